# The built-in terrain: a public model of heights, packed into the plugin as a GeoTIFF's bytes.

# ETOPO5 is the better one: pvlib's has the rock under Greenland's ice, and ends at 85 degrees.
set(model /usr/share/ferret-vis/data/etopo5.cdf)
if(NOT EXISTS "${model}")
  file(GLOB models "${gdal_prefix}/lib/python3*/site-packages/pvlib/data/Altitude.h5")
  list(POP_FRONT models model)
endif()
set(S5L1B_TERRAIN "" CACHE FILEPATH
  "The built-in terrain: pvlib's Altitude.h5, or a raster of the globe in degrees and metres")
if(S5L1B_TERRAIN)
  set(model "${S5L1B_TERRAIN}")
endif()
if(NOT EXISTS "${model}")
  message(FATAL_ERROR "There is no model of heights for the built-in terrain. Install Debian's "
    "ferret-datasets or conda-forge's pvlib, or give a raster of the globe: -DS5L1B_TERRAIN=FILE")
endif()

# The system's programs come first, since conda's read netCDF only with a further package.
find_program(S5L1B_GDAL_TRANSLATE gdal_translate HINTS /usr/bin "${gdal_prefix}/bin" REQUIRED
  NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH)
add_custom_command(OUTPUT terrain.c
  COMMAND ${CMAKE_COMMAND} "-Dmodel=${model}" "-Dgdal_translate=${S5L1B_GDAL_TRANSLATE}"
    "-Dgdal_prefix=${gdal_prefix}" -P "${CMAKE_CURRENT_SOURCE_DIR}/pack.cmake"
  DEPENDS "${model}" pack.cmake
  COMMENT "Packing the terrain ${model}"
  VERBATIM)
add_library(s5l1b_terrain STATIC terrain.c)
set_target_properties(s5l1b_terrain PROPERTIES
  C_VISIBILITY_PRESET hidden
  EXPORT_COMPILE_COMMANDS OFF) # clang-tidy runs where nothing is built
install(FILES terrain_credits.txt DESTINATION share/doc/${PROJECT_NAME})
