"""Opening a file that is not ours, about which GDAL asks the driver first."""

import numpy as np
from osgeo import gdal

from .case import Arrays, Case

gdal.UseExceptions()


def open_file(case: Case) -> Arrays:
    dataset = gdal.Open(case.path)
    return {"shape": np.array([dataset.RasterYSize, dataset.RasterXSize, dataset.RasterCount])}
