# Writes terrain.c, with `model` as a GeoTIFF of 5 minutes of arc, in whole metres from 0 up.

# They may be those of another GDAL, or lead to a plugin that is half built.
foreach(variable GDAL_DATA GDAL_DRIVER_PATH PROJ_DATA PROJ_LIB)
  unset(ENV{${variable}})
endforeach()

function(run)
  execute_process(COMMAND ${ARGV} OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(decoding -unscale)
if(model MATCHES "/Altitude\\.h5$") # pvlib's has no place, and counts steps of 28 m from -450 m
  find_program(h5dump h5dump HINTS "${gdal_prefix}/bin" REQUIRED)
  run("${h5dump}" --dataset=Altitude --binary=LE --output=steps.bil "${model}")
  file(WRITE steps.hdr "NCOLS 4320\nNROWS 2160\nNBITS 8\nNODATA 255\n")
  set(model steps.bil)
  set(decoding -scale 0 1 -450 -422 -a_ullr -180 90 180 -90)
endif()

# A warp would need a CRS. This VRT takes nodata to 0, where gdal_translate alone would keep it.
get_filename_component(programs "${gdal_translate}" DIRECTORY)
run("${gdal_translate}" ${decoding} -ot UInt16 -a_nodata none "${model}" metres.vrt)
run("${gdal_translate}" -outsize 4320 0 -r average -co COMPRESS=DEFLATE -co PREDICTOR=2
  -co TILED=YES -co BLOCKXSIZE=128 -co BLOCKYSIZE=128
  -mo "x#units=degrees_east" -mo "y#units=degrees_north" metres.vrt terrain.tif)

execute_process(COMMAND "${programs}/gdalinfo" terrain.tif OUTPUT_VARIABLE facts)
if(NOT facts MATCHES "Size is 4320, 21[56].*Pixel Size = \\(0\\.083")
  message(FATAL_ERROR "${model} does not span the globe in degrees of longitude and latitude")
endif()

file(SIZE terrain.tif size)
file(READ terrain.tif digits HEX)
string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${digits}")
file(WRITE terrain.c "const unsigned char s5l1b_terrain[] = \"${bytes}\";
const unsigned long s5l1b_terrain_size = ${size};\n")
