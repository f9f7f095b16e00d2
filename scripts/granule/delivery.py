"""Granules as the ground segment is likely to deliver them: short, consecutive, and packed.

whole = build(Spec(scanlines=180, storage=AS_DELIVERED))
for piece in consecutive(whole, 60):
    deliver(piece, folder, "deflated")
"""

import bz2
import contextlib
import dataclasses
import functools
import gzip
import itertools
import os
import posixpath
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from types import ModuleType
from typing import Any

import netCDF4
import numpy as np

from . import sentinel5, tropomi
from .netcdf import Granule, Scanlines, Storage, Variable

AS_DELIVERED = Storage(chunks=(1, 1, 0), deflate=0)  # One pixel's spectrum a chunk.
ZIP_METHODS = {"stored": zipfile.ZIP_STORED, "deflated": zipfile.ZIP_DEFLATED}
COMPRESSORS: dict[str, Callable[..., Any]] = {
    "bzip2": bz2.open,
    "gzip": functools.partial(gzip.open, compresslevel=6),
}
ENDINGS = {None: ".nc", "stored": ".zip", "deflated": ".zip", "bzip2": ".nc.bz2", "gzip": ".nc.gz"}

_COMPANIONS = {"EOPMetadata.xml": "<EarthObservation/>\n", "manifest.xml": "<manifest/>\n"}


def piece_of(granule: Granule, scanlines: range, made_later: timedelta = timedelta()) -> Granule:
    """These scanlines as a product of their own, with its official name and its times.

    A piece that is `made_later` is a second delivery: its name differs in the time of making.
    """
    if scanlines.step != 1 or not 0 <= scanlines.start < scanlines.stop <= _length(granule):
        raise ValueError(f"{scanlines} is not a run of the granule's scanlines")
    piece = Granule(
        dict(granule.attributes),
        granule.storage,
        {
            path: len(scanlines) if posixpath.basename(path) == "scanline" else size
            for path, size in granule.dimensions.items()
        },
        {path: _cut(path, variable, scanlines) for path, variable in granule.variables.items()},
        granule.name,
    )
    # A piece whose times are all fill is named like the whole.
    times = _times(piece) or _times(granule)
    _family(granule).rename(piece, min(times), max(times), made_later)
    return piece


def consecutive(granule: Granule, scanlines: int) -> list[Granule]:
    """The granule in pieces of so many scanlines. The last may be shorter."""
    total = _length(granule)
    starts = range(0, total, scanlines)
    return [piece_of(granule, range(start, min(start + scanlines, total))) for start in starts]


def deliver(granule: Granule, path: str | os.PathLike[str], method: str | None = None) -> Path:
    """Writes the file as Granule.write() does, or packed by one of ZIP_METHODS or COMPRESSORS."""
    if method is None:
        return granule.write(path)
    target = Path(path)
    if target.is_dir():
        target /= delivered_name(granule, method)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        pack(granule.write(scratch), granule.file_name, target, method)
    return target


def delivered_name(granule: Granule, method: str | None) -> str:
    return granule.file_name.removesuffix(".nc") + ENDINGS[method]


def pack(source: Path, name: str, target: Path, method: str | None) -> None:
    """A zip holds the file under this name."""
    if method is None:
        shutil.copyfile(source, target)
    elif method in COMPRESSORS:
        with source.open("rb") as plain, COMPRESSORS[method](target, "wb") as packed:
            shutil.copyfileobj(plain, packed)
    else:
        with zipfile.ZipFile(target, "w", ZIP_METHODS[method]) as archive:
            archive.write(source, name)
            for companion, text in _COMPANIONS.items():
                archive.writestr(companion, text)


def folder_for(granule: Granule, root: Path, dated: bool) -> Path:
    """Makes the root, or its YYYY/MM/DD of the granule's start."""
    folder = root / f"{min(_times(granule)):%Y/%m/%d}" if dated else root
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def deliver_irradiance(granule: Granule, folder: Path, method: str | None = None) -> Path:
    """As deliver(), but it replaces no product, since other granules may belong to that.

    One of the same name that holds these spectra serves. Beside one of other bands, this one is
    named as made a second later. Other spectra of the same band are an error: a reader could not
    tell which to take.
    """
    spectra = {
        path: variable.values
        for path, variable in granule.variables.items()
        if path.endswith("/irradiance") or "wavelength" in posixpath.basename(path)
    }
    for seconds in itertools.count():
        product = piece_of(granule, range(_length(granule)), timedelta(seconds=seconds))
        target = folder / delivered_name(product, method)
        if not target.exists():
            return deliver(product, target, method)
        try:
            held = _read(target, method, list(spectra))
        except (OSError, EOFError, zipfile.BadZipFile) as error:
            raise FileExistsError(f"{target} is in the way, and can't be read: {error}") from error
        if not all(np.array_equal(values, spectra[path].ravel()) for path, values in held.items()):
            raise FileExistsError(
                f"{target} has another irradiance for the same time and band: "
                "remove it, or write to another folder"
            )
        if len(held) == len(spectra):
            break
    return target


def _read(source: Path, method: str | None, paths: list[str]) -> dict[str, np.ndarray]:
    """Those of the variables that a delivered file has, flat."""
    if method is None:
        image = source.read_bytes()
    elif method in COMPRESSORS:
        with COMPRESSORS[method](source, "rb") as packed:
            image = packed.read()
    else:
        image = zipfile.Path(source, f"{source.stem}.nc").read_bytes()
    held = {}
    with netCDF4.Dataset(source, memory=image) as root:
        root.set_auto_maskandscale(False)
        for path in paths:
            with contextlib.suppress(LookupError):
                held[path] = root[path][...].ravel()
    return held


def _family(granule: Granule) -> ModuleType:
    return sentinel5 if "product_name" in granule.attributes else tropomi


def _length(granule: Granule) -> int:
    return next(size for path, size in granule.dimensions.items() if path.endswith("/scanline"))


def _cut(path: str, variable: Variable, scanlines: range) -> Variable:
    source, first = variable.source, scanlines.start
    if "scanline" not in variable.dimensions:
        source = source if isinstance(source, Scanlines) else source.copy()
    elif isinstance(source, Scanlines):
        make = source.make
        source = Scanlines(
            (len(scanlines), *source.shape[1:]),
            source.dtype,
            lambda rows: make(range(first + rows.start, first + rows.stop)),
        )
    elif posixpath.basename(path) == "scanline":  # Each product counts its own.
        source = source[: len(scanlines)].copy()
    else:
        source = source.take(scanlines, variable.dimensions.index("scanline"))
    return dataclasses.replace(variable, source=source, attributes=dict(variable.attributes))


def _times(granule: Granule) -> list[datetime]:
    path = next(path for path in granule.variables if path.endswith("/delta_time"))
    base, deltas = granule.variables[path.replace("delta_time", "time")], granule.variables[path]
    known = deltas.values[np.isfinite(deltas.values)]
    known = known[known != deltas.attributes.get("_FillValue")]
    time_at = _family(granule).time_at
    return [time_at(base.values.item(), delta) for delta in known.tolist()]
