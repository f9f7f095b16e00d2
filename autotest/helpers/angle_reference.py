"""The three angles, from the vectors to the Sun and to the satellite."""

import numpy as np

ANGLES = ["relative_azimuth_angle", "scattering_angle", "glint_angle"]


def _direction(swath, body):
    zenith, azimuth = (
        np.radians(np.float64(swath[f"{body}_{kind}_angle"])) for kind in ("zenith", "azimuth")
    )
    flat = np.sin(zenith)
    return np.stack([flat * np.sin(azimuth), flat * np.cos(azimuth), np.cos(zenith)], axis=-1)


def _between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1)))


def add_angles(swath):
    sun, sensor = _direction(swath, "solar"), _direction(swath, "sensor")
    turn = np.radians(np.float64(swath["solar_azimuth_angle"]) - swath["sensor_azimuth_angle"])
    values = (
        np.degrees(np.abs(np.angle(np.exp(1j * turn)))),
        _between(-sun, sensor),
        _between(sun * [-1, -1, 1], sensor),
    )
    for name, degrees in zip(ANGLES, values, strict=True):
        swath[name] = np.float32(degrees)
        swath.tolerance[name] = 1e-6
    return swath
