"""The driver, with every granule of a folder open at once. They are copies of one."""

import dataclasses
from pathlib import Path

from osgeo import gdal

from .case import Arrays, Case
from .driver import name_of

_SWATH, _MAP = "LAYOUT=swath", "LAYOUT=map&CRS=EPSG:3035&RES=20000"


def _read_each(case: Case, options: str, most: int | None = None) -> Arrays:
    datasets = []
    for path in sorted(Path(case.path).parent.glob("*.nc"))[:most]:
        datasets.append(gdal.Open(name_of(dataclasses.replace(case, path=str(path)), options)))
        values = datasets[-1].GetRasterBand(case.channel + 1).ReadAsArray()
    return {"photon_radiance": values}


def swaths(case: Case) -> Arrays:
    return _read_each(case, _SWATH)


def first_of_swaths(case: Case) -> Arrays:
    return _read_each(case, _SWATH, 1)


def maps(case: Case) -> Arrays:
    return _read_each(case, _MAP)


def first_of_maps(case: Case) -> Arrays:
    return _read_each(case, _MAP, 1)
