#!/usr/bin/env bash
# All tests on Debian's GDAL 3.6 and HDF5 1.10, with warnings as errors and nothing skipped.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

scripts/test.sh
