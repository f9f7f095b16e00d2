#!/usr/bin/env bash
# The tests in QGIS, on conda-forge's 3.44 and its GDAL. The step `test` runs them on Debian's.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages "${compiler_packages[@]}"
need_conda_prefix qgis qgis=3.44 libdeflate isa-l bzip2 h5py netcdf4 pyproj pytest pytest-xdist \
    scipy shapely
build build-qgis gdal_S5L1B "-DCMAKE_PREFIX_PATH=$cache/qgis" "${quick_build[@]}" \
    -DCMAKE_CXX_FLAGS=-O0
use_conda_gdal "$cache/qgis"
use_plugin "$root/build-qgis"
export QGIS_PREFIX_PATH=$cache/qgis PYTHONPATH=$cache/qgis/share/qgis/python
# Arguments name other tests.
(($# > 0)) || set -- autotest/tools/test_{colours,qgis,qgis_deliveries}.py \
    autotest/options/test_reflectance_in_qgis.py autotest/test_stored_documents.py
run_pytest -m qgis "$@"
