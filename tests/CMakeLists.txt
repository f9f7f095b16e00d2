find_package(GTest CONFIG REQUIRED)

add_executable(s5l1b_tests
  array/array_test.cpp
  array/cache_test.cpp
  options/dataset_name_test.cpp
  options/options_test.cpp
  product/band_test.cpp
  product/units_test.cpp
  storage/chunk_test.cpp
  storage/read_ahead_test.cpp
  storage/stored_array_test.cpp
  support/fixtures.cpp
  support/granule_image.cpp
  view/pipeline_test.cpp
  view/slab_cache_test.cpp
)
add_subdirectory(map)

target_include_directories(s5l1b_tests PRIVATE .)
target_include_directories(s5l1b_tests SYSTEM PRIVATE ${DEFLATE_INCLUDE_DIR})
target_link_libraries(s5l1b_tests PRIVATE s5l1b_core HDF5::HDF5 PROJ::proj GTest::gtest_main)
add_test(NAME s5l1b_tests COMMAND s5l1b_tests)
