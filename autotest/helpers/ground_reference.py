"""Rasters for ELEVATION and SAMPLE, and their means over footprints in plain NumPy."""

import numpy as np
from osgeo import gdal, osr

import reference
from map_reference import degrees, transform, unit_vectors

EUROPE = (18, 0.1, 0, 53, 0, -0.1)
_ROWS, _COLUMNS = np.indices((140, 180))
# From 500 to 4,500. A shift of half a cell changes a footprint's mean by up to 150.
HILLS = np.rint(2500 + 2000 * np.sin(_COLUMNS / 7) * np.cos(_ROWS / 5))


def write_raster(path, cells=HILLS, grid=EUROPE, crs="EPSG:4326", options=(), **of_band):
    """`cells` may have a first axis of bands. Keywords such as Scale=2 call the first's setters."""
    bands = cells.reshape(-1, *cells.shape[-2:])
    kind = gdal.GDT_Byte if cells.dtype == np.uint8 else gdal.GDT_Float32
    raster = gdal.GetDriverByName("GTiff").Create(
        str(path), *bands.shape[::-1], kind, list(options)
    )
    if grid:
        raster.SetGeoTransform(grid)
    if crs:
        srs = osr.SpatialReference()
        srs.SetFromUserInput(crs)
        raster.SetSpatialRef(srs)
    for name, value in of_band.items():
        getattr(raster.GetRasterBand(1), f"Set{name}")(value)
    for number, band in enumerate(bands, 1):
        raster.GetRasterBand(number).WriteArray(band)
    return path


def cells_at(longitudes, latitudes, cells=HILLS, grid=EUROPE, crs="EPSG:4326"):
    """NaN outside."""
    x, y = np.float64(longitudes), np.float64(latitudes)
    if crs == "EPSG:4326":
        x = (x - grid[0]) % 360 + grid[0]
    else:
        x, y = np.nan_to_num(transform(x, y, "EPSG:4326", crs), posinf=1e12)
    left, a, b, top, c, d = gdal.InvGeoTransform(grid)
    column, row = np.floor([left + a * x + b * y, top + c * x + d * y]).astype(int)
    inside = (column >= 0) & (column < cells.shape[1]) & (row >= 0) & (row < cells.shape[0])
    return np.where(inside, cells[row * inside, column * inside], np.nan)


def means_under(path, *raster, steps=40):
    """Of band 2, skipping NaN. Each footprint is cut into steps x steps parts, weighted by area."""
    swath = reference.evaluate(path, BAND="2")
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    a, b, c, d = np.moveaxis(corners, 2, 0)[..., None, None, :]
    u, v = (np.indices((steps, steps))[..., None] + 0.5) / steps
    places = (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))
    sides = np.cross((1 - v) * (b - a) + v * (c - d), (1 - u) * (d - a) + u * (c - b))
    values = cells_at(*degrees(places), *raster)
    areas = np.linalg.norm(sides, axis=-1) * np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.nansum(areas * values, axis=(2, 3)) / areas.sum(axis=(2, 3))
