"""What a worker asks the driver about an archive: which granules there are, and which scanlines."""

import contextlib
import os
import re
import stat
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from osgeo import gdal

from .driver import Opener, call
from .errors import Error, Miss
from .urls import public_path

# By band, the driver's sign for each scanline: + to read, = for a repeat, . outside TIME.
Signs = Mapping[str, str]
Row = dict[str, Any]

# The driver's layer `granules`, with the fields is_broken, irradiance, scanlines and partners.
_LAYER = "the granules to read"


def is_many(path: str) -> bool:
    """Whether it is a folder or a pattern."""
    is_named_as_a_file = public_path(path).lower().endswith((".nc", ".zip", ".gz", ".bz2"))
    if path.startswith("/vsi") and not path.startswith("/vsizip") and is_named_as_a_file:
        return "*" in public_path(path)  # Which saves a request for each granule.
    try:
        status = call(gdal.VSIStatL, path)
    except Error:  # It is then taken for a file, and the driver tells why that can't be read.
        status = None
    return stat.S_ISDIR(status.mode) if status else "*" in public_path(path)


def _seconds(text: str | None) -> float:
    iso = (text or "NaT").replace("/", "-").removesuffix("+00")
    return float((np.datetime64(iso, "ms") - np.datetime64(0, "ms")) / np.timedelta64(1, "s"))


def _rows(opener: Opener, opens: bool) -> list[Row]:
    try:
        dataset = opener.open(gdal.OF_VECTOR)
        if (layer := dataset.GetLayerByName(_LAYER)) is None:  # There are only irradiance products.
            return []
        layer.SetIgnoredFields([] if opens else ["scanlines"])
        rows = opener.call(lambda: [feature.items() for feature in layer])
    except Miss:
        return []
    for row in rows:
        row["start"], row["end"] = _seconds(row["start"]), _seconds(row["end"])
        row["path"] = os.fsdecode(row["path"])
    return rows


def list_folder(opener: Opener) -> list[Row]:
    """The granules that the options choose. If the driver refuses those, all, with its refusal."""
    try:
        return _rows(opener, opens=False)
    except Error as error:
        rows = _rows(opener.without(*set(opener.options) - {"TIME"}), opens=False)
        return [row | {"refusal": opener.cause(error)} for row in rows]


@contextlib.contextmanager
def _as_one(opener: Opener, paths: Sequence[str]) -> Iterator[Opener]:
    """The files together, with the options of `opener`. An Error leaves out the list's name."""
    name = f"/vsimem/{uuid.uuid4().hex}"
    listed = opener.at(f"@{name}")
    gdal.FileFromMemBuffer(name, os.fsencode("\n".join(paths)))
    try:
        yield listed
    except Error as error:
        raise type(error)(listed.cause(error)) from None
    finally:
        gdal.Unlink(name)


def list_files(opener: Opener, paths: Sequence[str], opens: bool) -> list[Row]:
    """With the options of `opener`. If it `opens` them, only those that meet the place."""
    with _as_one(opener, paths) as listed:
        return _rows(listed, opens)


def read_granule(opener: Opener, partners: Sequence[str], read: Callable[[Opener], Any]) -> Any:
    """With the granules of other products whose bands are carried to its pixels. None if missed."""
    # Only in a list does the driver give fill for a bad chunk, so a list is the second try.
    forgiven = [Error] if "SKIP_BROKEN" in opener.options else []
    with contextlib.suppress(Miss):
        if not partners:
            with contextlib.suppress(*forgiven):
                return read(opener)
        with _as_one(opener, [opener.path, *partners]) as listed:
            return read(listed)


def repeats(opener: Opener, signs: str) -> list[range]:
    """The runs of `scanline` that another granule gives."""
    if opener.path.startswith("@"):  # A list numbers only its scanlines within TIME.
        signs = signs.replace(".", "")
    return [range(*run.span()) for run in re.finditer("=+", signs)]
