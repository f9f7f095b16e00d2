"""The driver, with days of granules as one cube."""

import dataclasses
import os
import re
from datetime import date, datetime
from time import perf_counter

import numpy as np
from osgeo import gdal

from . import driver
from .case import AVERAGE_DEGREES, MAP_NM, REGION, Arrays, Case, Timed, files_by_day

_MAP = f"LAYOUT=map&RES={AVERAGE_DEGREES}&WAVELENGTHS={MAP_NM}"
_REGION = f"{_MAP}&RESAMPLING=average&BBOX={','.join(map(str, REGION))}"
_CELL = 27.05, 46.05
_RADIANCE = "photon_radiance"


def _name(case: Case, options: str) -> str:
    return driver.name_of(dataclasses.replace(case, path=case.source), options)


def _array(name: str, array: str) -> np.ndarray:
    return (
        gdal.OpenEx(name, gdal.OF_MULTIDIM_RASTER).GetRootGroup().OpenMDArray(array).ReadAsArray()
    )


def days(case: Case) -> Arrays:
    """Since 2020."""
    return {"days": _array(_name(case, f"{_MAP}&PERIOD=day"), "time") / 86400}


def days_by_name(case: Case) -> Arrays:
    times = [re.findall(r"\d{14}", name)[1:] for name in os.listdir(case.source)]
    first, last = (
        (datetime.strptime(time, "%Y%m%d%H%M%S").date() - date(2020, 1, 1)).days
        for time in (min(times)[0], max(times)[1])
    )
    return {"days": np.arange(first, last + 1.0)}


def to_netcdf(case: Case) -> Timed:
    start = perf_counter()
    gdal.MultiDimTranslate(
        case.output, _name(case, f"{_REGION}&PERIOD=day"), arraySpecs=[_RADIANCE]
    )
    return Timed(perf_counter() - start, {_RADIANCE: _array(case.output, _RADIANCE)[:, 0]})


def day_by_day(case: Case) -> Arrays:
    maps = [
        gdal.Open(_name(case, f"{_REGION}&TIME={day}")).ReadAsArray() for day in files_by_day(case)
    ]
    return {_RADIANCE: np.array(maps)}


def _at_cell(name: str) -> Arrays:
    dataset = gdal.Open(name)
    column, row = gdal.ApplyGeoTransform(gdal.InvGeoTransform(dataset.GetGeoTransform()), *_CELL)
    return {_RADIANCE: dataset.ReadAsArray(int(column), int(row), 1, 1).ravel()}


def series(case: Case) -> Arrays:
    return _at_cell(_name(case, f"{_MAP}&PERIOD=day"))


def series_day_by_day(case: Case) -> Arrays:
    names = [_name(case, f"{_MAP}&BBOX=26,45,28,47&TIME={day}") for day in files_by_day(case)]
    return {_RADIANCE: np.concatenate([_at_cell(name)[_RADIANCE] for name in names])}


def point(case: Case) -> Arrays:
    name = _name(case, f"POINT={_CELL[0]},{_CELL[1]}&WAVELENGTHS={MAP_NM}")
    return {_RADIANCE: _array(name, _RADIANCE)}
