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


def _weights(light):
    """For [pixel, channel], taken in turn: a sum that lacks one grows as the channels round it."""
    valid = ~np.isnan(light)
    weights, counts = np.float64(valid), np.float64(valid[0])
    for p in range(1, len(light)):
        before, had = np.nansum(weights[:p] * light[:p], 0), counts > 0
        common = np.flatnonzero(had & valid[p])
        counts += valid[p]
        for c in np.flatnonzero(had != valid[p]) if common.size else []:
            near = np.r_[common[common < c][-3:], common[common > c][:3]]
            known, nearness = before if had[c] else light[p], 1 / np.abs(near - c)
            square = np.average(known[near] ** 2, weights=nearness)
            product = np.average((known * (before + light[p]))[near], weights=nearness)
            is_fitted = square > (known[c] / 20) ** 2
            weights[: p + 1, c] *= product / square if is_fitted else counts[near[-1]] / counts[c]
            counts[c] = counts[near[-1]]
    return weights / np.where(counts > 0, counts, np.nan)


def _mean(name, values, runs, shared, rows):
    """Of one block's pixels in their stored order, with the detector's row of each."""
    values, is_noise = np.float64(values), name.endswith("_random")
    valid = ~np.isnan(values)
    weights = valid / np.where(valid.any(0), valid.sum(0), np.nan)
    light = values ** (1 + is_noise) if shared is None else np.where(valid, shared, np.nan)
    for run in runs:
        weights[:, run] = _weights(light[:, run])
    terms = weights * np.nan_to_num(values)
    if not is_noise:
        return terms.sum(0)
    parts = weights * (0 if shared is None else np.nan_to_num(light))
    of_rows = sum(parts[rows == row].sum(0) ** 2 for row in set(rows))
    return np.sqrt((terms**2 - parts**2).sum(0) + of_rows)


def _flags(values, fill, used):
    valid = values != fill
    valid &= used | ~(valid & used).any(0)
    result = np.bitwise_or.reduce(np.where(valid, values, 0), 0)
    return result if fill is None else np.where(valid.any(0), result, fill)


def _first(values, fill):
    """Of one block's pixels, which come in the order of their distance from its middle."""
    valid = ~np.isnan(values) if values.dtype.kind == "f" else values != fill
    return np.take_along_axis(values, valid.argmax(0)[None], 0)[0]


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
    unmasked = np.broadcast_to(swath.unmasked, shape)
    measured, shared = ~np.isnan(swath[swath.signal]), swath.shared()
    values = collections.defaultdict(list)

    def pixels(array, order):
        return None if array is None else array[block].reshape(-1, *array.shape[2:])[order]

    for block in itertools.product(rows, columns):
        offsets = [np.arange(side) - (side - 1) / 2 for side in kept[block].shape]
        order = np.argsort(np.add.outer(offsets[0] ** 2, offsets[1] ** 2), None, "stable")
        if kept[block].any():
            order = order[kept[block].flat[order]]
        one = {"pixel_count": kept[block].sum()}
        for name, array in swath.items():
            if array.ndim >= 2 and array.dtype.kind == "f" and name not in _NEAREST:
                stored = np.sort(order)
                own, parts = pixels(array, stored), pixels(shared.get(name), stored)
                one[name] = _mean(name, own, swath.runs_of(name), parts, stored % len(offsets[1]))
            elif name.endswith(("validity", "quality")):
                clear = order[pixels(unmasked, order)]
                clear = clear if clear.size else order
                used = pixels(measured, clear) if array.ndim == 3 else True
                one[name] = _flags(pixels(array, clear), swath.nodata.get(name), used)
            elif array.ndim >= 2:
                one[name] = _first(pixels(array, order), swath.nodata.get(name))
        for suffix, place in ("", _centre), ("_bounds", outer_corners):
            names = [name + suffix for name in ("longitude", "latitude")]
            if names[0] in swath:
                one.update(zip(names, place(*(swath[name][block] for name in names)), strict=True))
        for name, value in one.items():
            values[name].append(value)

    result = copy.copy(swath)
    result.tolerance, result.shared = dict(swath.tolerance), dict
    result.nodata = swath.nodata | {"pixel_count": np.iinfo(np.int32).min}  # In a map.
    for name, blocks in values.items():
        dtype = swath[name].dtype if name in swath else np.int32
        result[name] = np.array(blocks, dtype).reshape(
            len(rows), len(columns), *np.shape(blocks[0])
        )
        if result[name].dtype.kind == "f" and name not in _NEAREST and "bounds" not in name:
            result.tolerance[name] = swath.tolerance.get(name, 0) + 4 * np.finfo(dtype).eps
    # The driver holds the shared part to 12 bits of the whole.
    result.tolerance |= dict.fromkeys(shared, 1e-3)
    return result
