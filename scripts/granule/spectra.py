"""Plausible spectra: sunlight with its strongest lines, scattered by the air and the scene."""

import numpy as np

from .scene import COVERS

# Centre (nm), width (nm) and depth.
_SOLAR_LINES = (
    (280.0, 1.2, 0.7),
    (285.2, 0.7, 0.5),
    (309.9, 0.8, 0.3),
    (344.1, 0.8, 0.25),
    (358.2, 1.0, 0.4),
    (373.8, 1.2, 0.3),
    (383.2, 1.8, 0.45),
    (393.4, 0.9, 0.7),
    (396.8, 0.8, 0.65),
    (410.2, 0.6, 0.2),
    (430.6, 1.0, 0.35),
    (438.4, 0.6, 0.2),
    (486.1, 0.7, 0.25),
)
_AIR_LINES = ((687.5, 1.0, 0.35), (760.7, 1.0, 0.85), (763.5, 2.0, 0.55), (1666.0, 1.5, 0.3))

_ALBEDO_NM = (300, 340, 390, 440, 500, 680, 760, 1600, 2400)
_ALBEDO = {
    "sea": (0.14, 0.14, 0.10, 0.06, 0.03, 0.01, 0.01, 0.01, 0.01),
    "forest": (0.02, 0.03, 0.13, 0.17, 0.12, 0.05, 0.40, 0.20, 0.08),
    "desert": (0.08, 0.12, 0.25, 0.36, 0.44, 0.46, 0.48, 0.52, 0.42),
    "cloud": (0.80, 0.80, 0.80, 0.80, 0.80, 0.80, 0.78, 0.50, 0.30),
    "smoke": (0.00, 0.02, 0.16, 0.34, 0.70, 0.45, 0.40, 0.20, 0.10),
}


def solar_irradiance(nm: np.ndarray) -> np.ndarray:
    """In mol/(s.m^2.nm): a black body at 5,772 K, less its lines."""
    black_body = 6.8e7 / nm**4 / np.expm1(2492.7 / nm)
    weak_lines = 1 + 0.05 * (400 / nm) ** 2 * (np.sin(nm * 1.9) + np.sin(nm * 0.83 + 1))
    return black_body * weak_lines * _transmission(nm, _SOLAR_LINES)


def cover_radiances(nm: np.ndarray) -> np.ndarray:
    """Radiances under an overhead sun, [pixel, cover, channel], at nm[pixel, channel]."""
    depth = 0.36 * (400 / nm) ** 4
    haze = depth / (2 + depth)
    ozone = 0.002 + 0.998 * np.exp(-np.exp((312 - nm) / 7))
    light = solar_irradiance(nm) * ozone * _transmission(nm, _AIR_LINES) / np.pi
    radiances = []
    for cover in COVERS:
        # Smoke lies high and absorbs what the air below it scatters.
        seen_haze = haze * (0.6 if cover == "smoke" else 1)
        albedo = np.interp(nm, _ALBEDO_NM, _ALBEDO[cover])
        radiances.append(light * (seen_haze + (1 - haze) * albedo))
    return np.stack(radiances, axis=1).astype(np.float32)


def illumination(solar_zenith_angle: np.ndarray) -> np.ndarray:
    """Relative to an overhead sun. A little light is left at night."""
    return np.maximum(np.cos(np.radians(solar_zenith_angle)), np.float32(1e-3))


def signal_to_noise(signal: np.ndarray, bright: float) -> np.ndarray:
    """Shot noise: 500 for a bright signal."""
    return np.clip(500 * np.sqrt(signal / np.float32(bright)), 2, 550)


def ratio_code(ratio: np.ndarray) -> np.ndarray:
    """How the files store the ratio of a signal to its uncertainty."""
    return np.rint(20 * np.log(ratio)).astype(np.int8)


def _transmission(nm: np.ndarray, lines: tuple[tuple[float, float, float], ...]) -> np.ndarray:
    result = np.ones_like(nm)
    for centre, width, depth in lines:
        result *= 1 - depth / (1 + ((nm - centre) / width) ** 2)
    return result
