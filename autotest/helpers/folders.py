"""Folders of granules, for the tests of many as one."""

import dataclasses

from granule import build, deliver, piece_of
from pairs import sentinel5_spec
from support import SMALL_ORBIT, attributes, gdal_messages, name_of, open_group


def write_pieces(granule, folder, *runs, method=None):
    """Each run is a start and a stop. Gives the paths."""
    folder.mkdir(exist_ok=True)
    return [deliver(piece_of(granule, range(*run)), folder, method) for run in runs]


def overpass(number, *, spec=None, **orbit):
    """A small granule of a later orbit, at the place that the changes to its Orbit give."""
    spec = dataclasses.replace(
        spec or sentinel5_spec(),
        orbit=dataclasses.replace(SMALL_ORBIT, **orbit),
        orbit_number=4321 + number,
        hours_later=24 * number,
        seed=number,
    )
    return build(spec)


def names_in(source, **options):
    """GRANULES, as a list."""
    names = attributes(open_group(name_of(source), **options))["GRANULES"]
    return [names] if isinstance(names, str) else list(names)


def with_warnings(call, *arguments, **options):
    with gdal_messages() as messages:
        result = call(*arguments, **options)
    assert not messages.errors
    return result, messages.warnings
