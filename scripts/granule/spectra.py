"""How the air and the scene reflect sunlight.

The air scatters as rayleigh.py says, over a ground that is grey in the ultraviolet, and smoke has a
known aerosol index. That is worked out at a few wavelengths, the nodes, and a polynomial joins
them. Absorption by gases is only plausible.
"""

import functools

import numpy as np

from . import rayleigh
from .instrument import Band
from .scene import COVERS, HIGHEST_METRES

THICKEST_SMOKE_INDEX = 8.0

# Centre (nm), width (nm) and depth.
_AIR_LINES = ((687.5, 1.0, 0.35), (760.7, 1.0, 0.85), (763.5, 2.0, 0.55), (1666.0, 1.5, 0.3))

_NODES = ((280, 315, 354, 388, 435, 490), (670, 720, 780), (1600, 1680), (2300, 2390))
_ALBEDO_NM = (388, 435, 490, 680, 760, 1600, 2400)
_ALBEDO = {
    "sea": (0.07, 0.06, 0.04, 0.01, 0.01, 0.01, 0.01),
    "forest": (0.04, 0.09, 0.08, 0.07, 0.40, 0.20, 0.08),
    "desert": (0.10, 0.17, 0.32, 0.46, 0.48, 0.52, 0.42),
    "cloud": (0.80, 0.80, 0.80, 0.80, 0.78, 0.50, 0.30),
    "smoke": (0.12, 0.18, 0.32, 0.45, 0.40, 0.20, 0.10),
}
_ZENITHS = 90  # The tables have each whole degree below this.
_LEVELS = 3  # And so many heights.


def nodes_of(band: Band) -> tuple[int, ...]:
    return min(_NODES, key=lambda nodes: abs(nodes[0] - band.shortest_nm))


def albedos(fractions: np.ndarray, nodes: tuple[int, ...]) -> np.ndarray:
    """[..., node] of the shares [..., cover]."""
    of_covers = [np.interp(nodes, _ALBEDO_NM, _ALBEDO[cover]) for cover in COVERS]
    return np.einsum("...k,kn->...n", fractions, np.array(of_covers, np.float32))


def reflectances(
    nodes: tuple[int, ...], fractions: np.ndarray, metres: np.ndarray, angles: dict[str, np.ndarray]
) -> np.ndarray:
    """[scanline, pixel, node], before gases absorb. The angles have a file's names."""
    sun, view = angles["solar_zenith_angle"], angles["viewing_zenith_angle"]
    harmonics = rayleigh.harmonics(angles["solar_azimuth_angle"] - angles["viewing_azimuth_angle"])
    ground = albedos(fractions, nodes)
    clear = np.zeros_like(ground)
    for level, height in enumerate(np.linspace(0, HIGHEST_METRES, _LEVELS)):
        share = 1 - np.abs(metres / HIGHEST_METRES * (_LEVELS - 1) - level)
        if (near := share > 0).any():
            sky = _sky(nodes, height, sun[near], view[near], harmonics[near])
            clear[near] += share[near, None] * sky.reflectance(ground[near])

    # Smoke is brown: it takes its index's worth at 354 nm, and nothing from 388 nm on.
    darkening = np.maximum(388 - np.array(nodes, np.float32), 0) / (388 - 354)
    index = THICKEST_SMOKE_INDEX * fractions[..., COVERS.index("smoke"), None]
    return clear * np.exp(-0.01 * np.log(10) * index * darkening)


def shapes(nodes: tuple[int, ...], nm: np.ndarray) -> np.ndarray:
    """What each node's reflectance adds, [pixel, node, channel], at nm[pixel, channel]."""
    ozone = 0.002 + 0.998 * np.exp(-np.exp((312 - nm) / 6))
    gases = (ozone * _transmission(nm)).astype(np.float32)
    place = np.log(nm / nodes[0]).astype(np.float32)
    places = np.log(np.divide(nodes, nodes[0])).astype(np.float32)
    result = np.repeat(gases[:, None], len(nodes), axis=1)
    for node, own in enumerate(places):
        for other in np.delete(places, node):
            result[:, node] *= (place - other) / (own - other)
    return result


def illumination(solar_zenith_angle: np.ndarray) -> np.ndarray:
    """Relative to an overhead sun. A little light is left at night."""
    return np.maximum(np.cos(np.radians(solar_zenith_angle)), np.float32(1e-3))


def _sky(
    nodes: tuple[int, ...], metres: float, sun: np.ndarray, view: np.ndarray, harmonics: np.ndarray
) -> rayleigh.Sky:
    """[place, node]"""
    table, spherical_albedo = _table(nodes, metres)
    (i, down), (j, up) = _between_degrees(sun), _between_degrees(view)
    terms = sum(
        table[i + a, j + b] * (first * second)[:, None, None]
        for a, first in enumerate((1 - down, down))
        for b, second in enumerate((1 - up, up))
    )
    path = np.einsum("pm,pmn->pn", harmonics, terms[:, :3])
    return rayleigh.Sky(path, terms[:, 3], spherical_albedo)


def _between_degrees(zenith: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A flat Earth has no twilight, so the table's last angle stands for all beyond it."""
    within = np.minimum(zenith, _ZENITHS - 1)
    below = np.minimum(np.floor(within), _ZENITHS - 2)
    return below.astype(np.intp), within - below


@functools.cache
def _table(nodes: tuple[int, ...], metres: float) -> tuple[np.ndarray, np.ndarray]:
    """[sun, view, term, node] of three harmonics and the transmission; the spherical albedos."""
    layers = [rayleigh.Layer.of_air(nm, float(rayleigh.pressure_at(metres))) for nm in nodes]
    cosines = np.cos(np.radians(np.arange(_ZENITHS)))
    terms = [
        np.dstack([path, np.outer(one_way, one_way)])
        for path, one_way in (layer.tabulate(cosines) for layer in layers)
    ]
    spherical_albedos = np.array([layer.spherical_albedo for layer in layers], np.float32)
    return np.stack(terms, axis=-1).astype(np.float32), spherical_albedos


def _transmission(nm: np.ndarray) -> np.ndarray:
    result = np.ones_like(nm)
    for centre, width, depth in _AIR_LINES:
        result *= 1 - depth / (1 + ((nm - centre) / width) ** 2)
    return result
