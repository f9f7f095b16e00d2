"""What a skilled Python user would write: h5py's read_direct_chunk, and libdeflate on threads.

It knows that a chunk is one scanline, shuffled and deflated, and unshuffles only what it needs.
"""

from collections.abc import Iterator
from types import EllipsisType

import h5py
import numpy as np

from .by_hand import NOISE, RADIANCE, bands_of, bracket, interpolated, noise_factors, polynomials
from .case import FEW_NM, Arrays, Case, stored_name
from .libdeflate import inflate_into, on_threads
from .with_h5py import open_band


class _Scanlines:
    """One thread's reader of a stored cube."""

    def __init__(self, stored: h5py.Dataset) -> None:
        self._id, self._leading = stored.id, (0,) * (stored.ndim - 3)
        self._planes = np.empty((stored.dtype.itemsize, *stored.shape[-2:]), np.uint8)
        self.fill = stored.fillvalue

    def planes(self, scanline: int) -> np.ndarray:
        """The bytes, as [byte of a value, pixel, channel], until the next call."""
        inflate_into(self._planes, self._id.read_direct_chunk((*self._leading, scanline, 0, 0))[1])
        return self._planes

    def floats(self, scanline: int, out: np.ndarray, part: tuple | EllipsisType = ...) -> None:
        as_bytes = out[..., None].view(np.uint8)
        for byte, plane in enumerate(self.planes(scanline)):
            as_bytes[..., byte] = plane[part]
        np.copyto(out, np.nan, where=out == self.fill)


def _stored(case: Case, variable: str = RADIANCE) -> h5py.Dataset:
    return h5py.File(case.path, "r")[stored_name(case.path, variable)]


def _radiance(case: Case, shape: tuple[int, ...], part: tuple | EllipsisType) -> Arrays:
    stored, result = _stored(case), np.empty(shape, np.float32)

    def work(scanlines: Iterator[int]) -> None:
        cube = _Scanlines(stored)
        for scanline in scanlines:
            cube.floats(scanline, result[scanline], part)

    on_threads(work, case.scanlines)
    return {"photon_radiance": result}


def radiance(case: Case) -> Arrays:
    return _radiance(case, case.shape, ...)


def channel(case: Case) -> Arrays:
    return _radiance(case, case.shape[:2], np.s_[:, case.channel])


def scattered_bands(case: Case) -> Arrays:
    return _radiance(case, (*case.shape[:2], len(case.scattered)), np.s_[:, case.scattered])


def bands(case: Case) -> Iterator[np.ndarray]:
    return bands_of(radiance(case)["photon_radiance"])


def uncertainty(case: Case) -> Arrays:
    stored, stored_codes = _stored(case), _stored(case, NOISE)
    result, factors = np.empty(case.shape, np.float32), noise_factors(stored_codes.fillvalue)

    def work(scanlines: Iterator[int]) -> None:
        cube, codes = _Scanlines(stored), _Scanlines(stored_codes)
        for scanline in scanlines:
            cube.floats(scanline, row := result[scanline])
            np.abs(row, out=row)
            row *= factors.take(codes.planes(scanline)[0])

    on_threads(work, case.scanlines)
    return {"photon_radiance_uncertainty_random": result}


def few_wavelengths(case: Case) -> Arrays:
    stored, (coefficients, basis) = _stored(case), polynomials(open_band(case.path), case.channels)
    channels, _, shares = bracket(coefficients, basis, FEW_NM)
    pairs, pixels = np.empty(channels.shape, np.float32), np.arange(case.pixels)[:, None, None]

    def work(scanlines: Iterator[int]) -> None:
        cube = _Scanlines(stored)
        for scanline in scanlines:
            cube.floats(scanline, pairs[scanline], (pixels, channels[scanline]))

    on_threads(work, case.scanlines)
    return {"photon_radiance": interpolated(pairs, shares)}
