"""Sunlight in clear air over a Lambertian ground, with polarisation.

The tests hold the driver to this, so it takes another way than the driver's: it solves the integral
equation of the scattered light's sources, as a series of Legendre polynomials in depth.
"""

from typing import NamedTuple

import numpy as np

SEA_LEVEL_HPA = 1013.25

_STREAMS = 32
_POLYNOMIALS = 14


class Sky(NamedTuple):
    path_reflectance: np.ndarray
    transmission: np.ndarray  # Down and up.
    spherical_albedo: np.ndarray | float

    def reflectance(self, albedo: np.ndarray | float) -> np.ndarray:
        bounces = 1 - albedo * self.spherical_albedo
        return self.path_reflectance + albedo * self.transmission / bounces


def pressure_at(metres: np.ndarray | float) -> np.ndarray | float:
    return SEA_LEVEL_HPA * (1 - 2.25577e-5 * metres) ** 5.25588


def optical_depth(nm: float, hpa: float = SEA_LEVEL_HPA) -> float:
    """As in Bodhaine et al. (1999), like the King factor."""
    u = (nm / 1000) ** 2
    ratio = (1.0455996 - 341.29061 / u - 0.90230850 * u) / (1 + 0.0027059889 / u - 85.968563 * u)
    return 0.0021520 * ratio * hpa / SEA_LEVEL_HPA


def king_factor(nm: float) -> float:
    u = (nm / 1000) ** 2
    nitrogen, oxygen = 1.034 + 3.17e-4 / u, 1.096 + 1.385e-3 / u + 1.448e-4 / u**2
    return (78.084 * nitrogen + 20.946 * oxygen + 0.934 + 0.036 * 1.15) / 100


class Layer:
    """Of molecules with this King factor; 1 has no depolarisation. Directions are cosines."""

    def __init__(self, depth: float, king: float = 1.0) -> None:
        self.depth = depth
        depolarisation = 6 * (king - 1) / (3 + 7 * king)
        self._dipole_share = 2 * (1 - depolarisation) / (2 + depolarisation)

        # The streams crowd towards the horizon, where a thin layer's light is.
        roots, weights = _GAUSS
        cosines, weights = roots**2, 2 * roots * weights
        passed = self._passed(cosines)
        self._resolvents = []
        for factors in self._phase_factors(cosines):
            rank = factors.shape[-1]
            coupling = np.einsum("n,nsa,nsb->abn", weights / 2, factors, factors)
            down = (_MODES * (coupling @ passed)[:, :, None] @ _INTO_MODES).real
            kernel = (down + down.swapaxes(2, 3)).swapaxes(1, 2).reshape(rank * _POLYNOMIALS, -1)
            self._resolvents.append(depth * np.linalg.inv(np.eye(len(kernel)) - kernel))

        from_above = weights @ self._beams(cosines)[0]
        from_below = from_above * np.tile((-1.0) ** np.arange(_POLYNOMIALS), 2)
        self._to_ground = self._resolvents[0] @ from_below
        self.spherical_albedo = float(from_below @ self._to_ground)

    @classmethod
    def of_air(cls, nm: float, hpa: float = SEA_LEVEL_HPA) -> "Layer":
        return cls(optical_depth(nm, hpa), king_factor(nm))

    def tabulate(self, cosines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The factors of cos(m r) in the path reflectance, [sun, view, m]; the transmission."""
        beams = self._beams(cosines)
        terms = [b @ resolvent @ b.T for b, resolvent in zip(beams, self._resolvents, strict=True)]
        path = np.stack(terms, axis=-1) * [1, 2, 2] / (4 * np.outer(cosines, cosines))[..., None]
        return path, np.exp(-self.depth / cosines) + beams[0] @ self._to_ground / (2 * cosines)

    def sky(self, sun: np.ndarray, view: np.ndarray, azimuth: np.ndarray) -> Sky:
        """The azimuth r is in degrees, and 0 has the Sun behind the sensor."""
        sun, view, azimuth = np.broadcast_arrays(sun, view, azimuth)
        cosines, places = np.unique([sun, view], return_inverse=True)
        i, j = places.reshape(2, *sun.shape)
        path, one_way = self.tabulate(cosines)
        reflectance = (path[i, j] * harmonics(azimuth)).sum(axis=-1)
        return Sky(reflectance, one_way[i] * one_way[j], self.spherical_albedo)

    def _phase_factors(self, cosines: np.ndarray) -> list[np.ndarray]:
        """Each Fourier term of the phase matrix is F F', with F [direction, Stokes, rank]."""
        c, s, zero = cosines, np.sqrt(1 - cosines**2), np.zeros_like(cosines)
        scale = np.sqrt(self._dipole_share / 2)
        terms = (
            [[zero + 1, scale * (1.5 * c**2 - 0.5)], [zero, scale * 1.5 * s**2]],
            scale * np.sqrt(3 / 2) * np.array([[c * s], [c * s], [s]]),
            scale * np.sqrt(3 / 8) * np.array([[s**2], [1 + c**2], [2 * c]]),
        )
        return [np.moveaxis(np.asarray(term), -1, 0) for term in terms]

    def _passed(self, cosines: np.ndarray) -> np.ndarray:
        """[direction, mode]: the light going down, I, from a source S, by cosine dI/dt + I = S."""
        return 1 / (1 + np.outer(cosines / self.depth, _RATES))

    def _beams(self, cosines: np.ndarray) -> list[np.ndarray]:
        """For each Fourier term, the source that an unpolarised beam from above makes."""
        entering = self._passed(cosines) * np.outer(cosines / self.depth, _INTO_MODES @ _AT_TOP)
        profiles = np.einsum("im,nm->ni", _MODES, entering).real
        return [
            (factors[:, 0, :, None] * profiles[:, None]).reshape(len(cosines), -1)
            for factors in self._phase_factors(cosines)
        ]


def harmonics(azimuth: np.ndarray) -> np.ndarray:
    """cos(m r) in a last axis."""
    return np.cos(np.radians(azimuth)[..., None] * np.arange(3, dtype=np.float32))


def _gauss_from_0_to_1() -> tuple[np.ndarray, np.ndarray]:
    roots, weights = np.polynomial.legendre.leggauss(_STREAMS)
    return (roots + 1) / 2, weights / 2


def _orthonormal_series() -> tuple[np.ndarray, np.ndarray]:
    """The polynomials' values at the top, and their derivative where no light enters there."""
    orders = np.arange(_POLYNOMIALS)
    at_bottom = np.sqrt(2 * orders + 1)
    signs = (-1.0) ** np.maximum(orders[:, None] - orders, 0)
    return at_bottom * (-1.0) ** orders, signs * np.outer(at_bottom, at_bottom)


_GAUSS = _gauss_from_0_to_1()
_AT_TOP, _DERIVATIVE = _orthonormal_series()
_RATES, _MODES = np.linalg.eig(_DERIVATIVE)
_INTO_MODES = np.linalg.inv(_MODES)
