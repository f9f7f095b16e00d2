target_sources(s5l1b_tests PRIVATE
    coverage_test.cpp
    footprint_test.cpp
    footprints_test.cpp
    map_test.cpp
    projection_test.cpp
    swath.cpp
)
