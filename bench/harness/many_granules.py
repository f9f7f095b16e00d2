"""Writes folders of granules. Few spectra are synthesised: the others are copies."""

import dataclasses
import re
import shutil
import zipfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import h5py

from granule import Granule, Orbit, Spec, Storage, build, consecutive
from granule.netcdf import Scanlines
from granule.orbit import DAY, PERIOD
from readers.case import GROUP

_STAMP = "%Y%m%d%H%M%S"


def long_granule(shape: tuple[int, int, int], pieces: int, scanline_seconds: float) -> Granule:
    """Uncompressed, and centred on the equator. Each piece of this shape has the same spectra."""
    scanlines, pixels, channels = shape
    orbit = Orbit(latitude=0, scanline_seconds=scanline_seconds)
    bands = {"2": (pixels, channels)}
    granule = build(Spec("UVR", pieces * scanlines, bands, orbit, storage=Storage(deflate=0)))
    middle = pieces // 2 * scanlines
    for variable in granule.variables.values():
        if isinstance(variable.source, Scanlines):
            variable.source = _repeated(variable.source, range(middle, middle + scanlines))
    return granule


def _repeated(source: Scanlines, rows: range) -> Scanlines:
    values = source.make(rows)
    return dataclasses.replace(source, make=lambda wanted: values.take(wanted, 0, mode="wrap"))


def write_pieces(granule: Granule, scanlines: int, folder: Path) -> list[Path]:
    return [piece.write(folder) for piece in consecutive(granule, scanlines)]


def _named_later(name: str, seconds: float) -> str:
    def later(stamp: re.Match[str]) -> str:
        return f"{datetime.strptime(stamp[0], _STAMP) + timedelta(seconds=seconds):{_STAMP}}"

    return re.sub(r"\d{14}", later, name)


def add_orbits(first: Sequence[Path], orbits: int) -> None:
    """Copies of the first orbit, each a period later and as far west as the Earth has turned."""
    for seconds in (PERIOD * orbit for orbit in range(1, orbits)):
        for path in first:
            copy = shutil.copy(path, path.with_name(_named_later(path.name, seconds)))
            with h5py.File(copy, "r+") as root:
                root[GROUP]["observation_data/delta_time"][...] += seconds
                for name in "longitude", "longitude_bounds", "satellite_longitude":
                    degrees = root[GROUP]["geolocation_data"][name]
                    degrees[...] = (degrees[...] + (180 - 360 * seconds / DAY)) % 360 - 180


def write_zips(paths: Sequence[Path], folder: Path) -> None:
    def write(path: Path) -> None:
        target = folder / f"{path.stem}.zip"
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(path, path.name)

    with ThreadPoolExecutor() as pool:
        list(pool.map(write, paths))


def link(paths: Sequence[Path], folder: Path) -> None:
    for path in paths:
        (folder / path.name).hardlink_to(path)


def add_empty_files(last: Path, count: int, minutes_apart: int = 1) -> None:
    """Named as the granules of the minutes that follow. To open one is an error."""
    for minute in range(1, count + 1):
        last.with_name(_named_later(last.name, 60 * minutes_apart * minute)).touch()
