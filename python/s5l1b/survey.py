"""A first look at each file: whether it is a granule that is wanted, and when it was measured."""

import re
from dataclasses import dataclass, field

from .arrays import Group
from .driver import Source, start_of
from .errors import Error, Miss
from .folders import is_named_as_a_granule
from .repeats import Track, read_tracks

# How the driver refuses a sound file that holds no measurements of ours.
_NOTHING_OF_OURS = re.compile(
    "not a Level-1B radiance or irradiance product|not a Sentinel-5 Level-1B file|"
    "the zip holds no granule|with zero scanlines"
)


@dataclass(frozen=True)
class Look:
    """No tracks and no refusal mean that the file is passed over."""

    tracks: list[Track] = field(default_factory=list)
    refusal: str = ""  # Of the options, by a granule that opens without them.
    bands: tuple[str, ...] = ()  # Those that such a granule has.


def look_at_named(source: Source) -> Look:
    try:
        return Look(read_tracks(source))
    except Miss:
        return Look()


def look_at_found(source: Source) -> Look:
    """For a file in a folder, where anything may lie."""
    try:
        look = look_at_named(source)
    except Error as error:
        if _NOTHING_OF_OURS.search(source.cause(error)):
            return Look()
        return _look_without_options(source, error)
    return Look([track for track in look.tracks if not track.is_solar])


def _is_classic_netcdf(path: str) -> bool:
    """As GDAL's exports are, and no granule."""
    try:
        return start_of(path, 3) == b"CDF"
    except Error:  # The driver has told the cause.
        return False


def _look_without_options(source: Source, refusal: Error) -> Look:
    try:
        group = Group(Source(source.name, {}, []).group())
    except Error:
        if is_named_as_a_granule(source.path) and not _is_classic_netcdf(source.path):
            raise refusal from None
        return Look()
    if group.is_solar:
        return Look()
    return Look([], source.cause(refusal), tuple(group.attributes["AVAILABLE_BANDS"].split(",")))
