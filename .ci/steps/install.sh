#!/usr/bin/env bash
# The three ways to install on Debian: each runs the main job outside the checkout, and is undone.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages "${build_packages[@]}" dpkg-dev file git
make_scratch
write_smoke_granule
cd "$scratch"
export TMPDIR=$scratch/tmp
mkdir "$TMPDIR"

expect_no_driver() {
    ! gdalinfo --format S5L1B &>/dev/null || die "$1"
}
expect_no_driver "the plugin is installed already, and this step would replace it"

say "The .deb"
build "$root/build" gdal_S5L1B
cpack --config "$root/build/CPackConfig.cmake" -B "$scratch"
depends=$(dpkg-deb --field gdal-s5l1b_*.deb Depends)
echo "Depends: $depends"
for library in libgdal libhdf5 libdeflate libproj; do
    [[ $depends == *$library* ]] || die "the .deb does not depend on $library"
done
(
    trap 'as_root dpkg --purge gdal-s5l1b' EXIT
    as_root dpkg --install gdal-s5l1b_*.deb
    smoke_test granule.nc
)
expect_no_driver "removing the .deb left the plugin"

say "cmake --install"
(
    manifest=$root/build/install_manifest.txt
    trap 'as_root xargs -d "\n" rm -f "$manifest" <"$manifest"' EXIT
    as_root cmake --install "$root/build"
    smoke_test granule.nc
)
as_root rmdir /usr/share/doc/gdal-s5l1b
expect_no_driver "the install manifest left the plugin"

say "install.sh --user, as a lone script with a git URL"
cp "$root/scripts/install.sh" .
CCACHE_DIR=$(ccache --get-config cache_dir) CCACHE_BASEDIR=$TMPDIR HOME="$scratch/a home" \
    ./install.sh --user "file://$root" | tee install.log
expect_no_driver "a per-user install changed the system"
eval "$(grep '^export GDAL_DRIVER_PATH=' install.log)"
smoke_test granule.nc
