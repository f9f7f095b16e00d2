"""How the air and the scene plausibly reflect sunlight."""

import numpy as np

from .scene import COVERS

# Centre (nm), width (nm) and depth.
_AIR_LINES = ((687.5, 1.0, 0.35), (760.7, 1.0, 0.85), (763.5, 2.0, 0.55), (1666.0, 1.5, 0.3))

_ALBEDO_NM = (300, 340, 390, 440, 500, 680, 760, 1600, 2400)
_ALBEDO = {
    "sea": (0.14, 0.14, 0.10, 0.06, 0.03, 0.01, 0.01, 0.01, 0.01),
    "forest": (0.02, 0.03, 0.13, 0.17, 0.12, 0.05, 0.40, 0.20, 0.08),
    "desert": (0.08, 0.12, 0.25, 0.36, 0.44, 0.46, 0.48, 0.52, 0.42),
    "cloud": (0.80, 0.80, 0.80, 0.80, 0.80, 0.80, 0.78, 0.50, 0.30),
    "smoke": (0.00, 0.02, 0.16, 0.34, 0.70, 0.45, 0.40, 0.20, 0.10),
}


def cover_reflectances(nm: np.ndarray) -> np.ndarray:
    """Reflectances, [pixel, cover, channel], at nm[pixel, channel]."""
    depth = 0.36 * (400 / nm) ** 4
    haze = depth / (2 + depth)
    ozone = 0.002 + 0.998 * np.exp(-np.exp((312 - nm) / 7))
    clear = ozone * _transmission(nm)
    reflectances = []
    for cover in COVERS:
        # Smoke lies high and absorbs what the air below it scatters.
        seen_haze = haze * (0.6 if cover == "smoke" else 1)
        albedo = np.interp(nm, _ALBEDO_NM, _ALBEDO[cover])
        reflectances.append(clear * (seen_haze + (1 - haze) * albedo))
    return np.stack(reflectances, axis=1)


def illumination(solar_zenith_angle: np.ndarray) -> np.ndarray:
    """Relative to an overhead sun. A little light is left at night."""
    return np.maximum(np.cos(np.radians(solar_zenith_angle)), np.float32(1e-3))


def _transmission(nm: np.ndarray) -> np.ndarray:
    result = np.ones_like(nm)
    for centre, width, depth in _AIR_LINES:
        result *= 1 - depth / (1 + ((nm - centre) / width) ** 2)
    return result
