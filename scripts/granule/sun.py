"""The solar spectrum, built in or read from a file, as an instrument's slit smooths it."""

import functools
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

# The strongest Fraunhofer lines and blends: vacuum wavelength and rough equivalent width, in nm.
LINES = {
    "Mg II k": (279.635, 1.9),
    "Mg II h": (280.353, 1.6),
    "Mg I 285": (285.296, 1.7),
    "Si I 288": (288.242, 0.3),
    "Fe I 302": (302.152, 0.5),
    "Fe I 305": (304.849, 0.2),
    "Fe I 310": (310.080, 0.4),
    "Fe I 344": (344.160, 0.3),
    "Fe I 357": (357.112, 0.2),
    "Fe I 358": (358.221, 0.25),
    "Fe I 359": (358.68, 0.45),
    "Fe I 372": (372.099, 0.25),
    "Fe I 374": (373.593, 0.45),
    "Fe I 375": (375.055, 0.3),
    "Fe I 382": (382.151, 0.2),
    "Mg I 383": (383.339, 0.3),
    "Mg I 384": (383.938, 0.35),
    "Fe I 386": (386.101, 0.2),
    "Ca II K": (393.478, 1.8),
    "Ca II H": (396.959, 1.4),
    "Fe I 405": (404.696, 0.12),
    "H delta": (410.289, 0.25),
    "Ca I 423": (422.792, 0.15),
    "G band": (430.98, 0.45),
    "Fe I 433": (432.698, 0.1),
    "H gamma": (434.168, 0.25),
    "Fe I 438": (438.478, 0.15),
    "Fe I 441": (440.599, 0.09),
    "H beta": (486.268, 0.3),
    "K I 767": (766.701, 0.02),
    "K I 770": (770.108, 0.015),
}

_CORE_DEPTH = 0.9
_JOULE_NM_PER_MOLE = 1.19626566e8  # Planck's constant, times c, times Avogadro's number.
_FINEST_STEP_NM = 0.0025
_SIGMAS_PER_FWHM = 2.354820045


@dataclass(frozen=True)
class Sunlight:
    """Photon irradiance in mol/(s.m^2.nm), tabulated so finely that straight lines join it."""

    nm: np.ndarray
    irradiance: np.ndarray

    def at(self, nm: np.ndarray) -> np.ndarray:
        return np.interp(nm, self.nm, self.irradiance)

    def relative_slope(self, nm: np.ndarray) -> np.ndarray:
        """Per nm."""
        return np.interp(nm, self.nm, np.gradient(np.log(self.irradiance), self.nm))


@functools.cache
def through_slit(source: Path | None, low: float, high: float, slit: float) -> Sunlight:
    """The Sun from `low` to `high` nm, through a Gaussian slit of this full width.

    A source has `wavelength` in nm and `irradiance` in W m-2 nm-1. Without one, and beyond its
    ends, the spectrum is the built-in one.
    """
    step = _FINEST_STEP_NM if source else max(_FINEST_STEP_NM, min(slit / 200, 0.02))
    reach = int(2.5 * slit / step)
    nm = low + step * np.arange(-reach, int((high - low) / step) + reach + 2)
    sharp = _built_in(np.maximum(nm, 100))
    if source:
        measured = np.interp(nm, *_read(source), left=np.nan, right=np.nan)
        sharp = np.where(np.isnan(measured), sharp, measured)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step * _SIGMAS_PER_FWHM / slit) ** 2)
    size = 1 << nm.size.bit_length()
    smooth = np.fft.irfft(np.fft.rfft(sharp, size) * np.fft.rfft(kernel / kernel.sum(), size))
    return Sunlight(nm[reach : nm.size - reach], smooth[2 * reach : nm.size])


def _built_in(nm: np.ndarray) -> np.ndarray:
    """A black body at 5,772 K, less its strong lines. A haze and a ripple stand for the others."""
    light = 6.8e7 / nm**4 / np.expm1(2492.7 / nm)
    light *= 1 - 0.7 / (1 + (nm / 310) ** 12)
    light *= 1 + 0.05 * (400 / nm) ** 2 * (np.sin(nm * 1.9) + np.sin(nm * 0.83 + 1))
    for centre, equivalent_width in LINES.values():
        half_width = equivalent_width / (np.pi * _CORE_DEPTH)
        light *= 1 - _CORE_DEPTH / (1 + ((nm - centre) / half_width) ** 2)
    return light


def _read(source: Path) -> tuple[np.ndarray, np.ndarray]:
    with netCDF4.Dataset(source) as root:
        for name, unit in ("wavelength", "nm"), ("irradiance", "W m-2 nm-1"):
            if getattr(root.variables.get(name), "units", None) != unit:
                raise ValueError(f"{source} has no variable {name} in {unit}")
        nm, watts = root["wavelength"][:], root["irradiance"][:]
    if np.ma.is_masked(nm) or np.ma.is_masked(watts) or not np.all(np.diff(nm) > 0):
        raise ValueError(f"{source} must have rising wavelengths and no fill")
    return nm.data, watts.data * nm.data / _JOULE_NM_PER_MOLE
