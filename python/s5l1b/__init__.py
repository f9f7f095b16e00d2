"""Sentinel-5 Level-1B spectra through GDAL's S5L1B driver: an xarray engine, and a command.

s5l1b.open_dataset("granule.nc", band="2", chunks={})
"""

import os
from typing import TYPE_CHECKING, Any

from .errors import DriverWarning, Error, Miss, NoDriver

if TYPE_CHECKING:
    import xarray

__all__ = ["DriverWarning", "Error", "Miss", "NoDriver", "open_dataset"]
__version__ = "1.3.0"


def open_dataset(path: str | os.PathLike[str], **keywords: Any) -> "xarray.Dataset":
    """Opens whatever the driver takes, lazily.

    The keywords are those of xarray.open_dataset, and the driver's open options in lower case.
    Dask arrays are named by the options and by the state of every file that is read.
    """
    from .engine import open_pinned  # The commands need no xarray.

    return open_pinned(path, keywords)
