"""Several bands on the same pixels, with the driver."""

from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array  # noqa: F401  (or the first read would pay for its import)

from .case import Arrays, Case
from .driver import quoted

_MAP = "LAYOUT=map&RES=0.1&BBOX=10,36,44,56"


def _read(path: object, options: str, array: str = "photon_radiance") -> np.ndarray:
    dataset = gdal.OpenEx(f"S5L1B:{quoted(str(path))}?{options}", gdal.OF_MULTIDIM_RASTER)
    return dataset.GetRootGroup().OpenMDArray(array).ReadAsArray()


def cube(case: Case) -> Arrays:
    return {"photon_radiance": _read(case.path, "BAND=1a,1b,2")}


def cubes_apart(case: Case) -> Arrays:
    return {band: _read(case.path, f"BAND={band}") for band in ("1a", "1b", "2")}


def colour_map(case: Case) -> Arrays:
    return {"photon_radiance": _read(Path(case.path).parent, f"{_MAP}&WAVELENGTHS=686,495,460")}


def maps_apart(case: Case) -> Arrays:
    """The sample's bands 2 and 3a have the same footprints, so these agree with it."""
    folder = Path(case.path).parent
    maps = [_read(folder, f"{_MAP}&WAVELENGTHS={nm}") for nm in ("686", "495,460")]
    return {"photon_radiance": np.concatenate(maps)}
