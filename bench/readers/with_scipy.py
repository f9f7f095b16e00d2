"""h5py + NumPy + SciPy: reflectance and band averages."""

import numpy as np
from scipy.interpolate import CubicSpline

from .by_hand import RADIANCE, bracket, floats, interpolated, polynomials, radiance_at, wavelengths
from .case import BOX_NM, FEW_NM, MAP_NM, Arrays, Case
from .with_h5py import geolocation, open_band


def _to_reflectance(case: Case, radiance: np.ndarray, nm: np.ndarray) -> np.ndarray:
    """In place, with a spline for each detector row."""
    sun = open_band(case.irradiance)
    knots, irradiance = wavelengths(sun, case.channels), floats(sun, "observation_data/irradiance")
    zenith = np.radians(geolocation(case, "solar_zenith_angle").astype(float))
    factors = (np.pi / np.cos(zenith)).reshape(*zenith.shape, *[1] * (nm.ndim - 2))
    for row in range(case.pixels):
        spline = CubicSpline(knots[0, row], irradiance[0, row], extrapolate=False)
        radiance[:, row] *= factors[:, row] / spline(nm[:, row])
    return radiance


def reflectance(case: Case) -> Arrays:
    read = open_band(case.path)
    radiance, nm = floats(read, RADIANCE), wavelengths(read, case.channels)
    return {"reflectance": _to_reflectance(case, radiance, nm)}


def few_reflectances(case: Case) -> Arrays:
    read = open_band(case.path)
    channels, nm, shares = bracket(*polynomials(read, case.channels), FEW_NM)
    pairs = _to_reflectance(case, radiance_at(read, channels), nm)
    return {"reflectance": interpolated(pairs, shares)}


def box(case: Case) -> Arrays:
    """A channel reaches half-way to its neighbours. Only those near the box are worked on."""
    read = open_band(case.path)
    coefficients, basis = polynomials(read, case.channels)
    ends = MAP_NM - BOX_NM / 2, MAP_NM + BOX_NM / 2
    channels, nm, _ = bracket(coefficients, basis, ends)
    known = channels[np.isfinite(nm)]
    first, stop = known.min() - 1, known.max() + 2
    result = np.empty(case.shape[:2], np.float32)
    for scanline, row in enumerate(result):
        centres = (coefficients[scanline] @ basis[:, first:stop]).astype(np.float32).astype(float)
        weights = np.diff(np.clip((centres[:, 1:] + centres[:, :-1]) / 2, *ends))
        radiance = floats(read, RADIANCE, np.s_[scanline, :, first + 1 : stop - 1])
        used = np.where(np.isnan(radiance), 0, weights).sum(axis=1)
        row[...] = np.nansum(weights * radiance, axis=1) / np.where(
            used < 0.9 * BOX_NM, np.nan, used
        )
    return {"photon_radiance": result}
