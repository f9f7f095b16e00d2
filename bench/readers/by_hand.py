"""The product's arithmetic in NumPy, over any library that reads the stored variables."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .case import FEW_NM, Arrays, Case

Index = tuple[int | slice, ...]
# Gives some of a variable of the band, as stored, and its fill value.
Read = Callable[[str, Index], tuple[np.ndarray, float]]

RADIANCE = "observation_data/radiance"
_BANDS_AT_ONCE = 16  # A cache line of floats.


class ByHand:
    """Works a scanline at a time and in place, so that temporaries stay in the CPU's cache."""

    def __init__(self, open_band: Callable[[str], Read]) -> None:
        self._open_band = open_band

    def radiance(self, case: Case) -> Arrays:
        return {"photon_radiance": _floats(self._open_band(case.path), RADIANCE)}

    def uncertainty(self, case: Case) -> Arrays:
        read = self._open_band(case.path)
        return {"photon_radiance_uncertainty_random": _noise(read, _floats(read, RADIANCE))}

    def wavelength(self, case: Case) -> Arrays:
        return {"wavelength": _wavelengths(self._open_band(case.path), case.channels)}

    def spectrum(self, case: Case) -> Arrays:
        read = self._open_band(case.path)
        scanline, pixel = case.pixel
        index = np.s_[scanline : scanline + 1, pixel]
        radiance = _floats(read, RADIANCE, index)
        return {
            "photon_radiance": radiance[0],
            "photon_radiance_uncertainty_random": _noise(read, radiance.copy(), index)[0],
            "wavelength": _wavelengths(read, case.channels, index)[0],
        }

    def channel(self, case: Case) -> Arrays:
        read = self._open_band(case.path)
        return {"photon_radiance": _floats(read, RADIANCE, np.s_[:, :, case.channel])}

    def bands(self, case: Case) -> Iterator[np.ndarray]:
        """Reads the cube once: asking the library for each band would inflate it each time."""
        return bands_of(_floats(self._open_band(case.path), RADIANCE))

    def few_wavelengths(self, case: Case) -> Arrays:
        read = self._open_band(case.path)
        coefficients, basis = _polynomials(read, case.channels)
        result = np.full((case.scanlines, case.pixels, len(FEW_NM)), np.nan, np.float32)
        pixels = np.arange(case.pixels)
        for scanline, row in enumerate(result):
            nm = (coefficients[scanline] @ basis).astype(np.float32)
            (radiance,) = _floats(read, RADIANCE, (slice(scanline, scanline + 1),))
            for column, wanted in enumerate(FEW_NM):
                above = (nm >= wanted).argmax(axis=1)
                below, above = (pixels, above - 1), (pixels, above)
                share = (wanted - nm[below].astype(float)) / (nm[above] - nm[below])
                between = (1 - share) * radiance[below] + share * radiance[above]
                row[:, column] = np.where(share == 1, radiance[above], between)
        return {"photon_radiance": result}


def bands_of(cube: np.ndarray) -> Iterator[np.ndarray]:
    for first in range(0, cube.shape[-1], _BANDS_AT_ONCE):
        slab = np.ascontiguousarray(cube[..., first : first + _BANDS_AT_ONCE])
        for band in np.moveaxis(slab, -1, 0):
            yield np.ascontiguousarray(band)


def _floats(read: Read, variable: str, index: Index = ()) -> np.ndarray:
    values, fill = read(variable, index)
    for row in values if values.ndim == 3 else values[None]:
        np.copyto(row, np.nan, where=row == np.float32(fill))
    return values


def _noise(read: Read, radiance: np.ndarray, index: Index = ()) -> np.ndarray:
    """Overwrites the radiance."""
    codes, fill = read("observation_data/radiance_noise", index)
    # GDAL 3.6 gives signed bytes as unsigned, so both are looked up by their bits.
    factors = np.exp(np.arange(256, dtype=np.uint8).view(np.int8) / -20).astype(np.float32)
    factors[int(fill) % 256] = np.nan
    for row, row_codes in zip(radiance, codes, strict=True):
        np.abs(row, out=row)
        row *= factors.take(row_codes.astype(np.uint8, copy=False))
    return radiance


def _polynomials(read: Read, channels: int, index: Index = ()) -> tuple[np.ndarray, np.ndarray]:
    coefficients = _floats(read, "instrument_data/calibrated_wavelength_coefficients", index)
    basis = chebvander(np.linspace(-1, 1, channels), coefficients.shape[-1] - 1)
    return coefficients.astype(float), np.ascontiguousarray(basis.T)


def _wavelengths(read: Read, channels: int, index: Index = ()) -> np.ndarray:
    """Summed in double precision, which the product's accuracy needs."""
    coefficients, basis = _polynomials(read, channels, index)
    result = np.empty((*coefficients.shape[:-1], channels), np.float32)
    for row, row_coefficients in zip(result, coefficients, strict=True):
        row[...] = row_coefficients @ basis
    return result
