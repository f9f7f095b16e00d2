"""Footprints and grids in plain NumPy, as a second opinion on maps, cut-outs and layers."""

import dataclasses
import itertools

import numpy as np
import pyproj

from granule import FLOAT_FILL, ORBITS
from support import open_raster, small_granule

_BLOCK = 16

PASSES = ["descending", "antimeridian", "north-pole", "south-pole"]


def wide_granule(name, scanlines=41, pixels=51, seconds=4.0):
    """One of PASSES, to alter and write: 2,670 km wide, with band 2 alone.

    A pole is inside a footprint if `scanlines` is odd, and within a metre of an edge if it is even.
    """
    orbit = dataclasses.replace(ORBITS[name], scanline_seconds=seconds)
    return small_granule(scanlines=scanlines, bands={"2": (pixels, 4)}, orbit=orbit)


def open_map(source, **options):
    return open_raster(source, LAYOUT="map", **options)


def extent_of(dataset):
    """West, south, east and north."""
    west, width, _, north, _, height = dataset.GetGeoTransform()
    return west, north + height * dataset.RasterYSize, west + width * dataset.RasterXSize, north


def unit_vectors(longitude, latitude):
    lon, lat = np.radians(np.float64(longitude)), np.radians(np.float64(latitude))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def degrees(vectors):
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def corners_of(granule, band="2"):
    """Unit vectors, [scanline, pixel, corner, 3]; NaN for fill."""
    lon, lat = (granule.variable(band, f"{n}_bounds").values for n in ("longitude", "latitude"))
    return unit_vectors(lon, np.where((lon == FLOAT_FILL) | (lat == FLOAT_FILL), np.nan, lat))


def transform(x, y, source, target):
    """Infinite where there is no answer."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def cell_centres(dataset, rows, columns, crs="EPSG:4326"):
    """Unit vectors; NaN outside the domain of the CRS."""
    west, width, _, north, _, height = dataset.GetGeoTransform()
    x, y = west + (columns + 0.5) * width, north + (rows + 0.5) * height
    lon, lat = transform(x, y, crs, "EPSG:4326")
    with np.errstate(invalid="ignore"):
        back_x, back_y = transform(lon, lat, "EPSG:4326", crs)
        is_inside = (np.hypot(back_x - x, back_y - y) < width) & (abs(lat) <= 90)
        return unit_vectors(lon, np.where(is_inside, lat, np.nan))


def pixels_holding(corners, places):
    """The lowest index of the convex footprints that hold each place, else -1."""
    scanlines, pixels = corners.shape[:2]
    index = np.arange(scanlines * pixels).reshape(scanlines, pixels)
    lowest = np.full(len(places), index.size)
    for s, p in itertools.product(range(0, scanlines, _BLOCK), range(0, pixels, _BLOCK)):
        block = np.s_[s : s + _BLOCK, p : p + _BLOCK]
        sound = np.isfinite(corners[block]).all(axis=(2, 3))
        if not sound.any():
            continue
        quads = corners[block][sound]
        middle = quads.mean(axis=(0, 1))
        near = np.flatnonzero(places @ middle >= (quads @ middle).min())
        sides = np.cross(quads, np.roll(quads, -1, axis=1)) @ places[near].T
        inside = (sides >= 0).all(axis=1) | (sides <= 0).all(axis=1)
        found = np.where(inside, index[block][sound][:, None], index.size).min(axis=0)
        lowest[near] = np.minimum(lowest[near], found)
    return np.where(lowest < index.size, lowest, -1)


def rings(corners, steps):
    """The longitudes and latitudes of `steps` places on each edge, [..., 4 * steps]."""
    share = (np.arange(steps) / steps)[:, None]
    places = corners[..., None, :] * (1 - share) + np.roll(corners, -1, -2)[..., None, :] * share
    return degrees(places.reshape(*corners.shape[:-2], -1, 3))


def plane_areas(corners, crs, steps=200):
    """The area of each footprint in the plane of the CRS."""
    x, y = transform(*rings(corners, steps), "EPSG:4326", crs)
    dx = np.roll(x, -1, axis=-1) - x
    if crs == "EPSG:4326":  # Measured from the nearer pole, which a footprint may hold.
        dx, y = (dx + 180) % 360 - 180, y - np.copysign(90, y[..., :1])
    return np.abs((dx * (y + np.roll(y, -1, axis=-1)) / 2).sum(axis=-1))


def assert_shows_the_right_pixels(dataset, corners, crs="EPSG:4326", samples=20_000):
    """Compares random cells of a map of `index`. Returns how many of them are on the swath."""
    shown = dataset.ReadAsArray()
    random = np.random.default_rng(0)
    cells = random.permutation(shown.size)[:samples]
    rows, columns = np.unravel_index(cells, shown.shape)
    centres = cell_centres(dataset, rows, columns, crs)
    expected, in_domain = pixels_holding(corners, centres), np.isfinite(centres[:, 0])
    np.testing.assert_array_equal(shown[rows, columns][in_domain], expected[in_domain])
    return np.count_nonzero(expected >= 0)
