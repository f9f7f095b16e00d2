"""Finds the pixels near each station, from one reading of their centres."""

from collections.abc import Sequence

import numpy as np
from osgeo import osr

from ..driver import call
from ..sphere import unit_vectors
from .listing import Station

# Below the ellipsoid's smallest radius of curvature, so that the first, rough cut loses no pixel.
_SMALL_EARTH_KM = 6300.0
_LARGE_EARTH_KM = 6450.0  # Above its largest.


def _geodesic_km(station: Station, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """PROJ's azimuthal equidistant plane keeps the distances from its centre on the ellipsoid."""
    options = osr.CoordinateTransformationOptions()
    options.SetOperation(
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=aeqd "
        f"+ellps=WGS84 +lon_0={station.longitude!r} +lat_0={station.latitude!r}"
    )
    to_plane = osr.CoordinateTransformation(None, None, options)
    x, y, _ = np.transpose(to_plane.TransformPoints(np.c_[longitude, latitude].tolist()))
    return np.hypot(x, y) / 1000


def circle_round(stations: Sequence[Station], kilometres: float) -> dict[str, str]:
    """The open options for a place that holds all their circles. None if it would be too large."""
    places = np.array([unit_vectors(each.longitude, each.latitude) for each in stations])
    x, y, z = places.sum(axis=0)
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).tolist()
    angle = np.arccos(np.clip(places @ unit_vectors(longitude, latitude), -1, 1).min())
    radius = float(angle * _LARGE_EARTH_KM + kilometres + 1)
    circle = {"POINT": f"{longitude},{latitude}", "RADIUS": str(radius)}
    return circle if radius < _LARGE_EARTH_KM else {}


def near(station: Station, km: float, longitude: np.ndarray, latitude: np.ndarray) -> dict:
    """The distance in km of each centre within `km`, by its flat index."""
    angle = min(km / _SMALL_EARTH_KM + 1e-6, np.pi)
    pixels = np.flatnonzero(np.abs(latitude - station.latitude) <= np.degrees(angle))
    places = unit_vectors(longitude.flat[pixels], latitude.flat[pixels])
    pixels = pixels[places @ unit_vectors(station.longitude, station.latitude) >= np.cos(angle)]
    if pixels.size == 0:
        return {}
    distances = call(_geodesic_km, station, longitude.flat[pixels], latitude.flat[pixels])
    return {p: d for p, d in zip(pixels.tolist(), distances, strict=True) if d <= km}
