"""Sentinel-5 Level-1B spectra through GDAL's S5L1B driver: an xarray engine, and a command.

xarray.open_dataset("granule.nc", engine="s5l1b", band="2")
"""

from .errors import DriverWarning, Error, Miss, NoDriver

__all__ = ["DriverWarning", "Error", "Miss", "NoDriver"]
__version__ = "1.1.0"
