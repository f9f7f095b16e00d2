# For rattler-build. variants.yaml chooses the GDAL and HDF5 to build for.
package:
  name: gdal-s5l1b
  version: 1.1.0

source:
  path: ../..

build:
  number: 0
  skip: win
  script:
    - cmake -S . -B build-conda -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX="$PREFIX"
      -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=32
    - cmake --build build-conda --parallel "$CPU_COUNT"
    - cmake --install build-conda --strip

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake
    - ninja
  # Each of these pins itself at run time, GDAL to its minor version.
  host:
    - hdf5
    - libdeflate
    - libgdal-core
    - proj

tests:
  - script:
      - gdalinfo --format S5L1B | grep "S5L1B_VERSION=$PKG_VERSION"

about:
  summary: GDAL driver for Sentinel-5 Level-1B spectra
  license: MIT
  license_file: LICENSE
