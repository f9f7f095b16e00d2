"""Places as vectors."""

import numpy as np
from numpy.typing import ArrayLike


def unit_vectors(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """From degrees, with x, y and z in a last axis."""
    east, north = np.radians(longitude, dtype=float), np.radians(latitude, dtype=float)
    with np.errstate(invalid="ignore"):
        parallel = np.cos(north)
        return np.stack([parallel * np.cos(east), parallel * np.sin(east), np.sin(north)], axis=-1)
