"""The product's arithmetic in NumPy, over any library that reads the stored variables."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .case import FEW_NM, Arrays, Case

Index = tuple[int | slice, ...]
# Gives some of a variable of the band, as stored, and its fill value.
Read = Callable[[str, Index], tuple[np.ndarray, float]]

RADIANCE = "observation_data/radiance"
NOISE = "observation_data/radiance_noise"
_BANDS_AT_ONCE = 16  # A cache line of floats.


class ByHand:
    """Works a scanline at a time and in place, so that temporaries stay in the CPU's cache."""

    def __init__(self, open_band: Callable[[str], Read]) -> None:
        self._open_band = open_band

    def radiance(self, case: Case) -> Arrays:
        return {"photon_radiance": floats(self._open_band(case.path), RADIANCE)}

    def uncertainty(self, case: Case) -> Arrays:
        read = self._open_band(case.path)
        return {"photon_radiance_uncertainty_random": _noise(read, floats(read, RADIANCE))}

    def wavelength(self, case: Case) -> Arrays:
        return {"wavelength": wavelengths(self._open_band(case.path), case.channels)}

    def spectrum(self, case: Case) -> Arrays:
        read = self._open_band(case.path)
        scanline, pixel = case.pixel
        index = np.s_[scanline : scanline + 1, pixel]
        radiance = floats(read, RADIANCE, index)
        return {
            "photon_radiance": radiance[0],
            "photon_radiance_uncertainty_random": _noise(read, radiance.copy(), index)[0],
            "wavelength": wavelengths(read, case.channels, index)[0],
        }

    def channel(self, case: Case) -> Arrays:
        read = self._open_band(case.path)
        return {"photon_radiance": floats(read, RADIANCE, np.s_[:, :, case.channel])}

    def bands(self, case: Case) -> Iterator[np.ndarray]:
        """Reads the cube once: asking the library for each band would inflate it each time."""
        return bands_of(floats(self._open_band(case.path), RADIANCE))

    def few_wavelengths(self, case: Case) -> Arrays:
        read = self._open_band(case.path)
        channels, _, shares = bracket(*polynomials(read, case.channels), FEW_NM)
        return {"photon_radiance": interpolated(radiance_at(read, channels), shares)}


def bracket(
    coefficients: np.ndarray, basis: np.ndarray, wanted: Sequence[float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two channels round each wavelength, their wavelengths, and the share of the upper one.

    It searches by halves, so the wavelength cube is never computed.
    """

    def nm_at(channels: np.ndarray) -> np.ndarray:
        return np.einsum("spk,sp...k->sp...", coefficients, basis.T[channels]).astype(np.float32)

    low = np.zeros((*coefficients.shape[:2], len(wanted)), np.intp)
    for bit in reversed(range(basis.shape[1].bit_length())):
        higher = np.minimum(low + (1 << bit), basis.shape[1] - 2)
        low = np.where(nm_at(higher) < wanted, higher, low)
    channels = low[..., None] + [0, 1]
    nm = nm_at(channels)
    return channels, nm, (wanted - nm[..., 0].astype(float)) / (nm[..., 1] - nm[..., 0])


def radiance_at(read: Read, channels: np.ndarray) -> np.ndarray:
    result, pixels = np.empty(channels.shape, np.float32), np.arange(channels.shape[1])
    for scanline, row in enumerate(result):
        (radiance,) = floats(read, RADIANCE, (slice(scanline, scanline + 1),))
        row[...] = radiance[pixels[:, None, None], channels[scanline]]
    return result


def interpolated(pairs: np.ndarray, shares: np.ndarray) -> np.ndarray:
    between = (1 - shares) * pairs[..., 0] + shares * pairs[..., 1]
    return np.where(shares == 1, pairs[..., 1], between).astype(np.float32)


def bands_of(cube: np.ndarray) -> Iterator[np.ndarray]:
    for first in range(0, cube.shape[-1], _BANDS_AT_ONCE):
        slab = np.ascontiguousarray(cube[..., first : first + _BANDS_AT_ONCE])
        for band in np.moveaxis(slab, -1, 0):
            yield np.ascontiguousarray(band)


def floats(read: Read, variable: str, index: Index = ()) -> np.ndarray:
    values, fill = read(variable, index)
    for row in values.reshape(-1, *values.shape[-2:]):
        np.copyto(row, np.nan, where=row == np.float32(fill))
    return values


def noise_factors(fill: float) -> np.ndarray:
    """By a code's bits, since GDAL 3.6 gives signed bytes as unsigned."""
    factors = np.exp(np.arange(256, dtype=np.uint8).view(np.int8) / -20).astype(np.float32)
    factors[int(fill) % 256] = np.nan
    return factors


def _noise(read: Read, radiance: np.ndarray, index: Index = ()) -> np.ndarray:
    """Overwrites the radiance."""
    codes, fill = read(NOISE, index)
    factors = noise_factors(fill)
    for row, row_codes in zip(radiance, codes, strict=True):
        np.abs(row, out=row)
        row *= factors.take(row_codes.astype(np.uint8, copy=False))
    return radiance


def polynomials(read: Read, channels: int, index: Index = ()) -> tuple[np.ndarray, np.ndarray]:
    coefficients = floats(read, "instrument_data/calibrated_wavelength_coefficients", index)
    basis = chebvander(np.linspace(-1, 1, channels), coefficients.shape[-1] - 1)
    return coefficients.astype(float), np.ascontiguousarray(basis.T)


def wavelengths(read: Read, channels: int, index: Index = ()) -> np.ndarray:
    """Summed in double precision, which the product's accuracy needs."""
    coefficients, basis = polynomials(read, channels, index)
    result = np.empty((*coefficients.shape[:-1], channels), np.float32)
    for row, row_coefficients in zip(result, coefficients, strict=True):
        row[...] = row_coefficients @ basis
    return result
