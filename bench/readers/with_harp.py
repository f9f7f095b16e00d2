"""HARP, in the Python of its own conda prefix. It is told to keep only what a task needs."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import harp
import numpy as np

from .by_hand import bands_of
from .case import AVERAGE_DEGREES, FEW_NM, MAP_NM, REGRID_START_NM, Arrays, Case, is_tropomi

_RADIANCE = "photon_radiance"


def _import(case: Case, *operations: str) -> harp.Product:
    return harp.import_product(
        case.path, ";".join(operations), "" if is_tropomi(case.path) else "band=2"
    )


def _swath(case: Case, name: str, *operations: str) -> Arrays:
    values = _import(case, *operations, f"keep({name})")[name].data
    return {name: values.reshape(case.scanlines, case.pixels, -1)}


def _regrid(axis: str, *also_kept: str) -> str:
    kept = ",".join([_RADIANCE, "wavelength", *also_kept])
    return f"keep({kept});regrid(spectral, wavelength [nm], {axis})"


def radiance(case: Case) -> Arrays:
    return _swath(case, _RADIANCE)


def uncertainty(case: Case) -> Arrays:
    return _swath(case, "photon_radiance_uncertainty_random")


def wavelength(case: Case) -> Arrays:
    return _swath(case, "wavelength")


def spectrum(case: Case) -> Arrays:
    scanline, pixel = case.pixel
    names = _RADIANCE, "photon_radiance_uncertainty_random", "wavelength"
    product = _import(case, f"index=={scanline * case.pixels + pixel}", f"keep({','.join(names)})")
    return {name: product[name].data.ravel() for name in names}


def channel(case: Case) -> Arrays:
    chosen = f"keep({_RADIANCE});index(spectral)=={case.channel}"
    return {_RADIANCE: _swath(case, _RADIANCE, chosen)[_RADIANCE][..., 0]}


def bands(case: Case) -> Iterator[np.ndarray]:
    return bands_of(radiance(case)[_RADIANCE])


def convert(case: Case) -> Path:
    tool = Path(sys.prefix, "bin", "harpconvert")
    subprocess.run([tool, "-o", "band=2", case.path, case.output], check=True)
    return Path(case.output)


def at_map_wavelength() -> str:
    return _regrid(f"({MAP_NM})", "latitude_bounds", "longitude_bounds")


def binning(case: Case) -> str:
    west, north, columns, rows = case.grid
    size = AVERAGE_DEGREES
    return f"bin_spatial({rows + 1},{north - rows * size},{size},{columns + 1},{west},{size})"


def map_of(binned: harp.Product, case: Case) -> Arrays:
    _, _, columns, rows = case.grid
    return {_RADIANCE: binned[_RADIANCE].data.reshape(rows, columns)[::-1]}


def average_map(case: Case) -> Arrays:
    return map_of(_import(case, at_map_wavelength(), binning(case)), case)


def few_wavelengths(case: Case) -> Arrays:
    return _swath(case, _RADIANCE, _regrid(str(FEW_NM)))


def regrid(case: Case) -> Arrays:
    axis = f"{case.regrid_count}, {REGRID_START_NM}, {case.regrid_step_nm}"
    return _swath(case, _RADIANCE, _regrid(axis))
