"""What a worker reads of one granule: the spectra near the stations, as the text of their rows.

To spell the numbers is most of the work, so that is done here too.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Group, Index, dates
from ..catalogue import Signs, repeats
from ..driver import Opener
from ..errors import Miss
from .listing import Station
from .search import near

_PIXEL_FIELDS = (
    *("orbit_index", "index", "scanline", "ground_pixel", "datetime", "longitude", "latitude"),
    *("solar_zenith_angle", "solar_azimuth_angle", "sensor_zenith_angle", "sensor_azimuth_angle"),
    *("validity", "wavelength_validity"),
)


@dataclass(frozen=True)
class BandTable:
    columns: list[tuple[str, str]]  # After the station's: a name, and a type as in a .csvt file.
    # The station, the cells that all rows of a spectrum share, and a line for each channel.
    spectra: list[tuple[str, str, str]]


def _type_of(array: Array) -> str:
    if array.name == "datetime":
        return "DateTime"
    if array.dtype.kind == "f":
        return "Real(Float32)" if array.dtype.itemsize == 4 else "Real"
    if array.dtype == np.uint64:  # No number of a GeoPackage holds them all.
        return "String"
    return "Integer" if np.can_cast(array.dtype, np.int32) else "Integer64"


def _cells(array: Array, values: np.ndarray) -> np.ndarray:
    """The shortest text that reads back as the same number. Fill is empty."""
    if array.name == "datetime":
        return dates(values, "ms")
    is_fill = np.isnan(values) if values.dtype.kind == "f" else values == array.nodata
    return np.where(is_fill, "", values.astype(str))


def _read(array: Array, scanline: int, pixels: np.ndarray) -> list:
    """The cells of these pixels: one each, or for a spectral array a list each."""
    places: dict[str, Index] = {"scanline": scanline, "ground_pixel": pixels}
    cells = _cells(array, array[tuple(places.get(d, slice(None)) for d in array.dimensions)])
    return cells.tolist() if "ground_pixel" in array.dimensions else [cells.tolist()] * len(pixels)


def _fields(group: Group, extras: Sequence[str]) -> tuple[list[Array], list[Array]]:
    """The arrays that have a value for each pixel, and those that have one for each channel."""
    axis = group[group.measurement].dimensions[-1]
    spectral = [group[name] for name in group.names if axis in group[name].dimensions]
    spectral.sort(key=lambda array: (array.name != "spectral_channel", array.name != "wavelength"))
    names = [name for name in (*_PIXEL_FIELDS, *extras) if name in group]
    return [group[name] for name in names if axis not in group[name].dimensions], spectral


def _unrejected(opener: Opener) -> np.ndarray:
    """The `index` of each pixel that WHERE and AREA keep. The harp layout drops the others."""
    try:
        return Group.open(opener.without("EXTRA").having(LAYOUT="harp"))["index"][()]
    except Miss:
        return np.empty(0, np.int32)


def _band_table(
    opener: Opener, group: Group, stations: Sequence[Station], radius: float, signs: Signs
) -> BandTable:
    band = group.attributes["BAND"]
    opener, pixels = opener.having(BAND=band), group.attributes.get("PIXELS", band)
    longitude, latitude = group["longitude"][()], group["latitude"][()]
    found = [near(station, radius, longitude, latitude) for station in stations]
    wanted = np.array(sorted(set().union(*found)), int)
    if wanted.size and {"WHERE", "AREA"} & set(opener.options):
        wanted = wanted[np.isin(group["index"][()].flat[wanted], _unrejected(opener))]
    if wanted.size and (runs := repeats(opener, signs.get(pixels, ""))):
        scanlines = group["scanline"][()][wanted // longitude.shape[1]]
        wanted = wanted[~np.isin(scanlines, np.concatenate(runs))]

    adding = {"EXTRA", "SAMPLE"} & set(opener.options)
    plain = Group.open(opener.without(*adding, "WHERE")) if adding else group
    per_pixel, spectral = _fields(group, [name for name in group.names if name not in plain])
    texts = dict(_texts(per_pixel, spectral, wanted, longitude.shape[1]))
    cell = f'"{band}"' if "," in band else band
    spectra = [
        (station.name, f"{km:.4f},{cell},{texts[pixel][0]}", texts[pixel][1])
        for station, distances in zip(stations, found, strict=True)
        for pixel, km in distances.items()
        if pixel in texts
    ]
    columns = [(array.name, _type_of(array)) for array in per_pixel + spectral]
    return BandTable([("distance", "Real"), ("band", "String"), *columns], spectra)


def _texts(
    per_pixel: Sequence[Array], spectral: Sequence[Array], wanted: np.ndarray, width: int
) -> Iterator[tuple[int, tuple[str, str]]]:
    """A scanline at a time, so that stations that share one share its decoding."""
    for scanline, members in itertools.groupby(wanted.tolist(), lambda pixel: pixel // width):
        pixels = list(members)
        columns = np.array(pixels) % width
        shared = zip(*(_read(array, scanline, columns) for array in per_pixel), strict=True)
        cubes = zip(*(_read(array, scanline, columns) for array in spectral), strict=True)
        for pixel, cells, cube in zip(pixels, shared, cubes, strict=True):
            yield pixel, (",".join(cells), "\n".join(map(",".join, zip(*cube, strict=True))))


def read_tables(
    opener: Opener, stations: Sequence[Station], radius: float, signs: Signs | None = None
) -> list[BandTable]:
    try:
        root = Group.open(opener)
    except Miss:
        return []
    if root.children:  # One band alone would refuse the wavelengths that are the others' share.
        opener = opener.without("WAVELENGTHS", "RESPONSE", "WAVELENGTH_RANGE")
    groups = root.children.values() or [root]
    return [_band_table(opener, group, stations, radius, signs or {}) for group in groups]
