"""What a worker reads of one granule: the spectra near the stations, as the text of their rows.

To spell the numbers is most of the work, so that is done here too.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Group, Index
from ..catalogue import Repeats
from ..driver import Opener
from ..errors import Miss
from .listing import Station
from .search import Centres

_EPOCH = np.datetime64("2020-01-01", "ms")
_PIXEL_FIELDS = (
    *("orbit_index", "index", "scanline", "ground_pixel", "datetime", "longitude", "latitude"),
    *("solar_zenith_angle", "solar_azimuth_angle", "sensor_zenith_angle", "sensor_azimuth_angle"),
    *("validity", "wavelength_validity"),
)


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # As in a .csvt file.


@dataclass(frozen=True)
class Spectrum:
    station: str
    pixel: str  # The cells that all its rows share.
    channels: str  # A line of cells for each channel.


@dataclass(frozen=True)
class BandTable:
    columns: tuple[Column, ...]  # After that of the station.
    spectra: list[Spectrum]


def _column(array: Array) -> Column:
    if array.name == "datetime":
        return Column(array.name, "DateTime")
    if array.dtype.kind == "f":
        return Column(array.name, "Real(Float32)" if array.dtype.itemsize == 4 else "Real")
    if array.dtype == np.uint64:  # No number of a GeoPackage holds them all.
        return Column(array.name, "String")
    return Column(array.name, "Integer" if np.can_cast(array.dtype, np.int32) else "Integer64")


def _cells(array: Array, values: np.ndarray) -> np.ndarray:
    """The shortest text that reads back as the same number. Fill is empty."""
    if array.name == "datetime":
        is_date = np.abs(values) < 6e10
        milliseconds = np.rint(np.where(is_date, values, 0) * 1000).astype("timedelta64[ms]")
        return np.where(is_date, np.datetime_as_string(_EPOCH + milliseconds, timezone="UTC"), "")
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
        return Group(opener.without("EXTRA").having(LAYOUT="harp").group())["index"][()]
    except Miss:
        return np.empty(0, np.int32)


def _band_table(
    opener: Opener, group: Group, stations: Sequence[Station], radius: float, repeats: Repeats
) -> BandTable:
    band = group.attributes["BAND"]
    opener, pixels = opener.having(BAND=band), group.attributes.get("PIXELS", band)
    cell = f'"{band}"' if "," in band else band
    longitude, latitude = group["longitude"][()], group["latitude"][()]
    centres = Centres(longitude, latitude)
    found = [centres.near(station, radius) for station in stations]
    wanted = np.unique(np.concatenate([nearby.pixels for nearby in found]))
    if wanted.size and {"WHERE", "AREA"} & set(opener.options):
        wanted = wanted[np.isin(group["index"][()].flat[wanted], _unrejected(opener))]
    if wanted.size and pixels in repeats:
        scanlines = group["scanline"][()][wanted // longitude.shape[1]]
        wanted = wanted[~np.isin(scanlines, np.concatenate(repeats[pixels]))]

    adding = {"EXTRA", "SAMPLE"} & set(opener.options)
    plain = Group(opener.without(*adding, "WHERE").group()) if adding else group
    per_pixel, spectral = _fields(group, [name for name in group.names if name not in plain])
    texts = dict(_texts(per_pixel, spectral, wanted, longitude.shape[1]))
    spectra = [
        Spectrum(station.name, f"{km:.4f},{cell},{texts[pixel][0]}", texts[pixel][1])
        for station, nearby in zip(stations, found, strict=True)
        for pixel, km in zip(nearby.pixels.tolist(), nearby.kilometres, strict=True)
        if pixel in texts
    ]
    own = Column("distance", "Real"), Column("band", "String")
    return BandTable((*own, *map(_column, per_pixel + spectral)), spectra)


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
    opener: Opener, stations: Sequence[Station], radius: float, repeats: Repeats | None = None
) -> list[BandTable]:
    try:
        root = Group(opener.group())
    except Miss:
        return []
    if root.children:  # One band alone would refuse the wavelengths that are the others' share.
        opener = opener.without("WAVELENGTHS", "RESPONSE", "WAVELENGTH_RANGE")
    groups = [root.child(name) for name in root.children] or [root]
    return [_band_table(opener, group, stations, radius, repeats or {}) for group in groups]
