"""One band's values on another's pixels, with overlaps from Shapely in an equal-area plane."""

import numpy as np
from shapely.geometry import Polygon

from map_reference import unit_vectors

_STEPS = np.arange(12)[:, None] / 12  # Along each edge.
_SLIVER = 1e-3


def _outline(corners, centre):
    """In Lambert's azimuthal projection round the centre."""
    places = (corners[:, None] * (1 - _STEPS) + np.roll(corners, -1, 0)[:, None] * _STEPS).reshape(
        -1, 3
    )
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    x = np.cross(centre, [0.3, 0.5, 0.8])
    x /= np.linalg.norm(x)
    plane = np.stack([places @ x, places @ np.cross(centre, x)], axis=1)
    return Polygon(plane * np.sqrt(2 / (1 + places @ centre))[:, None])


def _footprints(swath):
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"]).reshape(-1, 4, 3)
    centres = corners.sum(axis=1)
    centres /= np.linalg.norm(centres, axis=1, keepdims=True)
    return corners, centres, np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)


def shares(own, other):
    """[own pixel, other pixel]: the share of the first that the second covers."""
    (corners, centres, radii), (others, middles, reaches) = _footprints(own), _footprints(other)
    result = np.zeros((len(corners), len(others)))
    for number, centre in enumerate(centres):
        near = np.linalg.norm(middles - centre, axis=1) < radii[number] + reaches
        outline = _outline(corners[number], centre) if near.any() else None
        for each in np.flatnonzero(near):
            under = _outline(others[each], centre)
            common = outline.intersection(under).area
            if common > _SLIVER * min(outline.area, under.area):
                result[number, each] = common / outline.area
    return result


def carried(weights, values, shape, quadrature=False):
    """Of values [scanline, pixel, ...], on pixels of `shape`. Missing samples are just left out."""
    flat = values.reshape(weights.shape[1], -1).astype(float)
    covered, known = weights @ ~np.isnan(flat), np.nan_to_num(flat)
    sums = np.sqrt(weights**2 @ known**2) if quadrature else weights @ known
    return (sums / np.where(covered >= 0.9, covered, np.nan)).reshape(*shape, *values.shape[2:])


def carried_flags(weights, flags, shape):
    flat = flags.reshape(weights.shape[1], -1)
    rows = [np.bitwise_or.reduce(flat[row > 0], axis=0) for row in weights]
    return np.reshape(rows, (*shape, *flags.shape[2:]))
