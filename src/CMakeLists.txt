# All of the reader that needs no GDAL.
add_library(s5l1b_core STATIC
  array/array.cpp
  array/array_set.cpp
  array/attribute.cpp
  array/buffer.cpp
  array/cache.cpp
  array/parallel.cpp
  array/target.cpp
  array/text.cpp
  array/window.cpp
  options/dataset_name.cpp
  options/options.cpp
  product/band.cpp
  product/band_sources.cpp
  product/chebyshev.cpp
  product/derived_arrays.cpp
  product/granule.cpp
  product/product_table.cpp
  product/time_units.cpp
  product/units.cpp
  product/variable_table.cpp
  storage/chunk.cpp
  storage/chunk_index.cpp
  storage/decoder.cpp
  storage/file.cpp
  storage/global_heap_check.cpp
  storage/hdf5_api.cpp
  storage/hdf5_dataset.cpp
  storage/hdf5_driver.cpp
  storage/hdf5_values.cpp
  storage/index_node_checker.cpp
  storage/read_ahead.cpp
  storage/stored_array.cpp
  storage/stored_variable.cpp
  view/harp_layout.cpp
  view/interpolation.cpp
  view/mask.cpp
  view/menu.cpp
  view/pipeline.cpp
  view/slab.cpp
  view/slab_cache.cpp
  view/slab_planner.cpp
  view/spectral_range.cpp
  view/window_view.cpp
)
add_subdirectory(map)

target_include_directories(s5l1b_core PUBLIC .)
target_include_directories(s5l1b_core SYSTEM PRIVATE ${DEFLATE_INCLUDE_DIR})
target_compile_options(s5l1b_core PRIVATE ${S5L1B_WARNINGS})
target_link_libraries(s5l1b_core PRIVATE HDF5::HDF5 ${DEFLATE_LIBRARY} PROJ::proj Threads::Threads)
