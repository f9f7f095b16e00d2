"""harpmerge, over the folder of the case's granule. It keeps only what a task needs."""

import dataclasses
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import harp
import numpy as np

from .case import (
    AVERAGE_DEGREES,
    DAY_BOX,
    DAY_POINT,
    REGION,
    Arrays,
    Case,
    files_by_day,
    measured_spectra,
)
from .with_harp import at_map_wavelength, binning, map_of

_KEEP = "keep(photon_radiance)"


def _merge(case: Case, on_each: str, on_all: str = "", files: list[str] | None = None) -> Path:
    command = [f"{sys.prefix}/bin/harpmerge", "-o", "band=2", "-a", on_each]
    afterwards = ["-ap", on_all] if on_all else []
    subprocess.run([*command, *afterwards, *(files or case.files), case.output], check=True)
    return Path(case.output)


def _spectra(case: Case, condition: str) -> Arrays:
    merged = harp.import_product(str(_merge(case, f"{condition};{_KEEP}")))
    return measured_spectra(merged["photon_radiance"].data)


def radiance(case: Case) -> Path:
    return _merge(case, _KEEP)


def average_map(case: Case) -> Arrays:
    return map_of(harp.import_product(str(_merge(case, at_map_wavelength(), binning(case)))), case)


def day_by_day(case: Case) -> Arrays:
    """It reads no zips, so each day's are unpacked first."""
    west, south, east, north = REGION
    columns, rows = (round(side / AVERAGE_DEGREES) for side in (east - west, north - south))
    case = dataclasses.replace(case, grid=(west, north, columns, rows))
    # HARP is spared the pixels that are far from the region.
    near = f"longitude>{west - 1};longitude<{east + 1};latitude>{south - 1};latitude<{north + 1}"
    maps = []
    for files in files_by_day(case).values():
        with tempfile.TemporaryDirectory(dir=Path(case.output).parent) as folder:
            plain = [
                zipfile.ZipFile(file).extract(f"{Path(file).stem}.nc", folder) for file in files
            ]
            merged = _merge(case, f"{near};{at_map_wavelength()}", binning(case), plain)
        maps.append(map_of(harp.import_product(str(merged)), case)["photon_radiance"])
    return {"photon_radiance": np.array(maps)}


def in_box(case: Case) -> Arrays:
    return _spectra(case, "longitude>={};latitude>={};longitude<={};latitude<={}".format(*DAY_BOX))


def at_point(case: Case) -> Arrays:
    return _spectra(case, "area_covers_point({1},{0})".format(*DAY_POINT))
