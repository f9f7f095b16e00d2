"""The driver, with the folder of the case's granule as one swath."""

import dataclasses
import os
import resource
from pathlib import Path
from time import perf_counter

import numpy as np
from osgeo import gdal

from . import driver
from .case import DAY_BOX, DAY_POINT, Arrays, Case, Timed, in_day_box, measured_spectra

_BOX = "BBOX={},{},{},{}".format(*DAY_BOX)
_POINT = "POINT={},{}".format(*DAY_POINT)


def prepare(case: Case) -> Case:
    return dataclasses.replace(case, path=case.source)


def _read(case: Case, options: str, *names: str) -> list[np.ndarray]:
    group = gdal.OpenEx(driver.name_of(case, options), gdal.OF_MULTIDIM_RASTER).GetRootGroup()
    return [group.OpenMDArray(name).ReadAsArray() for name in names]


def _shape(case: Case) -> list[int]:
    dataset = gdal.Open(driver.name_of(case))
    return [dataset.RasterYSize, dataset.RasterXSize, dataset.RasterCount]


def shape(case: Case) -> Arrays:
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
    return {"shape": np.array(_shape(case))}


def shape_by_single_opens(case: Case) -> Timed:
    """In turn, and the time divided by the number of threads."""
    start = perf_counter()
    files = Path(case.path).glob("*.nc")
    shapes = [_shape(dataclasses.replace(case, path=str(file))) for file in files]
    seconds = (perf_counter() - start) / int(os.environ["GDAL_NUM_THREADS"])
    return Timed(seconds, {"shape": np.array([sum(s[0] for s in shapes), *shapes[0][1:]])})


def period(case: Case) -> Arrays:
    return {"photon_radiance": _read(case, f"TIME={case.period}", "photon_radiance")[0]}


def in_box(case: Case) -> Arrays:
    cube, *degrees = _read(case, _BOX, "photon_radiance", "longitude", "latitude")
    return measured_spectra(cube[in_day_box(*degrees)])


def index_in_box(case: Case) -> Arrays:
    return {"index": _read(case, _BOX, "index", "longitude", "latitude")[0]}


def at_point(case: Case) -> Arrays:
    return measured_spectra(*_read(case, _POINT, "photon_radiance"))


def index_at_point(case: Case) -> Arrays:
    return {"index": _read(case, _POINT, "index")[0]}


radiance, channel = driver.radiance, driver.channel
average_map, nearest_map = driver.average_map, driver.orbit_map
