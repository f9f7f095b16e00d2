"""The S5L1B driver, through GDAL's Python API."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array  # noqa: F401  (or the first read would pay for its import)

from .case import AVERAGE_DEGREES, FEW_NM, MAP_NM, NEAREST_DEGREES, REGRID_START_NM, Arrays, Case

gdal.UseExceptions()

AVERAGE_MAP = f"LAYOUT=map&RESAMPLING=average&RES={AVERAGE_DEGREES}&WAVELENGTHS={MAP_NM}"
NEAREST_MAP = f"LAYOUT=map&RES={NEAREST_DEGREES}"


def name_of(case: Case, options: str = "LAYOUT=swath") -> str:
    quoted = case.path.replace('"', '""')
    return f'S5L1B:"{quoted}":band2?{options}'


def _group(name: str) -> gdal.Group:
    return gdal.OpenEx(name, gdal.OF_MULTIDIM_RASTER).GetRootGroup()


def _whole(name: str, array: str) -> Arrays:
    return {array: _group(name).OpenMDArray(array).ReadAsArray()}


def _band(name: str, channel: int) -> Arrays:
    dataset = gdal.Open(name)
    return {"photon_radiance": dataset.GetRasterBand(channel + 1).ReadAsArray()}


def shape(case: Case) -> Arrays:
    dataset = gdal.Open(case.path)
    return {"shape": np.array([dataset.RasterYSize, dataset.RasterXSize, dataset.RasterCount])}


def radiance(case: Case) -> Arrays:
    return _whole(name_of(case), "photon_radiance")


def uncertainty(case: Case) -> Arrays:
    return _whole(name_of(case), "photon_radiance_uncertainty_random")


def wavelength(case: Case) -> Arrays:
    return _whole(name_of(case), "wavelength")


def spectrum(case: Case) -> Arrays:
    group = _group(name_of(case))
    window = {"array_start_idx": [*case.pixel, 0], "count": [1, 1, case.channels]}
    names = "photon_radiance", "photon_radiance_uncertainty_random", "wavelength"
    return {name: group.OpenMDArray(name).ReadAsArray(**window).ravel() for name in names}


def channel(case: Case) -> Arrays:
    return _band(name_of(case), case.channel)


def bands(case: Case) -> Iterator[np.ndarray]:
    dataset = gdal.Open(name_of(case))
    for number in range(1, dataset.RasterCount + 1):
        yield dataset.GetRasterBand(number).ReadAsArray()


def convert(case: Case) -> Path:
    # The file is closed, and so complete, when the result is dropped.
    gdal.MultiDimTranslate(case.output, name_of(case, "LAYOUT=harp"), format="netCDF")
    return Path(case.output)


def average_map(case: Case) -> Arrays:
    return _band(name_of(case, AVERAGE_MAP), 0)


def nearest_map(case: Case) -> Arrays:
    return _band(name_of(case, NEAREST_MAP), case.channel)


def few_wavelengths(case: Case) -> Arrays:
    dataset = gdal.Open(name_of(case, f"WAVELENGTHS={','.join(map(str, FEW_NM))}"))
    return {"photon_radiance": np.moveaxis(dataset.ReadAsArray(), 0, -1)}


def regrid(case: Case) -> Arrays:
    stop = REGRID_START_NM + (case.regrid_count - 1) * case.regrid_step_nm
    options = f"WAVELENGTHS={REGRID_START_NM}:{stop}:{case.regrid_step_nm}"
    return _whole(name_of(case, options), "photon_radiance")
