"""HARP's point_distance, an ingestion for each station and granule. It writes nothing."""

from time import perf_counter

import harp
import numpy as np

from .case import Case, Timed
from .station_case import GRANULES, RADIUS_KM, SAMPLED_STATIONS, STATIONS, stations_of


def spectra(case: Case) -> Timed:
    places = harp.import_product(case.path, "keep(longitude,latitude)", "band=2")
    stations = stations_of(case, places["longitude"].data, places["latitude"].data)
    own = []
    start = perf_counter()
    for station in stations[:SAMPLED_STATIONS]:
        near = f"point_distance({station.latitude},{station.longitude},{RADIUS_KM}[km])"
        kept = "keep(index,wavelength,photon_radiance)"
        product = harp.import_product(case.path, f"{near};{kept}", "band=2")
        own.append(product["photon_radiance"].data[product["index"].data == station.pixel][0])
    seconds = (perf_counter() - start) * STATIONS * GRANULES / SAMPLED_STATIONS
    return Timed(seconds, {"photon_radiance": np.array(own)})
