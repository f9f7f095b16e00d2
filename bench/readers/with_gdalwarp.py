"""gdalwarp -geoloc, from the driver's swath, onto the grid of the driver's map."""

import math

from osgeo import gdal

from .case import NEAREST_DEGREES, Arrays, Case
from .driver import name_of


def nearest_map(case: Case) -> Arrays:
    # Before GDAL 3.7, gdalwarp can't pick a band itself.
    swath = gdal.Open(name_of(case))
    channel = gdal.Translate("", swath, format="MEM", bandList=[case.channel + 1])
    channel.SetMetadata(swath.GetMetadata("GEOLOCATION"), "GEOLOCATION")

    west, north, columns, rows = case.grid
    warped = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float32)
    warped.SetGeoTransform((west, NEAREST_DEGREES, 0, north, 0, -NEAREST_DEGREES))
    warped.SetProjection(swath.GetMetadataItem("SRS", "GEOLOCATION"))
    warped.GetRasterBand(1).Fill(math.nan)
    gdal.Warp(warped, channel, geoloc=True)
    return {"photon_radiance": warped.ReadAsArray()}
