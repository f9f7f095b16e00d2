"""Clear air by Monte Carlo. It knows no phase matrix: each photon has an electric field, which
drives a molecule that lies at random and is more easily polarised along its axis."""

import numpy as np


def reflectances(depth, king, albedo, sun, views, photons, seed):
    """Towards each (cosine, azimuth) of `views`, and the standard errors."""
    random = np.random.default_rng(seed)
    anisotropy = np.sqrt(4.5 * (king - 1))  # Of the polarisability, over its mean.
    excess = anisotropy / (1 - anisotropy / 3)  # Along the axis, over that across it.
    mean_power = 1 + (2 * excess + excess**2) / 3
    cosines, azimuths = np.transpose(views)
    sensors = _direction(cosines, np.radians(azimuths))

    scores = np.zeros((photons, len(views)))
    who, weight, below_top = np.arange(photons), np.ones(photons), np.zeros(photons)
    heading = np.tile(-_direction(sun, 0.0), (photons, 1))
    field = _across(heading, _anywhere(random, photons))
    while who.size:
        below_top = below_top - heading[:, 2] * random.exponential(size=who.size)
        stays = (below_top > 0) & ((below_top < depth) | (random.random(who.size) < albedo))
        who, weight, field = who[stays], weight[stays], field[stays]
        below_top = np.minimum(below_top[stays], depth)
        landed = below_top == depth

        axis = _anywhere(random, who.size)
        dipole = field + excess * _dot(axis, field) * axis
        weight = np.where(landed, weight, weight * _dot(dipole, dipole)[:, 0] / mean_power)
        dipole /= np.sqrt(_dot(dipole, dipole))
        sent = np.where(landed[:, None], 1, 3 / 8 * (1 - (dipole @ sensors.T) ** 2) / cosines)
        scores[who] += weight[:, None] * sent * np.exp(-below_top[:, None] / cosines)

        # The median of three uniform numbers has the density 1 - x^2, as a dipole's light has.
        along = np.median(random.uniform(-1, 1, (3, who.size)), axis=0)[:, None]
        sideways = _across(dipole, _anywhere(random, who.size))
        heading = along * dipole + np.sqrt(1 - along**2) * sideways
        count = landed.sum()
        heading[landed] = _direction(
            np.sqrt(random.random(count)), random.random(count) * 2 * np.pi
        )
        dipole[landed] = _anywhere(random, count)
        field = _across(heading, dipole)
    return scores.mean(axis=0), scores.std(axis=0) / np.sqrt(photons)


def _direction(cosine, azimuth):
    sine = np.sqrt(1 - cosine**2)
    return np.stack([sine * np.cos(azimuth), sine * np.sin(azimuth), cosine], axis=-1)


def _anywhere(random, count):
    return _direction(random.uniform(-1, 1, count), random.uniform(0, 2 * np.pi, count))


def _dot(a, b):
    return np.einsum("ni,ni->n", a, b)[:, None]


def _across(unit, vectors):
    """The unit vectors along what is left of `vectors` at right angles to `unit`."""
    rest = vectors - _dot(unit, vectors) * unit
    return rest / np.sqrt(_dot(rest, rest))
