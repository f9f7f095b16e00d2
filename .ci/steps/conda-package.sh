#!/usr/bin/env bash
# Builds the conda package for GDAL 3.13 and HDF5 2, installs it and runs the main job.
set -euo pipefail
source "$(dirname "$0")/../common.sh"

need_tools
make_scratch
write_smoke_granule
S5L1B_CMAKE_ARGS="${quick_build[*]} -DCMAKE_CXX_FLAGS=-O0"
RATTLER_CACHE_DIR=$cache/rattler "$cache/tools/bin/rattler-build" build --log-style plain \
    --recipe packaging/conda/recipe.yaml --channel conda-forge --output-dir "$scratch/channel"
micromamba create -y -q -p "$scratch/prefix" --override-channels \
    -c "file://$scratch/channel" -c conda-forge gdal-s5l1b libgdal-core=3.13 'hdf5>=2' python=3.14
use_conda_gdal "$scratch/prefix"
unset GDAL_DRIVER_PATH
cd "$scratch"
smoke_test granule.nc
s5l1b check granule.nc
