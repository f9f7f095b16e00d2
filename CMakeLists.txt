cmake_minimum_required(VERSION 3.19)
project(gdal-s5l1b
  VERSION 1.3.0
  DESCRIPTION "GDAL driver for Sentinel-5 Level-1B spectra"
  LANGUAGES C CXX) # FindHDF5 needs C

option(S5L1B_TESTS "Build the GoogleTest suite" OFF)
option(S5L1B_FUZZ "Build the libFuzzer targets, with Clang" OFF)
option(S5L1B_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(GDAL CONFIG REQUIRED)
find_package(PROJ CONFIG REQUIRED)
find_package(HDF5 1.10.5 REQUIRED COMPONENTS C)
find_package(ICU REQUIRED COMPONENTS uc)
find_package(BZip2 REQUIRED)
find_package(Threads REQUIRED)
find_path(DEFLATE_INCLUDE_DIR libdeflate.h REQUIRED)
find_library(DEFLATE_LIBRARY deflate REQUIRED)
find_path(ISAL_INCLUDE_DIR isa-l/igzip_lib.h REQUIRED)
find_library(ISAL_LIBRARY isal REQUIRED)

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  set(S5L1B_WARNINGS -Wall -Wextra -Wshadow -Wconversion $<$<BOOL:${S5L1B_WERROR}>:-Werror>)
  # GCC 12 finds overlaps that are not there in sums of strings.
  list(APPEND S5L1B_WARNINGS $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
  # No fused multiply-add, so that a value is the same in every window and on every processor.
  # No errno and no traps, so that square roots and comparisons are vectorised.
  add_compile_options(-ffp-contract=off -fno-math-errno -fno-trapping-math)
endif()

# Most of a file's compile time is its headers, so each folder is compiled as one unit, unless
# CMAKE_UNITY_BUILD is set either way.
function(compile_by_folder target)
  # GCC takes an included .cpp for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  if(DEFINED CMAKE_UNITY_BUILD)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(files ${target} SOURCES)
  foreach(file ${files})
    get_filename_component(folder ${file} DIRECTORY)
    get_filename_component(folder "${folder}" NAME)
    set_source_files_properties(${file} PROPERTIES UNITY_GROUP "${folder}")
  endforeach()
endfunction()

add_subdirectory(src)
add_subdirectory(driver)
if(S5L1B_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(S5L1B_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
include(packaging/install.cmake)
add_subdirectory(packaging/terrain)
