find_package(GTest CONFIG REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/fuzz/[^/]*$")
add_executable(s5l1b_tests ${sources})
compile_by_folder(s5l1b_tests)
# More would take longer to compile than it saves.
target_compile_options(s5l1b_tests PRIVATE $<$<CONFIG:Release>:-O1>)

set_source_files_properties(derived/rayleigh_test.cpp PROPERTIES
  COMPILE_DEFINITIONS S5L1B_SHARED_DATA="${PROJECT_SOURCE_DIR}/../shared/data")
target_include_directories(s5l1b_tests PRIVATE .)
target_include_directories(s5l1b_tests SYSTEM PRIVATE ${DEFLATE_INCLUDE_DIR})
target_link_libraries(s5l1b_tests PRIVATE s5l1b_core HDF5::HDF5 PROJ::proj GTest::gtest_main)
add_test(NAME s5l1b_tests COMMAND s5l1b_tests)
