#!/usr/bin/env python3
"""Fails if a file of src/ includes a folder above its own, or a library that is not its own."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

LOWEST_FIRST = [
    *("base", "array", "storage", "product", "ground"),
    *("spectral", "derived", "steps", "map", "catalogue", "open"),
]
LIBRARY_OWNERS = {
    r"hdf5|H5": "storage/hdf5",
    r"libdeflate|isa-l|bzlib": "storage",
    r"proj\b": "map",
    r"geodesic": "ground",
    r"gdal|ogr": "driver",
}


def faults_in(path: Path) -> Iterator[str]:
    place = Path(*path.parts[path.parts.index("src") + 1 :])
    folder = place.parts[0]
    allowed = LOWEST_FIRST[: LOWEST_FIRST.index(folder) + 1]
    for number, line in enumerate(path.read_text().splitlines(), 1):
        own = re.match(r'\s*#\s*include\s*"([^"/]*)', line)
        if own and own[1] not in allowed:
            yield f"{path}:{number}: {folder}/ may include only {', '.join(allowed)}"
        for headers, owner in LIBRARY_OWNERS.items():
            is_included = re.match(rf'\s*#\s*include\s*(<|"storage/)({headers})', line)
            if is_included and not place.is_relative_to(owner):
                yield f"{path}:{number}: only {owner}/ may include this library"


if __name__ == "__main__":
    faults = [fault for name in sys.argv[1:] for fault in faults_in(Path(name))]
    sys.exit("\n".join(faults) or 0)
