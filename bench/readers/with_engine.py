"""xarray, with the package's engine."""

import sys
from pathlib import Path

import xarray

from .case import Arrays, Case

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))

import s5l1b.engine.datasets  # noqa: F401  (or the first open would pay for GDAL's import)
from s5l1b.engine import Engine


def prepare(case: Case) -> Case:
    """xarray imports Dask and more with its first dataset, whatever the engine."""
    xarray.decode_cf(xarray.Dataset({"time": ("x", [0.0], {"units": "days since 2020-01-01"})}))
    xarray.backends.list_engines()
    return case


def radiance(case: Case) -> Arrays:
    band = xarray.open_dataset(case.path, engine=Engine, band="2")
    return {"photon_radiance": band.photon_radiance.values}
