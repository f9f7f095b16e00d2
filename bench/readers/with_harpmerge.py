"""harpmerge, over the folder of the case's granule. It keeps only what a task needs."""

import subprocess
import sys
from pathlib import Path

import harp

from .case import DAY_BOX, DAY_POINT, Arrays, Case, measured_spectra
from .with_harp import at_map_wavelength, binning, map_of

_KEEP = "keep(photon_radiance)"


def _merge(case: Case, on_each: str, on_all: str = "") -> Path:
    command = [f"{sys.prefix}/bin/harpmerge", "-o", "band=2", "-a", on_each]
    afterwards = ["-ap", on_all] if on_all else []
    subprocess.run([*command, *afterwards, *case.files, case.output], check=True)
    return Path(case.output)


def _spectra(case: Case, condition: str) -> Arrays:
    merged = harp.import_product(str(_merge(case, f"{condition};{_KEEP}")))
    return measured_spectra(merged["photon_radiance"].data)


def radiance(case: Case) -> Path:
    return _merge(case, _KEEP)


def average_map(case: Case) -> Arrays:
    return map_of(harp.import_product(str(_merge(case, at_map_wavelength(), binning(case)))), case)


def in_box(case: Case) -> Arrays:
    return _spectra(case, "longitude>={};latitude>={};longitude<={};latitude<={}".format(*DAY_BOX))


def at_point(case: Case) -> Arrays:
    return _spectra(case, "area_covers_point({1},{0})".format(*DAY_POINT))
