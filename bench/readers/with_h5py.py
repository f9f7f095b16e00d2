"""h5py + NumPy."""

import io

import h5py
import numpy as np

from .by_hand import RADIANCE, ByHand, Index, Read, floats
from .case import BLOCK, GROUP, Arrays, Case, stored_name


def open_band(path: str | io.RawIOBase) -> Read:
    root = h5py.File(path, "r")

    def read(variable: str, index: Index) -> tuple[np.ndarray, float]:
        stored = root[stored_name(path, variable)]
        return stored[index], stored.fillvalue

    return read


def shape(case: Case) -> Arrays:
    with h5py.File(case.path, "r") as file:
        return {"shape": np.array(file[GROUP][RADIANCE].shape)}


def geolocation(case: Case, name: str) -> np.ndarray:
    return open_band(case.path)(f"geolocation_data/{name}", ())[0]


def point(case: Case) -> Arrays:
    """Takes the nearest centre, if that is within a degree, and so needs no corners."""
    longitude, latitude = geolocation(case, "longitude"), geolocation(case, "latitude")
    east = (longitude - case.point[0]) * np.float32(np.cos(np.radians(case.point[1])))
    squares = east**2 + (latitude - case.point[1]) ** 2
    if squares.min() > 1:
        return {"index": np.array([-1])}
    pixel = tuple(map(int, np.unravel_index(squares.argmin(), squares.shape)))
    spectrum = floats(open_band(case.path), RADIANCE, pixel)
    return {"index": np.array([squares.argmin()]), "photon_radiance": spectrum}


def harp_radiance(case: Case) -> Arrays:
    return {name: cube.reshape(-1, case.channels) for name, cube in radiance(case).items()}


def binned(case: Case) -> Arrays:
    """The plain mean, which leaves a false line where some pixels of a block lack a sample."""
    read, rows = open_band(case.path), []
    starts = np.arange(0, case.pixels, BLOCK[1])
    for first in range(0, case.scanlines, BLOCK[0]):
        values = floats(read, RADIANCE, (slice(first, first + BLOCK[0]),))
        total = np.add.reduceat(np.nansum(values, 0, np.float64), starts)
        count = np.add.reduceat(np.sum(~np.isnan(values), 0), starts)
        rows.append(np.float32(total / np.where(count > 0, count, np.nan)))
    return {"photon_radiance": np.array(rows)}


def _kept(case: Case, keep: np.ndarray) -> Arrays:
    """Reads only the scanlines that have a pixel to keep."""
    read, result = open_band(case.path), np.full(case.shape, np.nan, np.float32)
    for scanline in np.flatnonzero(keep.any(axis=1)):
        np.copyto(
            result[scanline], floats(read, RADIANCE, (scanline,)), where=keep[scanline, :, None]
        )
    return {"photon_radiance": result}


def half_by_sun(case: Case) -> Arrays:
    return _kept(case, geolocation(case, "solar_zenith_angle") <= case.max_sza)


def half_by_where(case: Case) -> Arrays:
    return _kept(case, np.arange(case.scanlines)[:, None] < case.scanlines // 2)


def half_by_flag(case: Case) -> Arrays:
    flags, _ = open_band(case.path)("observation_data/measurement_quality", ())
    return _kept(case, flags[:, None] & 1 == 0)


_tasks = ByHand(open_band)
radiance, uncertainty, wavelength = _tasks.radiance, _tasks.uncertainty, _tasks.wavelength
spectrum, channel, bands = _tasks.spectrum, _tasks.channel, _tasks.bands
few_wavelengths = _tasks.few_wavelengths
