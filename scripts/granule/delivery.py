"""Granules as the ground segment is likely to deliver them: short, consecutive, and in zips.

whole = build(Spec(scanlines=180, storage=AS_DELIVERED))
for piece in consecutive(whole, 60):
    deliver(piece, folder, "deflated")
"""

import dataclasses
import os
import posixpath
import tempfile
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from . import sentinel5, tropomi
from .netcdf import Granule, Scanlines, Storage, Variable

AS_DELIVERED = Storage(chunks=(1, 1, 0), deflate=0)  # One pixel's spectrum a chunk.
ZIP_METHODS = {"stored": zipfile.ZIP_STORED, "deflated": zipfile.ZIP_DEFLATED}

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
    family = sentinel5 if "product_name" in granule.attributes else tropomi
    # A piece whose times are all fill is named like the whole.
    times = _times(piece, family.time_at) or _times(granule, family.time_at)
    family.rename(piece, min(times), max(times), made_later)
    return piece


def consecutive(granule: Granule, scanlines: int) -> list[Granule]:
    """The granule in pieces of so many scanlines. The last may be shorter."""
    total = _length(granule)
    starts = range(0, total, scanlines)
    return [piece_of(granule, range(start, min(start + scanlines, total))) for start in starts]


def deliver(granule: Granule, path: str | os.PathLike[str], method: str | None = None) -> Path:
    """Writes the file as Granule.write() does, or a zip of it by one of ZIP_METHODS."""
    if method is None:
        return granule.write(path)
    target = Path(path)
    if target.is_dir():
        target /= Path(granule.file_name).with_suffix(".zip")
    with (
        tempfile.TemporaryDirectory(dir=target.parent) as scratch,
        zipfile.ZipFile(target, "w", ZIP_METHODS[method]) as archive,
    ):
        archive.write(granule.write(scratch), granule.file_name)
        for name, text in _COMPANIONS.items():
            archive.writestr(name, text)
    return target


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


def _times(granule: Granule, time_at: Callable[[float, float], datetime]) -> list[datetime]:
    path = next(path for path in granule.variables if path.endswith("/delta_time"))
    base, deltas = granule.variables[path.replace("delta_time", "time")], granule.variables[path]
    known = deltas.values[np.isfinite(deltas.values)]
    known = known[known != deltas.attributes.get("_FillValue")]
    return [time_at(base.values.item(), delta) for delta in known.tolist()]
