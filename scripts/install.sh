#!/usr/bin/env bash
# Usage: install.sh [--user] [GIT_URL]
#
# Builds the plugin, from GIT_URL or this checkout, for the GDAL on the PATH (conda's or the
# system's). Installs it and the Python package s5l1b where that GDAL and its Python look, or with
# --user under ~/.local, printing the lines to add to a profile.
set -euo pipefail

# Until the source is there this script has to stand alone.
refuse() {
    echo "install.sh: $*; usage: install.sh [--user] [GIT_URL]" >&2
    exit 1
}

url=
per_user=false
for argument; do
    case $argument in
        -h | --help) exec sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0" ;;
        --user) per_user=true ;;
        -*) refuse "unknown option $argument" ;;
        *)
            [[ -z $url ]] || refuse "more than one URL"
            url=$argument
            ;;
    esac
done

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
common=$(dirname "$0")/common.sh
folder=$scratch/build
if [[ -n $url ]]; then
    command -v git >/dev/null || refuse "git is needed to fetch $url"
    git clone --quiet -- "$url" "$scratch/source"
    common=$scratch/source/scripts/common.sh
    folder=$scratch/source/build
fi
[[ -f $common ]] || refuse "${url:-this folder} is not a checkout of gdal-s5l1b"
# shellcheck source=common.sh
source "$common"

prefix=$(gdal-config --prefix 2>/dev/null || echo /usr)
if [[ $prefix == /usr ]]; then
    need_packages "${build_packages[@]}"
elif ! { has "${CXX:-c++}" && has cmake && has ninja; }; then
    need_packages "${compiler_packages[@]}"
fi
# The built-in terrain is made from Debian's model, unless there is another.
[[ ${S5L1B_CMAKE_ARGS:-} == *S5L1B_TERRAIN* ]] ||
    compgen -G "$prefix/lib/python3*/site-packages/pvlib" >/dev/null ||
    need_packages "${terrain_packages[@]}"
# Two HDF5 or PROJ builds in one process don't mix, so a conda GDAL needs conda's.
if [[ -d $prefix/conda-meta && ! -f $prefix/include/hdf5.h ]]; then
    die "$prefix has no HDF5; add it with: conda install -c conda-forge hdf5 libdeflate"
fi
build "$folder" gdal_S5L1B "-DCMAKE_PREFIX_PATH=$prefix"

say "Installing for GDAL $(gdal-config --version)"
if $per_user; then
    cmake --install "$folder" --strip --prefix "$HOME/.local"
    [[ :$PATH: == *":$HOME/.local/bin:"* ]] ||
        printf '%s\n' "-- For the command s5l1b, add:" "export PATH=\"\$HOME/.local/bin:\$PATH\""
elif [[ -w $prefix ]]; then
    cmake --install "$folder" --strip
else
    as_root "$(command -v cmake)" --install "$folder" --strip
fi
