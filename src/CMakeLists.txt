# The reader. Of GDAL it uses the portability layer alone.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(s5l1b_core STATIC ${sources})
compile_by_folder(s5l1b_core)

target_include_directories(s5l1b_core PUBLIC .)
target_include_directories(s5l1b_core SYSTEM PRIVATE ${DEFLATE_INCLUDE_DIR} ${ISAL_INCLUDE_DIR})
target_compile_options(s5l1b_core PRIVATE ${S5L1B_WARNINGS})
target_link_libraries(s5l1b_core PRIVATE ${ISAL_LIBRARY} BZip2::BZip2)
target_link_libraries(s5l1b_core PUBLIC GDAL::GDAL PRIVATE ICU::uc)
target_link_libraries(s5l1b_core PRIVATE HDF5::HDF5 ${DEFLATE_LIBRARY} PROJ::proj Threads::Threads)
