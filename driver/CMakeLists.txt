file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(gdal_S5L1B MODULE ${sources})
compile_by_folder(gdal_S5L1B)

set_target_properties(gdal_S5L1B PROPERTIES
  PREFIX ""
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(gdal_S5L1B PRIVATE .)
target_compile_definitions(gdal_S5L1B PRIVATE S5L1B_VERSION="${PROJECT_VERSION}")
target_compile_options(gdal_S5L1B PRIVATE ${S5L1B_WARNINGS})
target_link_libraries(gdal_S5L1B PRIVATE s5l1b_core s5l1b_terrain GDAL::GDAL)
