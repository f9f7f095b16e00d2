"""The instruments' bands and their wavelength calibration. Most figures are estimates."""

from typing import NamedTuple

import numpy as np


class Band(NamedTuple):
    pixels: int
    channels: int
    shortest_nm: float
    longest_nm: float
    slit_nm: float = 0.5  # Full width at half maximum.


BANDS = {
    "1a": Band(35, 100, 270, 300, 1.0),
    "1b": Band(205, 40, 300, 310),
    "2": Band(205, 1200, 300, 500),
    "3a": Band(205, 200, 685, 710, 0.4),
    "3b": Band(205, 80, 745, 755, 0.4),
    "3c": Band(205, 144, 755, 773, 0.4),
    "4": Band(205, 800, 1590, 1675, 0.25),
    "5": Band(205, 800, 2305, 2385, 0.25),
}

PRODUCTS = {
    "UVR": ("1a", "1b", "2"),
    "NIR": ("3a", "3b", "3c"),
    "SWR": ("4", "5"),
    "IRR": tuple(BANDS),
}

TROPOMI_BANDS = {
    "1": Band(77, 497, 267, 300),
    "2": Band(448, 497, 300, 332),
    "3": Band(450, 497, 305, 400),
    "4": Band(450, 497, 400, 499),
    "5": Band(448, 497, 661, 725, 0.35),
    "6": Band(448, 497, 725, 786, 0.35),
    "7": Band(215, 480, 2300, 2343, 0.23),
    "8": Band(215, 480, 2343, 2389, 0.23),
}

TROPOMI_PRODUCTS: dict[str, tuple[str, ...]] = {
    **{f"RA_BD{band}": (band,) for band in TROPOMI_BANDS},
    "IR_UVN": ("1", "2", "3", "4", "5", "6"),
    "IR_SIR": ("7", "8"),
}


def wavelength_coefficients(
    band: Band, scanlines: int, pixels: int, *, calibrated: bool, falling: bool
) -> np.ndarray:
    """Chebyshev coefficients, [scanline, pixel, 4], in nm.

    The slit's image is curved, so a channel's wavelength grows towards the swath's edges, by
    0.2 % of the band's width. Calibration adds an offset and a slow drift.
    """
    width = band.longest_nm - band.shortest_nm
    across = (2 * np.arange(pixels) + 1) / pixels - 1
    along = (2 * np.arange(scanlines)[:, None] + 1) / scanlines - 1
    coefficients = np.empty((scanlines, pixels, 4))
    coefficients[..., 0] = band.shortest_nm + width * (0.5 + 2e-3 * across**2 + 1e-4 * across)
    coefficients[..., 1] = width * (0.5 + 1e-4 * across)
    coefficients[..., 2] = width * -8e-4
    coefficients[..., 3] = width * 1e-4 * (1 + 0.2 * across)
    if calibrated:
        coefficients[..., 0] += width * (1.5e-4 + 1e-5 * along)
        coefficients[..., 1] += width * 4e-5
    if falling:
        coefficients[..., 1::2] *= -1
    return coefficients


def coefficient_errors(scanlines: int, pixels: int, *, calibrated: bool) -> np.ndarray:
    """One sigma of each coefficient, in nm."""
    growth = 1 + np.arange(pixels) / pixels + 0.1 * np.arange(scanlines)[:, None] / scanlines
    sigma = np.array([2e-3, 1e-3, 5e-4, 2e-4]) * (1 if calibrated else 10)
    return (growth[..., None] * sigma).astype(np.float32)


def wavelengths(coefficients: np.ndarray, channels: int) -> np.ndarray:
    """The wavelengths, [pixel, channel], of one scanline's coefficients."""
    basis = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, channels), 3)
    return coefficients @ basis.T
