"""Several bands on the same pixels, with h5py, Shapely and a sparse matrix."""

import h5py
import numpy as np
import scipy.sparse
import scipy.spatial
from shapely.geometry import Polygon

from .case import Arrays, Case

_SLIVER = 1e-3


def _corners(band: h5py.Group) -> np.ndarray:
    """Unit vectors, [pixel, corner, 3]."""
    names = "longitude_bounds", "latitude_bounds"
    lon, lat = (np.radians(band["geolocation_data"][n][()], dtype=float) for n in names)
    parts = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.stack(parts, axis=-1).reshape(-1, 4, 3)


def _weights(own: np.ndarray, other: np.ndarray) -> scipy.sparse.csr_matrix:
    """In each footprint's own gnomonic plane, where great circles are straight."""
    centres, middles = own.mean(axis=1), other.mean(axis=1)
    radii = np.linalg.norm(own - centres[:, None], axis=2).max(axis=1)
    reaches = np.linalg.norm(other - middles[:, None], axis=2).max(axis=1)
    tree, links = scipy.spatial.cKDTree(middles), []
    for number, (corners, centre) in enumerate(zip(own, centres, strict=True)):
        x = corners[1] - corners[0]
        x -= centre * (x @ centre) / (centre @ centre)
        axes = np.stack([x, np.cross(centre, x), centre], axis=1)
        near = np.array(tree.query_ball_point(centre, radii[number] + reaches.max()))
        places = np.concatenate([corners[None], other[near]]) @ axes
        plane = places[..., :2] / places[..., 2:]
        low, high = plane.min(axis=1), plane.max(axis=1)
        meets = ((low[1:] < high[0]) & (high[1:] > low[0])).all(axis=1)
        outline = Polygon(plane[0])
        for each, ring in zip(near[meets], plane[1:][meets], strict=True):
            common = outline.intersection(under := Polygon(ring)).area
            if common > _SLIVER * min(outline.area, under.area):
                links.append((common / outline.area, number, each))
    shares, rows, columns = zip(*links, strict=True)
    return scipy.sparse.csr_matrix((shares, (rows, columns)), (len(own), len(other)), np.float32)


def cube(case: Case) -> Arrays:
    """The input has no fill."""
    with h5py.File(case.path, "r") as root:
        own = _corners(root["data/band1a"])
        parts = [root["data/band1a/observation_data/radiance"][()]]
        for band in root["data/band1b"], root["data/band2"]:
            weights, values = _weights(own, _corners(band)), band["observation_data/radiance"][()]
            sums = weights @ values.reshape(-1, values.shape[2]) / np.asarray(weights.sum(axis=1))
            parts.append(sums.reshape(*parts[0].shape[:2], -1))
    return {"photon_radiance": np.concatenate(parts, axis=2)}
