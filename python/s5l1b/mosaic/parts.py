"""What a worker reads of one granule: the cells that it covers, which are few of the map's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ..arrays import Array, Group
from ..catalogue import Repeats, without_repeats
from ..driver import Opener, call
from ..errors import Error, Fatal
from .shared_noise import read_terms

VALUE, WEIGHT, RANDOM, SYSTEMATIC = "value", "weight", "random", "systematic"
# By method: the array that ranks the pixels, and the sign with which the lowest wins.
RANKS = {"nadir": ("sensor_zenith_angle", 1), "latest": ("datetime", -1)}

_VALUES_IN_A_STRIP = 1 << 25
_CURE = "give a larger --res, a smaller --bbox or fewer wavelengths"


@dataclass(frozen=True)
class Request:
    method: str
    uncertainties: Sequence[str]
    memory: int  # In bytes, of the machine that holds the map.


@dataclass(frozen=True)
class Layout:
    """What the maps of all granules must share."""

    shape: tuple[int, int, int]  # Wavelengths, rows and columns.
    geotransform: tuple[float, ...]
    crs: str
    descriptions: tuple[str, ...]
    wavelengths: tuple[float, ...]
    variable: str
    unit: str
    dtype: str  # Of the image.
    has_mean: bool


@dataclass(frozen=True)
class Part:
    """What a granule has in the cells that it covers."""

    layout: Layout
    layers: Mapping[str, np.ndarray]  # [wavelength, cell]
    cells: np.ndarray  # Flat indices of rows and columns.
    classes: np.ndarray  # The driver's pixel_class.
    counts: np.ndarray  # Of the wavelengths that have a value.
    times: np.ndarray
    ranks: np.ndarray  # Of no use to a mean.
    shared: np.ndarray | None  # Of a mean's random uncertainty, if the irradiance has a part in it.


def _has_mean(array: Array) -> bool:
    is_angle = any(word in array.name for word in ("longitude", "azimuth"))
    is_angle &= array.name != "relative_azimuth_angle"  # It is folded, and so never jumps.
    return array.dtype.kind == "f" and not is_angle


def _shape(raster: gdal.Dataset) -> tuple[int, int, int]:
    return raster.RasterCount, raster.RasterYSize, raster.RasterXSize


def _refuse_if_too_large(shape: tuple[int, int, int], request: Request) -> None:
    # The sums, their weights and the uncertainties in double precision, and one image. Then each
    # cell's class, count and times.
    needed = (shape[0] * (8 * (2 + len(request.uncertainties)) + 4) + 21) * shape[1] * shape[2]
    if needed > request.memory:
        raise Fatal(
            f"a map of {shape[2]:,} x {shape[1]:,} cells in {shape[0]} band(s) needs "
            f"{needed / 1e9:,.1f} GB of memory, and there are {request.memory / 1e9:,.1f}; {_CURE}"
        )


def try_size(opener: Opener, request: Request) -> None:
    _refuse_if_too_large(_shape(opener.raster()), request)


def _layout_of(raster: gdal.Dataset, variable: Array) -> Layout:
    bands = [raster.GetRasterBand(number + 1) for number in range(raster.RasterCount)]
    return Layout(
        _shape(raster),
        raster.GetGeoTransform(),
        raster.GetProjection(),
        tuple(band.GetDescription() for band in bands),
        tuple(float(band.GetMetadataItem("wavelength") or 0) for band in bands),
        variable.name,
        variable.unit,
        np.result_type(variable.dtype, np.float32).name,
        _has_mean(variable),
    )


class _Strip:
    """The cells that a granule covers in a run of rows."""

    def __init__(self, group: Group, top: int, height: int) -> None:
        self._group, classes = group, group["pixel_class"]
        rows, columns = np.nonzero(classes[top : top + height] != classes.nodata)
        rows += top
        self.cells = rows * classes.shape[1] + columns
        self._window = [
            slice(i.min(), i.max() + 1) if i.size else slice(0) for i in (rows, columns)
        ]
        self._places = rows - (self._window[0].start or 0), columns - (self._window[1].start or 0)

    def __getitem__(self, name: str) -> np.ndarray:
        """[wavelength, cell], with NaN for nodata."""
        array = self._group[name]
        values = array[(*(len(array.shape) - 2) * [slice(None)], *self._window)]
        values = np.atleast_2d(values[(..., *self._places)])
        if values.dtype.kind == "f" or array.nodata is None:
            return values
        return np.where(values == array.nodata, np.nan, values)


def _terms_of_mean(strip: _Strip, names: Mapping[str, str], weight: str) -> dict[str, np.ndarray]:
    layers, weights = {kind: strip[name] for kind, name in names.items()}, strip[weight]
    if len(weights) != len(layers[VALUE]):
        weights = weights.max(axis=0, keepdims=True)
    is_used = (weights > 0) & ~np.isnan(layers[VALUE])
    weights = np.where(is_used, weights, 0)
    terms = {k: np.where(is_used, v.astype(np.float64), 0) * weights for k, v in layers.items()}
    if RANDOM in terms:
        terms[RANDOM] **= 2
    return terms | {WEIGHT: weights, "counts": is_used.sum(axis=0), "ranks": np.empty(0)}


def _candidates(
    strip: _Strip, names: Mapping[str, str], measurement: str, method: str
) -> dict[str, np.ndarray]:
    measured = strip[measurement]
    counts = np.sum(~np.isnan(measured), axis=0)
    layers = {
        kind: measured if name == measurement else np.where(counts > 0, strip[name], np.nan)
        for kind, name in names.items()
    }
    name, sign = RANKS[method]
    # A pixel without an angle or a time is better than none.
    return layers | {"counts": counts, "ranks": np.fmin(sign * strip[name][0], np.inf)}


def _read_part(opener: Opener, request: Request) -> Part:
    is_mean = request.method not in RANKS
    if is_mean:
        opener = opener.having(RESAMPLING="average")
    else:
        opener = opener.having(RESAMPLING="nearest", OVERLAP=request.method)
    raster = opener.raster()
    _refuse_if_too_large(_shape(raster), request)
    group = Group(root := opener.group())
    layout = _layout_of(raster, group[raster.GetMetadataItem("VARIABLE") or group.measurement])
    name = layout.variable
    if is_mean and name.endswith("_uncertainty_random"):
        raise Error(f"{name} has no mean; --uncertainty gives the uncertainty of a mean")
    if is_mean and not layout.has_mean:
        raise Error(f"{name} has no mean; use --method nadir or latest")
    names = {VALUE: name} | {kind: f"{name}_uncertainty_{kind}" for kind in request.uncertainties}
    weighted = name if is_mean and call(root.OpenMDArray, f"{name}_weight") else group.measurement

    def read(strip: _Strip) -> dict[str, np.ndarray]:
        if is_mean:
            own = _terms_of_mean(strip, names, f"{weighted}_weight")
        else:
            own = _candidates(strip, names, group.measurement, request.method)
        times = strip["datetime"][0] if "datetime" in group else np.full(strip.cells.size, np.nan)
        return own | {"cells": strip.cells, "classes": strip["pixel_class"][0], "times": times}

    # In runs of rows, so that a worker never holds all of a large map.
    _, rows, columns = layout.shape
    depth = math.prod(group[group.measurement].shape[:-2])
    height = max(1, _VALUES_IN_A_STRIP // (depth * columns))
    strips = [read(_Strip(group, top, height)) for top in range(0, rows, height)]
    joined = {key: np.concatenate([strip[key] for strip in strips], axis=-1) for key in strips[0]}
    by_cell = {key: joined.pop(key) for key in ("cells", "classes", "counts", "times", "ranks")}
    is_wanted = is_mean and RANDOM in names
    overlaps = is_wanted and call(root.OpenMDArray, f"the shared part of {names[RANDOM]}")
    return Part(layout, joined, shared=read_terms(Array(overlaps)) if overlaps else None, **by_cell)


def read_part(opener: Opener, request: Request, repeats: Repeats) -> Part:
    try:
        return _read_part(without_repeats(opener, repeats), request)
    except MemoryError:
        raise Fatal(f"the map is too large for a worker's memory; {_CURE}") from None
