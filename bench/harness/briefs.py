"""What the readers of a job are told beyond their file. Finding it out is not timed."""

import dataclasses
from collections.abc import Callable

import numpy as np
from osgeo import gdal

from readers.case import Case
from readers.driver import name_of
from readers.with_h5py import geolocation

Brief = Callable[[Case], Case]


def grid_of(options: str) -> Brief:
    """The grid of the driver's map, for the peers to draw on."""

    def brief(case: Case) -> Case:
        ours = gdal.Open(name_of(case, options))
        west, _, _, north, _, _ = ours.GetGeoTransform()
        return dataclasses.replace(case, grid=(west, north, ours.RasterXSize, ours.RasterYSize))

    return brief


def point_on_swath(case: Case) -> Case:
    longitude, latitude = (geolocation(case, n)[case.pixel] for n in ("longitude", "latitude"))
    return dataclasses.replace(case, point=(float(longitude), float(latitude)))


def point_off_swath(case: Case) -> Case:
    return dataclasses.replace(case, point=(point_on_swath(case).point[0] + 90, 0.0))


def sun_of_half_the_scanlines(case: Case) -> Case:
    highest_sun = geolocation(case, "solar_zenith_angle").min(axis=1)
    return dataclasses.replace(case, max_sza=float(np.median(highest_sun)))
