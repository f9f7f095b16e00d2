# For rattler-build. variants.yaml chooses the GDAL and HDF5 to build for.
recipe:
  name: gdal-s5l1b
  version: 1.3.0

source:
  path: ../..

build:
  number: 0

outputs:
  - package:
      name: gdal-s5l1b
    build:
      skip: win
      script:
        - cmake -S . -B build-conda -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX="$PREFIX"
          -DS5L1B_TERRAIN="$(find "$BUILD_PREFIX" -name Altitude.h5)"
          -DS5L1B_PYTHON=OFF ${{ env.get("S5L1B_CMAKE_ARGS", default="") }}
        - cmake --build build-conda --parallel "$CPU_COUNT"
        - cmake --install build-conda --strip
    requirements:
      build:
        - ${{ compiler('c') }}
        - ${{ compiler('cxx') }}
        - ${{ stdlib('c') }}
        - cmake
        - ninja
        - pvlib # Its map of altitudes becomes the built-in terrain.
      # The libraries pin themselves at run time, GDAL to its minor version.
      host:
        - gdal # So that the libraries are ones with which Python's bindings install.
        - hdf5
        - icu
        - isa-l
        - bzip2
        - libdeflate
        - libgdal-core
        - proj
        - sqlite >=3.40
      run:
        - sqlite >=3.40 # PROJ takes any, and an old one overwrites the library that GDAL needs.
        - ${{ pin_subpackage('s5l1b', upper_bound='x.x') }}
    tests:
      - script:
          - gdalinfo --format S5L1B | grep "S5L1B_VERSION=$PKG_VERSION"
          - s5l1b --version | grep "$PKG_VERSION"

  # A package of its own, so that one build of the plugin serves every version of Python.
  - package:
      name: s5l1b
    build:
      noarch: python
      script: python -m pip install --no-build-isolation --no-deps --no-index .
      python:
        entry_points:
          - s5l1b = s5l1b.cli:main
    requirements:
      host:
        - pip
        - python >=3.11
        - setuptools
      run:
        - charset-normalizer >=3
        - gdal
        - numpy
        - python >=3.11

about:
  summary: GDAL driver for Sentinel-5 Level-1B spectra
  license: MIT
  license_file: [LICENSE, packaging/terrain/terrain_credits.txt]
