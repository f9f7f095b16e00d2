#!/usr/bin/env bash
# The pytest suite on conda-forge's GDAL 3.12 and HDF5 1.14. QGIS is tested on Debian alone.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages "${compiler_packages[@]}" cdo
use_harp
# PROJ takes any sqlite, and an old one overwrites the library that GDAL needs.
need_conda_prefix gdal-3.12 gdal=3.12 libgdal-netcdf libgdal-hdf5 hdf5=1.14 libdeflate isa-l \
    'sqlite>=3.40' distributed h5py matplotlib-base nco netcdf4 numpy pip pyproj pytest \
    pytest-xdist rasterio rioxarray scipy setuptools shapely tqdm xarray zarr charset-normalizer
build build-gdal-3.12 gdal_S5L1B "-DCMAKE_PREFIX_PATH=$cache/gdal-3.12" "${quick_build[@]}" \
    -DCMAKE_CXX_FLAGS=-O1
use_conda_gdal "$cache/gdal-3.12"
use_plugin "$root/build-gdal-3.12"
# These are slow, and test arithmetic or the project's own tools.
run_pytest -m "not qgis" --ignore-glob='*/project/test_sample_*' \
    --ignore=autotest/{project/test_bench,maps/test_map_geometry,options/test_aerosol_index}.py
