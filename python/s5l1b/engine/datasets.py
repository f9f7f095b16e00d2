"""A group of the driver as a lazy xarray Dataset."""

import contextlib
import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray
from xarray.core import indexing

from ..arrays import Array, Group, attributes_of
from ..driver import Opener, option_names
from ..urls import public_path
from .pinned import Pinned

_GRID_MAPPING = "spatial_ref"
_CHANNELS_OF_A_TASK = 8
# Flags are bits and stay integers, and floats come with NaN for fill.
_DECODERS = {
    "mask_and_scale": False,
    "decode_times": True,
    "decode_timedelta": False,
    "decode_coords": True,
    "use_cftime": None,
    "concat_characters": True,
}


def _listed_if_falling(part: Any, size: int) -> Any:
    """Debian 12's xarray reads the wrong elements for some slices with a negative step."""
    is_falling = isinstance(part, slice) and (part.step or 1) < 0
    return np.arange(size)[part] if is_falling else part


class _LazyArray(BackendArray):
    """Holds nothing of GDAL's, so it pickles, and reopens the granule where it is read."""

    def __init__(self, granule: Pinned, band: str, array: Array, as_dates: bool) -> None:
        self._granule, self._band, self._name = granule, band, array.name
        self.shape, self.dtype = array.shape, np.dtype("M8[ns]") if as_dates else array.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        if not isinstance(key, indexing.VectorizedIndexer):
            key = indexing.OuterIndexer(tuple(map(_listed_if_falling, key.tuple, self.shape)))
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        array = self._granule.group(self._band)[self._name]
        values = array[key]
        if self.dtype.kind != "M":
            return values
        flat = xarray.Dataset({"dates": ("cell", values.ravel(), {"units": array.unit})})
        with np.errstate(invalid="ignore"):
            return xarray.decode_cf(flat).dates.values.reshape(values.shape)


def _spelled(value: Any) -> str:
    if value is None:  # An open end of a pair.
        return ""
    if isinstance(value, bool | np.bool_):
        return "YES" if value else "NO"
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(getattr(value, "wkt", None), str):  # A polygon of Shapely, or rasterio's CRS.
        return value.wkt
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "to_wkt"):  # A CRS of pyproj or rasterio.
        return value.to_wkt()
    if hasattr(value, "__array__"):
        return ",".join(map(str, np.ravel(value)))
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(_spelled, value))
    return str(value)


def pin(path: Any, keywords: Mapping[str, Any], **options: str) -> Pinned:
    """The keywords add to the options, or replace them."""
    # `lambda` is a word of Python's.
    legal = {name.lower(): name for name in option_names()} | {"lambda_": "LAMBDA"}
    for keyword, value in keywords.items():
        if keyword not in (*legal, *_DECODERS, "drop_variables"):
            raise TypeError(
                f"the s5l1b engine has no keyword '{keyword}'; it has {', '.join(sorted(legal))}"
            )
        if keyword in legal and value is not None:
            options[legal[keyword]] = _spelled(value)
    if isinstance(path, Pinned):
        return path
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"the s5l1b engine takes a path or a URL, not a {type(path).__name__}")
    return Pinned.open(Opener.of(os.fspath(path), options))


def _variable(lazy: _LazyArray, array: Array, chunks: Mapping[str, int]) -> xarray.Variable:
    attributes = attributes_of(array.gdal)
    encoding: dict[str, Any] = {"preferred_chunks": {d: chunks[d] for d in array.dimensions}}
    if array.unit:
        (encoding if lazy.dtype.kind == "M" else attributes)["units"] = array.unit
    if array.dtype.kind == "f":
        encoding.update(_FillValue=array.nodata, dtype=array.dtype)
    elif array.nodata is not None:
        attributes["_FillValue"] = array.nodata
    if "coordinates" in attributes and array.name != "datetime":
        attributes["coordinates"] += " datetime"
    data = indexing.LazilyIndexedArray(lazy)
    return xarray.Variable(array.dimensions, data, attributes, encoding)


def _shared_chunks(group: Group, names: list[str]) -> dict[str, int]:
    """The measurement's blocks for all arrays, since xarray wants one chunking of a dimension."""
    chunks: dict[str, int] = {}
    for name in sorted(names, key=lambda name: name == group.measurement):
        chunks.update(zip(group[name].dimensions, group[name].block, strict=True))
    if "time_bounds" in group:  # Each task opens its period's granules, so it takes the whole map.
        chunks.update({name: group[name].shape[0] for name in ("y", "x")})
        chunks.update(dict.fromkeys(chunks.keys() - {"time", "y", "x"}, _CHANNELS_OF_A_TASK))
    return chunks


def _add_crs(variables: dict[str, xarray.Variable], group: Group) -> None:
    systems = {name: group[name].gdal.GetSpatialRef() for name in variables}
    mapped = [name for name, system in systems.items() if system is not None]
    for name in mapped:
        variables[name].attrs.update(grid_mapping=_GRID_MAPPING, coordinates=_GRID_MAPPING)
    if mapped:
        wkt = systems[mapped[0]].ExportToWkt(["FORMAT=WKT2_2019"])
        attributes = {"crs_wkt": wkt, "spatial_ref": wkt}
        variables[_GRID_MAPPING] = xarray.Variable((), np.int32(0), attributes)


def _decoded(raw: xarray.Dataset, keywords: Mapping[str, Any]) -> xarray.Dataset:
    decoders = {name: keywords.get(name, default) for name, default in _DECODERS.items()}
    times = {name: decoders.pop(name) for name in ("decode_times", "use_cftime")}
    dataset = xarray.decode_cf(raw, decode_times=False, **decoders)
    for name, variable in dict(dataset.variables).items():
        if times["decode_times"] and " since " in str(variable.attrs.get("units")):
            # A stored variable whose unit names no valid date keeps its numbers and that unit.
            with contextlib.suppress(ValueError), np.errstate(invalid="ignore"):
                alone = xarray.Dataset({name: variable})
                # Masked, or an integer's fill would become a date.
                alone = xarray.decode_cf(alone, mask_and_scale=True, decode_coords=False, **times)
                dataset[name] = alone.variables[name]
    return dataset


def _dataset(granule: Pinned, band: str, keywords: Mapping[str, Any]) -> xarray.Dataset:
    group, names = granule.group(band), list(granule.group(band).names)
    if wanted := granule.opener.options.get("VARIABLE"):
        # It is in any letter case. One that is not listed is found if it is spelled exactly.
        wanted = next((name for name in names if name.lower() == wanted.lower()), wanted)
        names.append(wanted)
    chunks = _shared_chunks(group, names)
    dropped = keywords.get("drop_variables")
    unwanted = {dropped} if isinstance(dropped, str) else set(dropped or ())
    # To decode the dates of periods, xarray would try the first and the last, and so open two.
    has_dates = "time_bounds" in group and keywords.get("decode_times", True)
    variables = {}
    for name in (name for name in names if name not in unwanted):
        lazy = _LazyArray(granule, band, group[name], has_dates and name == "datetime")
        variables[name] = _variable(lazy, group[name], chunks)
    _add_crs(variables, group)
    for variable in variables.values():
        listed = variable.attrs.pop("coordinates", "").split()
        if present := [other for other in dict.fromkeys(listed) if other in variables]:
            variable.attrs["coordinates"] = " ".join(present)
    dataset = _decoded(xarray.Dataset(variables, attrs=group.attributes), keywords)
    dataset = dataset[[wanted]] if wanted else dataset
    dataset.encoding["source"] = public_path(granule.opener.path)
    dataset.set_close(granule.close)
    return dataset


def open_band(path: Any, keywords: Mapping[str, Any]) -> xarray.Dataset:
    granule = pin(path, keywords)
    if granule.group().children:
        raise ValueError("a Dataset holds one band; xarray.open_datatree gives all")
    return _dataset(granule, "", keywords)


def open_bands(path: Any, keywords: Mapping[str, Any]) -> dict[str, xarray.Dataset]:
    """By path in a tree: an empty root, and a child for each band."""
    granule = pin(path, keywords, BAND="all")
    root = granule.group()
    names = {name: name for name in root.children} or {f"band{root.attributes['BAND']}": ""}
    bands = {f"/{at}": _dataset(granule, name, keywords) for at, name in names.items()}
    top = xarray.Dataset(attrs=root.attributes)
    top.encoding["source"] = public_path(granule.opener.path)
    return {"/": top, **bands}
