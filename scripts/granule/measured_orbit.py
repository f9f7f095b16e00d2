"""A swath laid over the pixel centres of a real orbit."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import netCDF4
import numpy as np

from .orbit import Swath, direction, make_swath, on_ellipsoid, sun_at

_ALTITUDE = 824e3


@dataclass(frozen=True)
class MeasuredOrbit:
    """A netCDF file's `latitude` and `longitude` [scanline, pixel] and its `delta_time`.

    The granule's scanlines and pixels divide the file's evenly, so with the same counts they are
    the file's. Corners lie between the centres, and the satellite above the middle of the swath.
    """

    path: Path
    first: int = 0  # The part of the file's scanlines to use, as in a slice.
    stop: int | None = None

    def observe(self, scanlines: int, pixels: int) -> Swath:
        day, times, verticals = self._read()
        rows, columns = verticals.shape[:2]

        def at(along: np.ndarray, across: np.ndarray) -> np.ndarray:
            by_pixel = _between(verticals, along).swapaxes(0, 1)
            return _between(by_pixel, across).swapaxes(0, 1)

        along = _centres(rows, scanlines)
        centres = on_ellipsoid(at(along, _centres(columns, pixels)))
        corners = on_ellipsoid(at(_edges(rows, scanlines), _edges(columns, pixels)))
        satellite = on_ellipsoid(at(along, _centres(columns, 1))[:, 0], _ALTITUDE)
        seconds = _between(times, along)
        return make_swath(day, seconds, centres, corners, satellite, sun_at(day, seconds))

    def _read(self) -> tuple[datetime, np.ndarray, np.ndarray]:
        names = "longitude", "latitude", "delta_time"
        with netCDF4.Dataset(self.path) as root:
            if not set(names) <= set(root.variables):
                raise ValueError(f"{self.path} must have the variables {', '.join(names)}")
            longitude, latitude, delta = (root[name][self.first : self.stop] for name in names)
            units = getattr(root["delta_time"], "units", "")
        if latitude.ndim != 2 or min(latitude.shape) < 2:
            raise ValueError(f"{self.path} must give 2 x 2 pixels or more")
        if any(np.ma.is_masked(values) for values in (longitude, latitude, delta)):
            raise ValueError(f"{self.path} has fill among its places or times")
        times = netCDF4.num2date(delta.data, units, only_use_cftime_datetimes=False)
        day = datetime(times[0].year, times[0].month, times[0].day)
        seconds = np.array([(time - day).total_seconds() for time in times])
        return day, seconds, direction(longitude.data.astype(float), latitude.data.astype(float))


def _edges(source_count: int, count: int) -> np.ndarray:
    return np.linspace(0, source_count, count + 1) - 0.5


def _centres(source_count: int, count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) * source_count / count - 0.5


def _between(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Linear along the first axis, and beyond its ends."""
    lower = np.clip(np.floor(positions).astype(int), 0, len(values) - 2)
    share = (positions - lower).reshape(-1, *[1] * (values.ndim - 1))
    return (1 - share) * values[lower] + share * values[lower + 1]
