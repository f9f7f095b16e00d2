"""GDAL's netCDF driver + NumPy.

This is its multidimensional API: in the classic one, a band of these cubes is a scanline.
"""

import numpy as np
from osgeo import gdal, gdal_array  # noqa: F401  (or the first read would pay for its import)

from .by_hand import ByHand, Index, Read
from .case import stored_name

gdal.UseExceptions()


def open_band(path: str) -> Read:
    root = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER, allowed_drivers=["netCDF"]).GetRootGroup()

    def read(variable: str, index: Index) -> tuple[np.ndarray, float]:
        stored = root.OpenMDArrayFromFullname(stored_name(path, variable))
        axes = [range(dimension.GetSize()) for dimension in stored.GetDimensions()]
        picked = [axis[part] for axis, part in zip(axes, index, strict=False)] + axes[len(index) :]
        values = stored.ReadAsArray(
            array_start_idx=[p.start if isinstance(p, range) else p for p in picked],
            count=[len(p) if isinstance(p, range) else 1 for p in picked],
        )
        shape = [len(p) for p in picked if isinstance(p, range)]
        return values.reshape(shape), stored.GetNoDataValueAsDouble()

    return read


_tasks = ByHand(open_band)
radiance, uncertainty, wavelength = _tasks.radiance, _tasks.uncertainty, _tasks.wavelength
spectrum, channel, bands = _tasks.spectrum, _tasks.channel, _tasks.bands
