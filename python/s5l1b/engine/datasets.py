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

from ..arrays import Array, Group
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

    def __init__(self, granule: Pinned, group: str, array: Array) -> None:
        self._granule, self._group, self._name = granule, group, array.name
        self.shape, self.dtype = array.shape, array.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        if not isinstance(key, indexing.VectorizedIndexer):
            key = indexing.OuterIndexer(tuple(map(_listed_if_falling, key.tuple, self.shape)))
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        return self._granule.group(self._group)[self._name][key]


class _LazyDates(_LazyArray):
    """xarray would try the first and the last value at once, and so open two periods."""

    def __init__(self, granule: Pinned, group: str, array: Array) -> None:
        super().__init__(granule, group, array)
        self.dtype, self._unit = np.dtype("datetime64[ns]"), array.unit

    def _read(self, key: tuple) -> np.ndarray:
        numbers = np.asarray(super()._read(key))
        flat = xarray.Dataset({"dates": ("cell", numbers.ravel(), {"units": self._unit})})
        with np.errstate(invalid="ignore"):
            return xarray.decode_cf(flat).dates.values.reshape(numbers.shape)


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


def _option_keywords() -> dict[str, str]:
    # `lambda` is a word of Python's.
    return {name.lower(): name for name in option_names()} | {"lambda_": "LAMBDA"}


def _options(keywords: Mapping[str, Any]) -> dict[str, str]:
    legal = _option_keywords()
    for keyword in keywords:
        if keyword not in legal and keyword not in _DECODERS:
            raise TypeError(
                f"the s5l1b engine has no keyword '{keyword}'; it has {', '.join(sorted(legal))}"
            )
    return {legal[k]: _spelled(v) for k, v in keywords.items() if k in legal and v is not None}


def pin(path: Any, keywords: Mapping[str, Any], **defaults: str) -> Pinned:
    options = {**defaults, **_options(keywords)}
    if isinstance(path, Pinned):
        return path
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"the s5l1b engine takes a path or a URL, not a {type(path).__name__}")
    return Pinned.open(Opener.of(os.fspath(path), options))


def _variable(lazy: _LazyArray, array: Array, chunks: Mapping[str, int]) -> xarray.Variable:
    attributes = array.attributes
    encoding: dict[str, Any] = {"preferred_chunks": {d: chunks[d] for d in array.dimensions}}
    if array.unit:
        (encoding if isinstance(lazy, _LazyDates) else attributes)["units"] = array.unit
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


def _as_listed(variable: str, group: Group) -> str:
    """VARIABLE is in any letter case. One that is not listed is found if it is spelled exactly."""
    same = (name for name in (*group.names, variable) if name.lower() == variable.lower())
    return next(same)


def _dataset(
    granule: Pinned,
    name: str,
    dropped: str | Iterable[str] | None,
    keywords: Mapping[str, Any],
) -> xarray.Dataset:
    group = granule.group(name)
    wanted = [_as_listed(granule.variable, group)] if granule.variable else []
    names = [*group.names, *wanted]
    chunks = _shared_chunks(group, names)
    unwanted = {dropped} if isinstance(dropped, str) else set(dropped or ())
    has_dates = "time_bounds" in group and keywords.get("decode_times", True)
    kinds = {"datetime": _LazyDates} if has_dates else {}
    variables = {
        array: _variable(
            kinds.get(array, _LazyArray)(granule, name, group[array]), group[array], chunks
        )
        for array in names
        if array not in unwanted
    }
    _add_crs(variables, group)
    for variable in variables.values():
        listed = variable.attrs.pop("coordinates", "").split()
        if present := [other for other in dict.fromkeys(listed) if other in variables]:
            variable.attrs["coordinates"] = " ".join(present)
    dataset = _decoded(xarray.Dataset(variables, attrs=group.attributes), keywords)
    dataset = dataset[wanted] if wanted else dataset
    dataset.encoding["source"] = public_path(granule.path)
    dataset.set_close(granule.close)
    return dataset


def open_band(
    path: Any, dropped: str | Iterable[str] | None, keywords: Mapping[str, Any]
) -> xarray.Dataset:
    granule = pin(path, keywords)
    if granule.group("").children:
        raise ValueError("a Dataset holds one band; xarray.open_datatree gives all")
    return _dataset(granule, "", dropped, keywords)


def open_bands(
    path: Any, dropped: str | Iterable[str] | None, keywords: Mapping[str, Any]
) -> dict[str, xarray.Dataset]:
    """By path in a tree: an empty root, and a child for each band."""
    granule = pin(path, keywords, BAND="all")
    root = granule.group("")
    names = {name: name for name in root.children} or {f"band{root.attributes['BAND']}": ""}
    bands = {f"/{at}": _dataset(granule, name, dropped, keywords) for at, name in names.items()}
    top = xarray.Dataset(attrs=root.attributes)
    top.encoding["source"] = public_path(granule.path)
    return {"/": top, **bands}
