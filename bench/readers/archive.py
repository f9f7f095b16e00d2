"""The driver, with a folder along one true orbit."""

import dataclasses
import re
from collections.abc import Callable
from time import perf_counter

import numpy as np
from osgeo import gdal

from . import driver
from .case import Arrays, Case, Timed, measured_spectra

_POINT = "POINT=27,46"
_BOX = "BBOX=25,44,29,48&WHERE=longitude BETWEEN 25 AND 29 AND latitude BETWEEN 44 AND 48"


def _name(case: Case, options: str) -> str:
    return driver.name_of(dataclasses.replace(case, path=case.source), options)


def _spectra(case: Case, place: str) -> np.ndarray:
    group = gdal.OpenEx(_name(case, place), gdal.OF_MULTIDIM_RASTER).GetRootGroup()
    return measured_spectra(group.OpenMDArray("photon_radiance").ReadAsArray())["photon_radiance"]


def _as_one(place: str) -> Callable[[Case], Arrays]:
    return lambda case: {"photon_radiance": _spectra(case, place)}


def _one_by_one(place: str) -> Callable[[Case], Arrays]:
    def read(case: Case) -> Arrays:
        found = []
        for path in case.files:
            try:
                found.append(_spectra(dataclasses.replace(case, path=path, is_joined=False), place))
            except RuntimeError as error:
                if "the swath" not in str(error):
                    raise
        return {"photon_radiance": np.concatenate(found)}

    return read


point, point_one_by_one = _as_one(_POINT), _one_by_one(_POINT)
box, box_one_by_one = _as_one(_BOX), _one_by_one(_BOX)


def menu(case: Case) -> Arrays:
    """The bands that it offers."""
    entries = gdal.Open(case.source).GetSubDatasets()
    bands = {band for name, _ in entries for band in re.findall(r":band(\d)", name)}
    return {"bands": np.array(sorted(map(int, bands)))}


def menu_of_one_file(case: Case) -> Arrays:
    return menu(dataclasses.replace(case, is_joined=False))


def _index_name(case: Case) -> str:
    sun = f"IRRADIANCE={driver.quoted(case.irradiance)}"
    return _name(case, f"LAYOUT=map&RES=0.1&VARIABLE=aerosol_index&{sun}")


def _as_cog(case: Case, name: str) -> Timed:
    start = perf_counter()
    gdal.Translate(case.output, name, format="COG")
    return Timed(perf_counter() - start, _picture(case.output))


def _picture(name: str) -> Arrays:
    return {"map": gdal.Open(name).ReadAsArray()}


def radiance_map(case: Case) -> Arrays:
    return _picture(_name(case, driver.ORBIT_MAP))


def index_map(case: Case) -> Arrays:
    return _picture(_index_name(case))


def radiance_cog(case: Case) -> Timed:
    return _as_cog(case, _name(case, driver.ORBIT_MAP))


def index_cog(case: Case) -> Timed:
    return _as_cog(case, _index_name(case))
