"""h5py + NumPy."""

import h5py
import numpy as np

from .by_hand import RADIANCE, ByHand, Index, Read
from .case import GROUP, Arrays, Case


def open_band(path: str) -> Read:
    band = h5py.File(path, "r")[GROUP]

    def read(variable: str, index: Index) -> tuple[np.ndarray, float]:
        stored = band[variable]
        return stored[index], stored.fillvalue

    return read


def shape(case: Case) -> Arrays:
    with h5py.File(case.path, "r") as file:
        return {"shape": np.array(file[GROUP][RADIANCE].shape)}


_tasks = ByHand(open_band)
radiance, uncertainty, wavelength = _tasks.radiance, _tasks.uncertainty, _tasks.wavelength
spectrum, channel, bands = _tasks.spectrum, _tasks.channel, _tasks.bands
few_wavelengths = _tasks.few_wavelengths
