"""xarray, with its own netcdf4 engine."""

import netCDF4  # noqa: F401  (or the first open would pay for its import)
import xarray

from .case import GROUP, Arrays, Case
from .with_engine import prepare

__all__ = ["prepare", "radiance"]


def radiance(case: Case) -> Arrays:
    band = xarray.open_dataset(case.path, engine="netcdf4", group=f"{GROUP}/observation_data")
    return {"photon_radiance": band.radiance.values}
