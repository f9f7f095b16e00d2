"""An invented planet: seas, land, mountains, clouds, a cyclone and a plume of smoke.

The scene depends on the place alone, so all bands and all passes see the same one.
"""

import numpy as np

from .orbit import direction, east_and_north

COVERS = ("sea", "forest", "desert", "cloud", "smoke")
HIGHEST_METRES = 2000

_CYCLONE = (18.0, 50.5)
_FIRE = (25.0, 45.2)
_MOUNTAINS = (24.6, 42.9)
_EARTH_RADIUS_KM = 6371.0
_LATTICE = np.random.RandomState(5).uniform(-1, 1, (32, 32, 32)).astype(np.float32)


def cover_fractions(verticals: np.ndarray) -> np.ndarray:
    """The share of each of COVERS, in a last axis, at the places with these unit normals."""
    places = verticals.astype(np.float32)
    east, north = _kilometres_from(_FIRE, places)
    height = _fractal(places, 7, octaves=7) + 0.5 * np.exp(-(east**2 + north**2) / 500**2)
    land = _ramp(height, 0.0, 0.02)
    dry = _ramp(_fractal(places + 3, 12, octaves=6) + 0.5 * height, -0.2, 0.7)
    cloud = _clouds(places) * _ramp(np.hypot(east - 350, north - 100), 250, 750)
    smoke = _smoke(east, north, _fractal(places + 7, 45, octaves=4))
    clear = (1 - cloud) * (1 - smoke)
    shares = [(1 - land) * clear, land * (1 - dry) * clear, land * dry * clear]
    return np.stack([*shares, cloud * (1 - smoke), smoke], axis=-1).astype(np.float32)


def elevation(verticals: np.ndarray) -> np.ndarray:
    """In whole metres. All is at sea level but one range."""
    east, north = _kilometres_from(_MOUNTAINS, verticals)
    along, across = 0.8 * east - 0.6 * north, 0.6 * east + 0.8 * north
    profile = np.exp(-((along / 170) ** 2) - (across / 70) ** 2)
    return np.rint(HIGHEST_METRES * profile).astype(np.float32)


def featureless_fractions(verticals: np.ndarray) -> np.ndarray:
    """Cloudless sea everywhere."""
    fractions = np.zeros((*verticals.shape[:-1], len(COVERS)), np.float32)
    fractions[..., COVERS.index("sea")] = 1
    return fractions


def _clouds(places: np.ndarray) -> np.ndarray:
    east, north = _kilometres_from(_CYCLONE, places)
    radius = np.hypot(east, north)
    arms = np.cos(2 * np.arctan2(north, east) + 5 * np.log(radius + 40))
    cyclone = np.exp(-((radius / 480) ** 2)) * (0.65 + 0.5 * arms) * _ramp(radius, 10, 60)
    return _ramp(_fractal(places + 11, 16, octaves=6, roughness=0.65) + 1.3 * cyclone, 0.25, 1.3)


def _smoke(east: np.ndarray, north: np.ndarray, eddies: np.ndarray) -> np.ndarray:
    downwind = np.maximum(east, 0)
    width = 14 + 0.13 * downwind
    axis = 170 * np.sin(downwind / 260) + 0.8 * width * eddies
    density = np.exp(-(((north - axis) / width) ** 2) - (downwind / 850) ** 2)
    return np.clip(density * _ramp(east, -10, 15) * (0.95 + 0.3 * eddies), 0, 1)


def _kilometres_from(origin: tuple[float, float], places: np.ndarray) -> list[np.ndarray]:
    """East and north on a stereographic plane, which sends the antipode far away."""
    vertical = direction(*origin)
    scale = 2 * _EARTH_RADIUS_KM / (1.0001 + places @ vertical)
    return [scale * (places @ axis) for axis in east_and_north(vertical)]


def _ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    t = np.clip((values - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


def _fractal(
    places: np.ndarray, frequency: float, octaves: int, roughness: float = 0.55
) -> np.ndarray:
    total = np.zeros(places.shape[:-1], np.float32)
    for octave in range(octaves):
        total += roughness**octave * _value_noise(places * (frequency * 2.03**octave) + octave)
    return total


def _value_noise(points: np.ndarray) -> np.ndarray:
    """Smooth interpolation in a periodic lattice of random values."""
    cell = np.floor(points)
    upper = np.moveaxis(_ramp(points - cell, 0, 1), -1, 0).copy()
    first = np.moveaxis(cell.astype(np.intp), -1, 0).copy()
    x, y, z = (
        [((index & 31) << shift, 1 - weight), ((index + 1 & 31) << shift, weight)]
        for index, weight, shift in zip(first, upper, (10, 5, 0), strict=True)
    )
    return sum(_LATTICE.take(i + j + k) * (u * v * w) for i, u in x for j, v in y for k, w in z)
