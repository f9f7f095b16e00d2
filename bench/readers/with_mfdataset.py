"""xarray's open_mfdataset with its own netcdf4 engine, told to compare nothing between files."""

import dask.array  # noqa: F401  (or the first open would pay for their import)
import netCDF4  # noqa: F401
import numpy as np
import xarray

from .case import GROUP, Arrays, Case, in_day_box, measured_spectra
from .with_engine import prepare

__all__ = ["channel", "in_box", "prepare", "radiance", "shape"]


def _open(case: Case, group: str = "observation_data") -> xarray.Dataset:
    return xarray.open_mfdataset(
        case.files,
        engine="netcdf4",
        group=f"{GROUP}/{group}",
        combine="nested",
        concat_dim="scanline",
        data_vars="minimal",
        coords="minimal",
        compat="override",
        decode_times=False,
    )


def shape(case: Case) -> Arrays:
    return {"shape": np.array(_open(case).radiance.shape)}


def radiance(case: Case) -> Arrays:
    return {"photon_radiance": _open(case).radiance.values}


def channel(case: Case) -> Arrays:
    return {"photon_radiance": _open(case).radiance[..., case.channel].values}


def in_box(case: Case) -> Arrays:
    places = _open(case, "geolocation_data")
    inside = in_day_box(places.longitude.values, places.latitude.values)
    scanlines = np.flatnonzero(inside.any(axis=1))
    return measured_spectra(_open(case).radiance[scanlines].values[inside[scanlines]])
