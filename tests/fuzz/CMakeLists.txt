# The few sources that the targets need are compiled again, instrumented, without the rest.
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  message(FATAL_ERROR "S5L1B_FUZZ needs Clang; scripts/fuzz.sh chooses it")
endif()

set(src ${PROJECT_SOURCE_DIR}/src)
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)

file(GLOB option_rows CONFIGURE_DEPENDS ${src}/open/options/*.cpp)
add_library(s5l1b_fuzzed STATIC EXCLUDE_FROM_ALL
  ${src}/array/window.cpp
  ${src}/base/buffer.cpp
  ${src}/base/cache.cpp
  ${src}/base/encodings.cpp
  ${src}/base/secrets.cpp
  ${src}/base/text.cpp
  ${src}/open/dataset_name.cpp
  ${src}/open/options.cpp
  ${option_rows}
  ${src}/product/time_units.cpp
  ${src}/product/units.cpp
  ${src}/spectral/column_titles.cpp
  ${src}/spectral/number_table.cpp
  ${src}/spectral/response.cpp
  ${src}/spectral/response_table.cpp
  ${src}/spectral/table_lines.cpp
  ${src}/storage/archive/zip_directory.cpp
  ${src}/storage/chunk.cpp
  ${src}/storage/hdf5/chunk_tree.cpp
  ${src}/storage/hdf5/metadata.cpp
  bands.cpp
  entry.cpp
)
compile_by_folder(s5l1b_fuzzed)
target_include_directories(s5l1b_fuzzed PUBLIC ${src})
target_include_directories(s5l1b_fuzzed SYSTEM PUBLIC ${DEFLATE_INCLUDE_DIR})
target_compile_definitions(s5l1b_fuzzed PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(s5l1b_fuzzed PUBLIC -O1 -gline-tables-only ${sanitizers})
target_link_options(s5l1b_fuzzed PUBLIC ${sanitizers})
target_link_libraries(s5l1b_fuzzed PUBLIC ${DEFLATE_LIBRARY} GDAL::GDAL ICU::uc)

add_custom_target(s5l1b_fuzzers)
foreach(name chunks hdf5_headers hdf5_heaps hdf5_nodes names options response_tables time_units
             units zip_directory)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE s5l1b_fuzzed)
  add_dependencies(s5l1b_fuzzers fuzz_${name})
endforeach()
