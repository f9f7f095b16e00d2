"""Synthetic Sentinel-5 and TROPOMI L1B granules, for the demo, the tests and the benchmark.

granule = build(Spec(scanlines=20, bands={"2": (15, 60)}, orbit=ORBITS["north-pole"]))
granule.variable("2", "radiance").values[3] = 0.0
granule.drop("2", "latitude_bounds", "longitude_bounds")
granule.write("granule.nc")
"""

from .days import Days
from .delivery import (
    AS_DELIVERED,
    COMPRESSORS,
    ZIP_METHODS,
    consecutive,
    deliver,
    deliver_irradiance,
    folder_for,
    piece_of,
)
from .detector import FLOAT_FILL
from .instrument import BANDS, PRODUCTS, TROPOMI_BANDS, TROPOMI_PRODUCTS
from .measured_orbit import MeasuredOrbit
from .netcdf import Granule, Storage, Variable
from .orbit import ORBITS, TROPOMI_ORBIT, Orbit
from .products import build, write_pair
from .spec import Spec, irradiance_for

__all__ = [
    "AS_DELIVERED",
    "BANDS",
    "COMPRESSORS",
    "FLOAT_FILL",
    "ORBITS",
    "PRODUCTS",
    "TROPOMI_BANDS",
    "TROPOMI_ORBIT",
    "TROPOMI_PRODUCTS",
    "ZIP_METHODS",
    "Days",
    "Granule",
    "MeasuredOrbit",
    "Orbit",
    "Spec",
    "Storage",
    "Variable",
    "build",
    "consecutive",
    "deliver",
    "deliver_irradiance",
    "folder_for",
    "irradiance_for",
    "piece_of",
    "write_pair",
]
