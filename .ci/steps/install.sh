#!/usr/bin/env bash
# The three ways to install on Debian: each runs the main job outside the checkout, and is undone.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages "${build_packages[@]}" dpkg-dev file git python3-charset-normalizer \
    python3-gdal python3-xarray
make_scratch
write_smoke_granule
cd "$scratch"
export TMPDIR=$scratch/tmp
mkdir "$TMPDIR"

expect_no_driver() {
    ! gdalinfo --format S5L1B &>/dev/null || die "$1"
    ! { has s5l1b || python3 -c 'import s5l1b' 2>/dev/null; } || die "$1, or its Python package"
}

use_everything() {
    smoke_test granule.nc
    s5l1b check granule.nc | tail -n 1
    s5l1b stations --help >/dev/null
    python3 -c 'import xarray; print(xarray.open_dataset("granule.nc", engine="s5l1b").sizes)'
}

expect_no_driver "the plugin is installed already, and this step would replace it"

say "The .deb"
build "$root/build" gdal_S5L1B
cpack --config "$root/build/CPackConfig.cmake" -B "$scratch"
depends=$(dpkg-deb --field gdal-s5l1b_*.deb Depends)
echo "Depends: $depends"
for library in libgdal libhdf5 libdeflate libisal libproj; do
    [[ $depends == *$library* ]] || die "the .deb does not depend on $library"
done
[[ $(dpkg-deb --field gdal-s5l1b_*.deb Maintainer) =~ ^[^\<]+\ \<[^@\ ]+@[^@\ ]+\>$ ]] ||
    die "the .deb's maintainer is not a name and an address"
(
    trap 'as_root dpkg --purge gdal-s5l1b' EXIT
    as_root dpkg --install gdal-s5l1b_*.deb
    use_everything
)
expect_no_driver "removing the .deb left the plugin"

say "cmake --install"
(
    manifest=$root/build/install_manifest.txt
    trap 'as_root xargs -d "\n" rm -f "$manifest" <"$manifest"' EXIT
    as_root cmake --install "$root/build"
    PYTHONDONTWRITEBYTECODE=1 use_everything
)
as_root find /usr/share/doc/gdal-s5l1b /usr/lib/python3/dist-packages/s5l1b{,-*.dist-info} \
    -type d -delete
expect_no_driver "the install manifest left the plugin"

say "install.sh --user, as a lone script with a git URL"
cp "$root/scripts/install.sh" .
CCACHE_DIR=$(ccache --get-config cache_dir) CCACHE_BASEDIR=$TMPDIR HOME="$scratch/a home" \
    ./install.sh --user "file://$root" | tee install.log
expect_no_driver "a per-user install changed the system"
eval "$(grep '^export GDAL_DRIVER_PATH=' install.log)"
HOME="$scratch/a home" PATH="$scratch/a home/.local/bin:$PATH" use_everything
