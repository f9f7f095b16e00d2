# shellcheck shell=bash disable=SC2034  # the variables are for the scripts that source this
# What the scripts here and in .ci/ share. They obey:
#   S5L1B_CMAKE_ARGS  more arguments for configuring with CMake
#   S5L1B_CACHE       the folder for conda prefixes (default: ~/.cache/gdal-s5l1b)

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${S5L1B_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/gdal-s5l1b}
cores=$(getconf _NPROCESSORS_ONLN)

compiler_packages=(g++ cmake ninja-build)
terrain_packages=(ferret-datasets gdal-bin)
build_packages=("${compiler_packages[@]}" "${terrain_packages[@]}" libgdal-dev libhdf5-dev
    libdeflate-dev libproj-dev libbz2-dev libicu-dev libisal-dev)
sample_packages=(python3-netcdf4 python3-numpy)
test_packages=(
    "${build_packages[@]}" "${sample_packages[@]}" libgtest-dev
    bzip2 cdo hdf5-tools lbzip2 nco netcdf-bin python3-distributed python3-gdal python3-h5py python3-matplotlib
    python3-pil python3-pip python3-psutil python3-pyproj python3-pytest python3-pytest-xdist
    python3-qgis python3-rasterio python3-rioxarray python3-scipy python3-setuptools python3-shapely
    python3-charset-normalizer python3-tqdm python3-wheel python3-xarray python3-zarr
)

say() {
    printf '\n== %s\n' "$*" >&2
}

die() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

# Prints the comment at the top of the running script.
usage() {
    sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"
}

has() {
    command -v "$1" >/dev/null
}

# Prints a command as one would type it, then runs it.
show() {
    local word line='$'
    for word; do
        [[ $word =~ ^[[:alnum:]_./:=,+-]+$ ]] || word=${word@Q}
        line+=" $word"
    done
    printf '%s\n' "$line" >&2
    "$@"
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif has sudo; then
        sudo "$@"
    else
        die "there is no sudo; as root, run: $*"
    fi
}

# Installs those of the named Debian packages that are missing.
need_packages() {
    if ! has apt-get; then
        say "There is no apt-get. Going on as if the equivalents of these were installed: $*"
        return
    fi
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    ((EUID == 0)) || has sudo || die "there is no sudo; as root, run: apt-get install ${missing[*]}"
    say "Installing the Debian packages ${missing[*]}"
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# need_conda_prefix NAME SPEC...: makes $cache/NAME hold these packages of conda-forge.
need_conda_prefix() {
    local prefix=$cache/$1 action=create
    shift
    [[ $(cat "$prefix/.specs" 2>/dev/null) != "$*" ]] || return 0
    has micromamba || die "micromamba is needed to install $*"
    say "Installing $* from conda-forge in $prefix"
    [[ ! -d $prefix/conda-meta ]] || action=install
    micromamba "$action" -y -q -p "$prefix" --override-channels -c conda-forge "$@"
    echo "$*" >"$prefix/.specs"
}

# Tells the tests where HARP is, installing it if micromamba is there to do so.
use_harp() {
    if [[ -z ${S5L1B_HARP_PREFIX:-} ]] && has micromamba; then
        need_conda_prefix harp harp=1.30
        export S5L1B_HARP_PREFIX=$cache/harp
    fi
}

# Chooses the system's GDAL and Python, even inside a conda or other environment.
use_system_gdal() {
    export PATH=/usr/bin:$PATH
    unset GDAL_DATA GDAL_DRIVER_PATH PROJ_DATA PROJ_LIB CMAKE_PREFIX_PATH
}

# build FOLDER TARGET [CMAKE_ARGUMENT...]
build() {
    local folder=$1 target=$2 arguments
    shift 2
    read -ra arguments <<<"${S5L1B_CMAKE_ARGS:-}"
    # A folder that was configured by hand keeps its generator.
    [[ -f $folder/CMakeCache.txt ]] || arguments+=(-G Ninja)
    say "Building in $folder"
    cmake -S "$root" -B "$folder" --log-level=WARNING "${arguments[@]}" "$@"
    cmake --build "$folder" --target "$target" --parallel "$cores"
}

# Lets GDAL load the plugin that was built in this folder.
use_plugin() {
    export GDAL_DRIVER_PATH=$1${GDAL_DRIVER_PATH:+:$GDAL_DRIVER_PATH}
}

run_googletest() {
    say "GoogleTest"
    "$1/tests/s5l1b_tests" --gtest_brief=1
}

run_pytest() {
    say "pytest $*"
    (cd "$root" && python3 -m pytest -q -n "$cores" "$@")
}
