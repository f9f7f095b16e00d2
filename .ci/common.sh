# shellcheck shell=bash disable=SC2034  # the variables are for the steps
# What the steps of .ci/run share.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/common.sh"
cd "$root" || exit

need_packages ccache
use_system_gdal
export S5L1B_NO_SKIPS=1
export S5L1B_CMAKE_ARGS=-DS5L1B_WERROR=ON
# Relative paths let a build in another clone reuse this one's objects.
export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1

# The builds that only run tests take few, large units, which is quicker.
quick_build=(-DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=36)

need_tools() {
    need_conda_prefix tools ruff=0.16 rattler-build=0.63
}

# Sets $scratch to a folder that goes when the step ends.
make_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
}

# Puts a conda prefix's GDAL in force, as activating it would.
use_conda_gdal() {
    export PATH=$1/bin:$PATH GDAL_DATA=$1/share/gdal PROJ_DATA=$1/share/proj
    export GDAL_DRIVER_PATH=$1/lib/gdalplugins
}

# build_sanitized FOLDER FLAGS [CMAKE_ARGUMENT...]
build_sanitized() {
    need_packages "${test_packages[@]}"
    # Warnings are for the other builds: instrumentation makes GCC give false ones.
    build "$1" all -DS5L1B_TESTS=ON "${quick_build[@]}" \
        "-DCMAKE_CXX_FLAGS=-g1 $2 -fno-sanitize-recover=all -w" "${@:3}"
    use_plugin "$root/$1"
}

# Runs the calling step again without address randomisation, whose range on recent kernels is too
# wide for the sanitizers of GCC 12.
restart_for_sanitizers() {
    (((0x$(</proc/self/personality) & 0x40000) != 0)) || exec setarch -R bash ".ci/steps/${0##*/}"
}

# sanitized_pytest RUNTIME [PYTEST_ARGUMENT...]
# Reports go to files in $scratch, so that one counts even from a process that was meant to fail.
sanitized_pytest() {
    local preload tool status=0
    # Python links neither, and the runtime must find the C++ library to intercept exceptions.
    preload="$(g++ -print-file-name="$1") $(g++ -print-file-name=libstdc++.so)"
    shift
    # These never load the plugin, and hang at exit in libp11-kit if the runtime is preloaded.
    mkdir "$scratch/bin"
    for tool in h5repack nccopy ncdump ncks; do
        printf '#!/bin/sh\nexec env -u LD_PRELOAD /usr/bin/%s "$@"\n' "$tool" >"$scratch/bin/$tool"
        chmod +x "$scratch/bin/$tool"
    done
    say "pytest $*"
    PATH=$scratch/bin:$PATH LD_PRELOAD=$preload python3 -m pytest -q -n "$cores" "$@" || status=$?
    if compgen -G "$scratch/report.*" >/dev/null; then
        head -n 80 "$scratch"/report.*
        die "the sanitizer made the reports above"
    fi
    return "$status"
}

# smoke_test GRANULE: the main job with the GDAL on the PATH, from the current folder.
smoke_test() {
    gdalinfo --version
    gdalinfo --format S5L1B | grep S5L1B_VERSION
    gdalmdiminfo -oo BAND=2 "$1" | jq -e '.driver == "S5L1B" and .arrays.photon_radiance' >/dev/null
    rm -rf wavelength.zarr warped.tif map.tif
    show gdalmdimtranslate -q -strict -of Zarr -oo BAND=2 -array wavelength "$1" wavelength.zarr
    show gdalwarp -q -geoloc -t_srs EPSG:4326 -oo WAVELENGTHS=388 "$1" warped.tif
    show gdal_translate -q -oo LAYOUT=map -oo WAVELENGTHS=388 "$1" map.tif

    # Three routes lead to the pixel under one point, so they must give one radiance.
    local warped mapped listed
    warped=$(gdallocationinfo -valonly -wgs84 warped.tif 27 46)
    mapped=$(gdallocationinfo -valonly -wgs84 map.tif 27 46)
    listed=$(ogr2ogr -f CSV -select photon_radiance -oo WAVELENGTHS=388 -oo POINT=27,46 \
        /vsistdout/ "$1" spectra | tail -n 1)
    echo "Radiance at 388 nm: $warped warped, $mapped mapped, $listed listed"
    jq -en "[$warped, $mapped, $listed] | min > 0 and max / min < 1.00001" >/dev/null

    # The granule stores no heights, and sees the Carpathians, at over 800 m.
    gdalinfo -json -mm -oo VARIABLE=surface_pressure "$1" |
        jq -e '.metadata[""].ELEVATION_SOURCE == "built-in" and .bands[0].computedMin < 920' >/dev/null
}

# Writes $scratch/granule.nc, with a pixel's centre near 27 E, 46 N.
write_smoke_granule() {
    need_packages "${sample_packages[@]}" jq
    scripts/make_sample.py "$scratch/granule.nc" --band 2:9x50 --scanlines 13 \
        --longitude 27 --latitude 46 --scanline-seconds 12 --half-angle 27 --no-fill \
        --no-heights >/dev/null
}
