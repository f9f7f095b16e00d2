#!/usr/bin/env bash
# Part of the pytest suite on conda-forge's GDAL 3.12 and HDF5 1.14. QGIS has a step of its own.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_packages "${compiler_packages[@]}" "${terrain_packages[@]}" cdo
use_harp
# PROJ takes any sqlite, and an old one overwrites the library that GDAL needs.
need_conda_prefix gdal-3.12 gdal=3.12 libgdal-{grib,hdf5,netcdf} hdf5=1.14 libdeflate isa-l bzip2 \
    'sqlite>=3.40' distributed h5py matplotlib-base nco netcdf4 numpy pip pyproj pytest \
    pytest-xdist rasterio rioxarray scipy setuptools shapely tqdm xarray zarr charset-normalizer
build build-gdal-3.12 gdal_S5L1B "-DCMAKE_PREFIX_PATH=$cache/gdal-3.12" "${quick_build[@]}" \
    -DCMAKE_CXX_FLAGS=-O1
use_conda_gdal "$cache/gdal-3.12"
use_plugin "$root/build-gdal-3.12"
# What depends on the version of GDAL, HDF5, xarray or Dask. Arguments name other tests.
(($# > 0)) || set -- --ignore-glob='*/test_mutants.py' autotest/{files,tools} \
    autotest/{test_stored_documents,project/test_docs,granules/test_{folders,granules_layer,packed,periods}}.py \
    autotest/arrays/test_{arrays,classic,windows}.py \
    autotest/hosts/test_{inflation,listings,remote,url_secrets}.py \
    autotest/maps/test_{alignment,geolocation,layers,map}.py \
    autotest/options/test_{area,elevation,names,sample,where_rules}.py \
    autotest/python/test_{engine,mosaic,open_dataset}.py
run_pytest -m "not qgis" "$@"
