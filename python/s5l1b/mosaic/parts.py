"""What a worker reads of one granule: the cells that it covers, which are few of the map's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ..arrays import Array, Group
from ..driver import Source
from ..errors import Error, Fatal
from ..repeats import Repeats, without_repeats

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
    variable: str
    unit: str
    dtype: str  # Of the image.
    has_mean: bool


@dataclass(frozen=True)
class Sums:
    """A granule's share of a mean."""

    layout: Layout
    cells: np.ndarray  # Flat indices, over wavelengths too.
    terms: Mapping[str, np.ndarray]
    times: np.ndarray  # The earliest and the latest, if there are any.


@dataclass(frozen=True)
class Candidates:
    """The pixels with which a granule competes for cells."""

    layout: Layout
    cells: np.ndarray  # Flat indices of rows and columns.
    counts: np.ndarray  # Of the wavelengths that have a measurement.
    ranks: np.ndarray
    times: np.ndarray
    layers: Mapping[str, np.ndarray]  # [wavelength, cell]


def _has_mean(array: Array) -> bool:
    is_angle = any(word in array.name for word in ("longitude", "azimuth"))
    is_angle &= array.name != "relative_azimuth_angle"  # It is folded, and so never jumps.
    return array.dtype.kind == "f" and not is_angle


def _shape(raster: gdal.Dataset) -> tuple[int, int, int]:
    return raster.RasterCount, raster.RasterYSize, raster.RasterXSize


def _refuse_if_too_large(shape: tuple[int, int, int], request: Request) -> None:
    # The sums, their weights and the uncertainties in double precision, and one image.
    needed = math.prod(shape) * (8 * (2 + len(request.uncertainties)) + 4)
    if needed > request.memory:
        raise Fatal(
            f"a map of {shape[2]:,} x {shape[1]:,} cells in {shape[0]} band(s) needs "
            f"{needed / 1e9:,.1f} GB of memory, and there are {request.memory / 1e9:,.1f}; {_CURE}"
        )


def try_size(source: Source, request: Request) -> None:
    _refuse_if_too_large(_shape(source.raster()), request)


def _open(source: Source, request: Request) -> tuple[Group, Layout, dict[str, Array]]:
    raster = source.raster()
    shape = _shape(raster)
    _refuse_if_too_large(shape, request)
    group = Group(source.group())
    variable = group[raster.GetMetadataItem("VARIABLE") or group.measurement]
    bands = [raster.GetRasterBand(number + 1) for number in range(raster.RasterCount)]
    layout = Layout(
        shape,
        raster.GetGeoTransform(),
        raster.GetProjection(),
        tuple(band.GetDescription() for band in bands),
        variable.name,
        variable.unit,
        np.result_type(variable.dtype, np.float32).name,
        _has_mean(variable),
    )
    arrays = {kind: group[f"{variable.name}_uncertainty_{kind}"] for kind in request.uncertainties}
    return group, layout, {VALUE: variable, **arrays}


def _strips(layout: Layout, group: Group) -> Iterator[slice]:
    """Runs of rows, so that a worker never holds all of a large map."""
    _, rows, columns = layout.shape
    depth = math.prod(group[group.measurement].shape[:-2])
    height = max(1, _VALUES_IN_A_STRIP // (depth * columns))
    return (slice(top, top + height) for top in range(0, rows, height))


def _by_cell(array: Array, rows: slice) -> np.ndarray:
    """[wavelength, cell], with NaN for nodata."""
    values = array[(*(len(array.shape) - 2) * [slice(None)], rows)]
    values = values.reshape(math.prod(values.shape[:-2]), -1)
    if values.dtype.kind == "f" or array.nodata is None:
        return values
    return np.where(values == array.nodata, np.nan, values)


def _times_at(group: Group, cells: np.ndarray, columns: int) -> np.ndarray:
    if "datetime" not in group or cells.size == 0:
        return np.full(cells.size, np.nan)
    top, bottom = cells.min() // columns, cells.max() // columns
    return _by_cell(group["datetime"], slice(top, bottom + 1))[0, cells - top * columns]


def extremes(times: np.ndarray) -> np.ndarray:
    known = times[np.isfinite(times)]
    return np.array([known.min(), known.max()]) if known.size else known


def _joined(strips: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {key: np.concatenate([strip[key] for strip in strips], axis=-1) for key in strips[0]}


def _read_sums(source: Source, request: Request) -> Sums:
    group, layout, arrays = _open(source.having(RESAMPLING="average"), request)
    variable = arrays.pop(VALUE)
    name = variable.name
    if name.endswith("_uncertainty_random"):
        raise Error(f"{name} has no mean; --uncertainty gives the uncertainty of a mean")
    if not layout.has_mean:
        raise Error(f"{name} has no mean; use --method nadir or latest")
    weighted = name if f"{name}_weight" in group else group.measurement
    _, height, width = layout.shape

    def read_strip(rows: slice) -> dict[str, np.ndarray]:
        values, weights = _by_cell(variable, rows), _by_cell(group[f"{weighted}_weight"], rows)
        if len(weights) != len(values):
            weights = weights.max(axis=0, keepdims=True)
        cells = np.flatnonzero((weights > 0) & ~np.isnan(values))
        weights = weights.ravel()[cells]
        terms = {WEIGHT: weights, VALUE: values.ravel()[cells].astype(np.float64) * weights}
        for kind, array in arrays.items():
            term = _by_cell(array, rows).ravel()[cells].astype(np.float64) * weights
            terms[kind] = term**2 if kind == RANDOM else term
        bands, places = np.divmod(cells, values.shape[1])
        places += rows.start * width
        times = extremes(_times_at(group, places, width))
        return terms | {"cells": bands * height * width + places, "times": times}

    terms = _joined([read_strip(rows) for rows in _strips(layout, group)])
    cells, times = terms.pop("cells"), terms.pop("times")
    return Sums(layout, cells, terms, extremes(times))


def _read_candidates(source: Source, request: Request) -> Candidates:
    group, layout, arrays = _open(source.having(RESAMPLING="nearest"), request)
    name, sign = RANKS[request.method]
    width = layout.shape[2]

    def read_strip(rows: slice) -> dict[str, np.ndarray]:
        measured = _by_cell(group[group.measurement], rows)
        counts = np.sum(~np.isnan(measured), axis=0, dtype=np.int32)
        cells = np.flatnonzero(counts)
        layers = {
            kind: (measured if array.name == group.measurement else _by_cell(array, rows))[:, cells]
            for kind, array in arrays.items()
        }
        # A pixel without an angle or a time is better than none.
        ranks = np.fmin(sign * _by_cell(group[name], rows)[0, cells], np.inf)
        places = cells + rows.start * width
        times = _times_at(group, places, width)
        return layers | {"cells": places, "counts": counts[cells], "ranks": ranks, "times": times}

    layers = _joined([read_strip(rows) for rows in _strips(layout, group)])
    cells, counts, ranks, times = map(layers.pop, ("cells", "counts", "ranks", "times"))
    return Candidates(layout, cells, counts, ranks, times, layers)


def read_part(source: Source, request: Request, repeats: Repeats) -> Sums | Candidates:
    source = without_repeats(source, repeats)
    try:
        if request.method in RANKS:
            return _read_candidates(source, request)
        return _read_sums(source, request)
    except MemoryError:
        raise Fatal(f"the map is too large for a worker's memory; {_CURE}") from None
