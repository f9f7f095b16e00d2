"""Synthetic Sentinel-5 L1B granules, for the demo, the tests and the benchmark.

granule = build(Spec(scanlines=20, bands={"2": (15, 60)}, orbit=ORBITS["north-pole"]))
granule.variable("2", "radiance").values[3] = 0.0
granule.drop("2", "latitude_bounds", "longitude_bounds")
granule.write("granule.nc")
"""

from .detector import FLOAT_FILL
from .instrument import BANDS, PRODUCTS
from .layout import Spec, build
from .netcdf import Granule, Storage, Variable
from .orbit import ORBITS, Orbit

__all__ = [
    "BANDS",
    "FLOAT_FILL",
    "ORBITS",
    "PRODUCTS",
    "Granule",
    "Orbit",
    "Spec",
    "Storage",
    "Variable",
    "build",
]
