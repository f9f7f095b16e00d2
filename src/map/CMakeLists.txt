target_sources(s5l1b_core PRIVATE
    cell_index.cpp
    corners.cpp
    coverage.cpp
    crs.cpp
    footprint.cpp
    footprints.cpp
    grid.cpp
    linker.cpp
    lon_lat_tracer.cpp
    map.cpp
    map_array.cpp
    painter.cpp
    plane.cpp
    projected_tracer.cpp
    projection.cpp
    survey.cpp
)
