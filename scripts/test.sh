#!/usr/bin/env bash
# Usage: scripts/test.sh [PYTEST_ARGUMENT...]
#
# Installs the Debian packages that are missing, builds into build/, and runs GoogleTest and pytest.
# The comparisons with HARP need micromamba, or HARP 1.30's conda prefix in S5L1B_HARP_PREFIX.
set -euo pipefail
source "$(dirname "$0")/common.sh"

if [[ ${1:-} == -h || ${1:-} == --help ]]; then
    usage
    exit
fi

need_packages "${test_packages[@]}"
use_harp
use_system_gdal
build "$root/build" all -DS5L1B_TESTS=ON
use_plugin "$root/build"
run_googletest "$root/build"
run_pytest "$@"
