"""The stations that the readers are asked for. HARP's own Python imports this too."""

from typing import NamedTuple

import numpy as np

from .case import Case

STATIONS, GRANULES, RADIUS_KM = 20, 10, 10
# HARP takes as long for every station and granule, and minutes for all. So it is timed on these
# first stations of one granule, and their spectra are the ones compared.
SAMPLED_STATIONS = 6


class Station(NamedTuple):
    pixel: int  # Flat.
    longitude: float
    latitude: float


def stations_of(case: Case, longitude: np.ndarray, latitude: np.ndarray) -> list[Station]:
    """At the centres of pixels along the swath's diagonal."""
    shares = (np.arange(STATIONS) + 0.5) / STATIONS
    pixels = (shares * case.scanlines).astype(int) * case.pixels + (shares * case.pixels).astype(
        int
    )
    return [Station(int(p), float(longitude.flat[p]), float(latitude.flat[p])) for p in pixels]
