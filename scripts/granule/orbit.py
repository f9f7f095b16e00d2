"""What a push-broom spectrometer on a circular polar orbit sees of the WGS 84 ellipsoid."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

EQUATORIAL_RADIUS = 6378137.0
POLAR_RADIUS = 6356752.314245
ORBIT_RADIUS = EQUATORIAL_RADIUS + 817e3
PERIOD = 6074.0
INCLINATION = np.radians(98.7)
HIGHEST_LATITUDE = 81.3
DAY = 86400.0
OBLIQUITY = 23.44
SOLSTICE = datetime(2026, 6, 21)

_AXES = np.array([EQUATORIAL_RADIUS, EQUATORIAL_RADIUS, POLAR_RADIUS])
_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east", "altitude": "m"}


@dataclass(frozen=True)
class Swath:
    day: datetime  # Midnight UTC.
    seconds: np.ndarray  # Of each scanline, since then.
    verticals: np.ndarray  # Unit normals at the pixel centres, [scanline, pixel, 3].
    geolocation: dict[str, np.ndarray]  # By the names of the file's variables.


@dataclass(frozen=True)
class Orbit:
    """A pass, placed by the point under the satellite half-way through the granule."""

    longitude: float = 27.0
    latitude: float = 46.0  # Geocentric, and at most HIGHEST_LATITUDE from the equator.
    ascending: bool = False
    scanline_seconds: float = 1.0  # The ground track advances 6.6 km a second.
    half_angle: float = 54.0  # Of the field of view, in degrees; 54 makes a swath of 2,670 km.
    node_hour: float = 9.5  # Local solar time at which the pass crosses the equator.

    def observe(self, scanlines: int, pixels: int) -> Swath:
        track = _Track(self)
        seconds, centres, corners, satellite = track.scan(track.middle_time, scanlines, pixels)
        mean_sun = direction(180 - 360 * seconds / DAY, OBLIQUITY)
        return make_swath(SOLSTICE, seconds, centres, corners, satellite, mean_sun)


@dataclass(frozen=True)
class Leg:
    """The spacecraft that makes this pass at the solstice, at any time, under the true Sun."""

    orbit: Orbit
    start: datetime  # Of the first scanline, in UTC.

    def observe(self, scanlines: int, pixels: int) -> Swath:
        middle = self._since_solstice + self.orbit.scanline_seconds * (scanlines - 1) / 2
        seconds, centres, corners, satellite = _Track(self.orbit).scan(middle, scanlines, pixels)
        days = (self.start - SOLSTICE).days
        day, seconds = SOLSTICE + timedelta(days), seconds - days * DAY
        return make_swath(day, seconds, centres, corners, satellite, sun_at(day, seconds))

    def nadirs(self, seconds: np.ndarray) -> np.ndarray:
        """The spacecraft's Earth-fixed directions, so long after the start."""
        return _unit(_Track(self.orbit).position(self._since_solstice + seconds))

    def in_daylight(self, seconds: np.ndarray) -> np.ndarray:
        """Whether the Sun is up under the spacecraft."""
        return _dot(self.nadirs(seconds), sun_at(SOLSTICE, self._since_solstice + seconds)) > 0

    @property
    def orbits_later(self) -> int:
        """Than the pass. An orbit begins at the equator, on the side opposite the pass."""
        track = _Track(self.orbit)
        turns = (self._since_solstice - track.middle_time) / PERIOD
        return math.floor(turns + track.middle_phase / (2 * np.pi) + 0.5 * self.orbit.ascending)

    @property
    def _since_solstice(self) -> float:
        return (self.start - SOLSTICE).total_seconds()


ORBITS = {
    "descending": Orbit(),
    "ascending": Orbit(ascending=True),
    "antimeridian": Orbit(longitude=179.0, latitude=20.0),
    "north-pole": Orbit(longitude=60.0, latitude=HIGHEST_LATITUDE),
    "south-pole": Orbit(longitude=-40.0, latitude=-HIGHEST_LATITUDE),
}
TROPOMI_ORBIT = Orbit(ascending=True, node_hour=13.5)


def make_swath(
    day: datetime,
    seconds: np.ndarray,
    centres: np.ndarray,
    corners: np.ndarray,
    satellite: np.ndarray,
    sun: np.ndarray,
) -> Swath:
    """From Earth-fixed positions in metres. The corners' grid is one longer and one wider."""
    verticals = _unit(centres / _AXES**2)

    fields = {}
    fields["longitude"], fields["latitude"] = _degrees(verticals)
    corner_longitude, corner_latitude = _degrees(corners / _AXES**2)
    fields["longitude_bounds"] = _four_corners(corner_longitude)
    fields["latitude_bounds"] = _four_corners(corner_latitude)
    nadir, fields["satellite_altitude"] = _nadir(satellite)
    fields["satellite_longitude"], fields["satellite_latitude"] = _degrees(nadir)
    for name, towards in ("solar", sun[:, None]), ("viewing", satellite[:, None] - centres):
        zenith, azimuth = _zenith_and_azimuth(verticals, _unit(towards))
        fields[f"{name}_zenith_angle"], fields[f"{name}_azimuth_angle"] = zenith, azimuth
    return Swath(day, seconds, verticals, {k: v.astype(np.float32) for k, v in fields.items()})


def sun_at(day: datetime, seconds: np.ndarray) -> np.ndarray:
    """Its Earth-fixed direction, from the mean elements of the Earth's orbit."""
    days = (day - datetime(2000, 1, 1)).days - 0.5 + seconds / DAY
    mean_longitude = 280.460 + 0.9856474 * days
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(mean_longitude + 1.915 * np.sin(anomaly) + 0.02 * np.sin(2 * anomaly))
    tilt = np.radians(OBLIQUITY)
    ascension = np.degrees(np.arctan2(np.cos(tilt) * np.sin(longitude), np.cos(longitude)))
    declination = np.degrees(np.arcsin(np.sin(tilt) * np.sin(longitude)))
    return direction(180 - 360 * seconds / DAY + ascension - mean_longitude, declination)


def unit_of(geolocation_name: str) -> str:
    return next((unit for word, unit in _UNITS.items() if word in geolocation_name), "degree")


def on_ellipsoid(verticals: np.ndarray, height: float = 0.0) -> np.ndarray:
    """The Earth-fixed positions at which the ellipsoid has these normals."""
    scale = np.sqrt(_dot(_AXES * verticals, _AXES * verticals))[..., None]
    return _AXES**2 * verticals / scale + height * _unit(verticals)


def direction(longitude: np.ndarray | float, latitude: np.ndarray | float) -> np.ndarray:
    """The Earth-fixed unit vector of a longitude and latitude in degrees."""
    lon, lat = np.broadcast_arrays(np.radians(longitude), np.radians(latitude))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def east_and_north(vertical: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east = _unit(np.cross([0.0, 0.0, 1.0], vertical))
    return east, np.cross(vertical, east)


class _Track:
    """The orbit in Earth-fixed axes. Its plane follows the sun, so it turns once a solar day."""

    def __init__(self, orbit: Orbit) -> None:
        if abs(orbit.latitude) > HIGHEST_LATITUDE:
            raise ValueError(f"the orbit stays within {HIGHEST_LATITUDE} degrees of the equator")
        self.orbit = orbit
        sine = np.sin(np.radians(orbit.latitude)) / np.sin(INCLINATION)
        from_node = np.arcsin(np.clip(sine, -1, 1))
        self.middle_phase = from_node if orbit.ascending else np.pi - from_node
        self.middle_node = np.radians(orbit.longitude) - np.arctan2(
            np.cos(INCLINATION) * np.sin(self.middle_phase), np.cos(self.middle_phase)
        )
        crossing = self.middle_node + (0 if orbit.ascending else np.pi)
        self.middle_time = np.round(orbit.node_hour * 3600 - crossing / (2 * np.pi) * DAY) % DAY

    def scan(self, middle: float, scanlines: int, pixels: int) -> tuple[np.ndarray, ...]:
        """The times of scanlines round this one, their centres and corners, and the satellite."""
        step, angle = self.orbit.scanline_seconds, 2 * np.radians(self.orbit.half_angle) / pixels
        seconds = middle + step * _centred(scanlines)
        centres = self.ground(seconds, angle * _centred(pixels))
        corners = self.ground(middle + step * _centred(scanlines + 1), angle * _centred(pixels + 1))
        return seconds, centres, corners, self.position(seconds)

    def position(self, seconds: np.ndarray) -> np.ndarray:
        return ORBIT_RADIUS * self._up_and_right(seconds)[0]

    def ground(self, seconds: np.ndarray, look_angles: np.ndarray) -> np.ndarray:
        """Where each line of sight meets the ellipsoid, [time, angle, 3]."""
        up, right = (axis[:, None] for axis in self._up_and_right(seconds))
        sight = np.sin(look_angles)[:, None] * right - np.cos(look_angles)[:, None] * up
        origin, ray = ORBIT_RADIUS * up / _AXES, sight / _AXES
        a, b, c = _dot(ray, ray), _dot(origin, ray), _dot(origin, origin) - 1
        if np.any(b * b < a * c):
            raise ValueError("the field of view is wider than the Earth")
        distance = (-b - np.sqrt(b * b - a * c)) / a
        return ORBIT_RADIUS * up + distance[..., None] * sight

    def _up_and_right(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        elapsed = seconds - self.middle_time
        phase = (self.middle_phase + 2 * np.pi * elapsed / PERIOD)[:, None]
        node_longitude = np.degrees(self.middle_node) - 360 * elapsed / DAY
        node = direction(node_longitude, 0.0)
        apex = direction(node_longitude + 90, np.degrees(INCLINATION))
        return np.cos(phase) * node + np.sin(phase) * apex, np.cross(apex, node)


def _centred(count: int) -> np.ndarray:
    return np.arange(count) - (count - 1) / 2


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i", a, b)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(_dot(vectors, vectors))[..., None]


def _degrees(verticals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = np.moveaxis(verticals, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def _four_corners(grid: np.ndarray) -> np.ndarray:
    """Counter-clockwise, from one grid so that neighbours share their corners exactly."""
    return np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1)


def _nadir(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ellipsoid's normal through each position, and the height along it."""
    vertical = _unit(position)
    for _ in range(5):
        height = _dot(position - on_ellipsoid(vertical), vertical)
        vertical = _unit((position - height[:, None] * vertical) / _AXES**2)
    return vertical, height


def _zenith_and_azimuth(vertical: np.ndarray, towards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east, north = (_dot(towards, axis) for axis in east_and_north(vertical))
    zenith = np.arctan2(np.hypot(east, north), _dot(towards, vertical))
    return np.degrees(zenith), np.degrees(np.arctan2(east, north))
