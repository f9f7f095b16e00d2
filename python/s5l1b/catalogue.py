"""What a worker asks the driver about an archive: which granules there are, and which scanlines."""

import contextlib
import os
import stat
import uuid
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from osgeo import gdal

from .driver import Source, call
from .errors import Error, Miss
from .urls import public_path

# By band, the runs of scanlines that another granule gives.
Repeats = Mapping[str, Sequence[range]]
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


def _rows(source: Source, opens: bool) -> list[Row]:
    try:
        dataset = source.vector()
        if (layer := dataset.GetLayerByName(_LAYER)) is None:  # There are only irradiance products.
            return []
        layer.SetIgnoredFields([] if opens else ["scanlines"])
        rows = source.call(lambda: [feature.items() for feature in layer])
    except Miss:
        return []
    for row in rows:
        row["start"], row["end"] = _seconds(row["start"]), _seconds(row["end"])
        row["path"] = os.fsdecode(row["path"])
    return rows


def list_folder(source: Source) -> list[Row]:
    """The granules that the options choose. If the driver refuses those, all, with its refusal."""
    try:
        return _rows(source, opens=False)
    except Error as error:
        rows = _rows(source.without(*set(source.options) - {"TIME"}), opens=False)
        return [row | {"refusal": source.cause(error)} for row in rows]


@contextlib.contextmanager
def as_one(source: Source, paths: Sequence[str]) -> Iterator[Source]:
    """The files together, with the options of `source`. An Error leaves out the list's name."""
    name = f"/vsimem/{uuid.uuid4().hex}"
    listed = source.at(f"@{name}")
    gdal.FileFromMemBuffer(name, os.fsencode("\n".join(paths)))
    try:
        yield listed
    except Error as error:
        raise type(error)(listed.cause(error)) from None
    finally:
        gdal.Unlink(name)


def list_files(source: Source, paths: Sequence[str], opens: bool) -> list[Row]:
    """With the options of `source`. If it `opens` them, only those that meet the place."""
    with as_one(source, paths) as listed:
        return _rows(listed, opens)


def without_repeats(source: Source, repeats: Repeats) -> Source:
    """With a WHERE that rejects them, for a source of one band."""
    items = source.collecting([]).raster().GetMetadata() if repeats else {"BAND": ""}
    band = items.get("PIXELS", items["BAND"])
    conditions = [f"(scanline < {r.start} OR scanline >= {r.stop})" for r in repeats.get(band, ())]
    if conditions and source.options.get("WHERE"):
        conditions.append(f"({source.options['WHERE']}\n)")
    return source.having(WHERE=" AND ".join(conditions)) if conditions else source
