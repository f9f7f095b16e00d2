"""numpy.memmap, at the offset that h5py gives for a variable without chunks."""

import h5py
import numpy as np

from .by_hand import ByHand, Index, Read
from .case import stored_name


def open_band(path: str) -> Read:
    root = h5py.File(path, "r")

    def read(variable: str, index: Index) -> tuple[np.ndarray, float]:
        stored = root[stored_name(path, variable)]
        mapped = np.memmap(path, stored.dtype, "r", stored.id.get_offset(), stored.shape)
        return np.array(mapped[index]), stored.fillvalue

    return read


_tasks = ByHand(open_band)
radiance, channel = _tasks.radiance, _tasks.channel
