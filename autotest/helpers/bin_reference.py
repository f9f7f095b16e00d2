"""Superpixels in NumPy, a block at a time."""

import collections
import copy
import itertools

import numpy as np

from map_reference import unit_vectors

_NEAREST = "solar_azimuth_angle", "sensor_azimuth_angle", "sensor_longitude"


def blocks_along(length, side, gaps=()):
    stretches = itertools.pairwise([0, *gaps, length])
    return [
        slice(i, min(i + side, end)) for start, end in stretches for i in range(start, end, side)
    ]


def _combined(name, values, fill):
    """Of one block's pixels, which come in the order of their distance from its middle."""
    is_float = values.dtype.kind == "f"
    valid = ~np.isnan(values) if is_float else values != fill
    if is_float and name not in _NEAREST:
        terms, count = np.where(valid, np.float64(values), 0), valid.sum(0)
        total = np.sqrt((terms**2).sum(0)) if name.endswith("_random") else terms.sum(0)
        return total / np.where(count > 0, count, np.nan)
    if name.endswith(("validity", "quality")):
        result = np.bitwise_or.reduce(np.where(valid, values, 0), 0)
    else:
        result = np.take_along_axis(values, valid.argmax(0)[None], 0)[0]
    return result if fill is None else np.where(valid.any(0), result, fill)


def _centre(longitude, latitude):
    places = unit_vectors(longitude, latitude).reshape(-1, 3)
    places = places[np.isfinite(places).all(axis=1)]
    x, y, z = places.sum(0) if len(places) else [np.nan] * 3
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def outer_corners(longitudes, latitudes):
    """Those that no two of the block's pixels share, each under its own pixel's number for it."""
    corners = np.stack([longitudes, latitudes], axis=-1).reshape(-1, 2)
    users = collections.Counter(map(tuple, corners))
    outer = np.full((4, 2), np.nan)
    for number, corner in enumerate(corners):
        if users[tuple(corner)] == 1 and np.isfinite(corner).all():
            outer[number % 4] = corner
    return outer.T


def binned(swath, size, kept=None, gaps=()):
    """The reference's Product in blocks of `size`. Its measurements are NaN where not `kept`."""
    shape = swath["index"].shape
    kept = np.ones(shape, bool) if kept is None else kept
    rows, columns = blocks_along(shape[0], size[0], gaps), blocks_along(shape[1], size[1])
    values = collections.defaultdict(list)
    for block in itertools.product(rows, columns):
        offsets = [np.arange(side) - (side - 1) / 2 for side in kept[block].shape]
        order = np.argsort(np.add.outer(offsets[0] ** 2, offsets[1] ** 2), None, "stable")
        if kept[block].any():
            order = order[kept[block].flat[order]]
        one = {"pixel_count": kept[block].sum()}
        for name, array in swath.items():
            if array.ndim >= 2:
                pixels = array[block].reshape(-1, *array.shape[2:])[order]
                one[name] = _combined(name, pixels, swath.nodata.get(name))
        for suffix, place in ("", _centre), ("_bounds", outer_corners):
            names = [name + suffix for name in ("longitude", "latitude")]
            if names[0] in swath:
                one.update(zip(names, place(*(swath[name][block] for name in names)), strict=True))
        for name, value in one.items():
            values[name].append(value)

    result = copy.copy(swath)
    result.tolerance = dict(swath.tolerance)
    result.nodata = swath.nodata | {"pixel_count": np.iinfo(np.int32).min}  # In a map.
    for name, blocks in values.items():
        dtype = swath[name].dtype if name in swath else np.int32
        result[name] = np.array(blocks, dtype).reshape(
            len(rows), len(columns), *np.shape(blocks[0])
        )
        if result[name].dtype.kind == "f" and name not in _NEAREST and "bounds" not in name:
            result.tolerance[name] = swath.tolerance.get(name, 0) + 4 * np.finfo(dtype).eps
    return result
