target_sources(gdal_S5L1B PRIVATE
    array_cursor.cpp
    footprint_layer.cpp
    layers.cpp
    table_layer.cpp
)
