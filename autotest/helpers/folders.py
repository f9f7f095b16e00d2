"""Folders of granules, for the tests of many as one."""

import dataclasses
import os
import re

from osgeo import gdal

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


def work_of(call, *arguments, **options):
    """The result, and the names of the files that were opened, and of those that were unpacked."""
    lines = []
    gdal.SetConfigOption("CPL_DEBUG", "S5L1B")
    gdal.PushErrorHandler(lambda level, number, text: lines.append(text))
    try:
        result = call(*arguments, NUM_THREADS=1, **options)  # Other threads have other handlers.
    finally:
        gdal.PopErrorHandler()
        gdal.SetConfigOption("CPL_DEBUG", None)
    return result, *work_in("\n".join(lines))


def work_in(log):
    opened = [os.path.basename(path) for path in re.findall(r"visiting (.*)", log)]
    return opened, re.findall(r"inflated (.*) to \d+ bytes", log)


def with_warnings(call, *arguments, **options):
    with gdal_messages() as messages:
        result = call(*arguments, **options)
    assert not messages.errors
    return result, messages.warnings
