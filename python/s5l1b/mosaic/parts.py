"""What a worker reads of one granule: the cells that it covers, which are few of the map's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Group
from ..driver import Source
from ..errors import Error

VALUE, WEIGHT, RANDOM, SYSTEMATIC = "value", "weight", "random", "systematic"
# By method: the array that ranks the pixels, and the sign with which the lowest wins.
RANKS = {"nadir": ("sensor_zenith_angle", 1), "latest": ("datetime", -1)}


@dataclass(frozen=True)
class Layout:
    """What the maps of all granules must share."""

    shape: tuple[int, int, int]  # Wavelengths, rows and columns.
    geotransform: tuple[float, ...]
    crs: str
    descriptions: tuple[str, ...]
    unit: str
    dtype: str  # Of the image.
    has_mean: bool


@dataclass(frozen=True)
class Sums:
    """A granule's share of a mean."""

    layout: Layout
    cells: np.ndarray  # Flat indices, over wavelengths too.
    terms: Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Candidates:
    """The pixels with which a granule competes for cells."""

    layout: Layout
    cells: np.ndarray  # Flat indices of rows and columns.
    counts: np.ndarray  # Of the wavelengths that have a measurement.
    ranks: np.ndarray
    layers: Mapping[str, np.ndarray]  # [wavelength, cell]


def _has_mean(array: Array) -> bool:
    is_angle = any(word in array.name for word in ("longitude", "azimuth"))
    return array.dtype.kind == "f" and not is_angle


def _open(source: Source, uncertainties: Sequence[str]) -> tuple[Group, Layout, dict[str, Array]]:
    raster = source.raster()
    group = Group(source.group())
    variable = group[raster.GetMetadataItem("VARIABLE") or group.measurement]
    bands = [raster.GetRasterBand(number + 1) for number in range(raster.RasterCount)]
    layout = Layout(
        (len(bands), raster.RasterYSize, raster.RasterXSize),
        raster.GetGeoTransform(),
        raster.GetProjection(),
        tuple(band.GetDescription() for band in bands),
        variable.unit,
        np.result_type(variable.dtype, np.float32).name,
        _has_mean(variable),
    )
    arrays = {kind: group[f"{variable.name}_uncertainty_{kind}"] for kind in uncertainties}
    return group, layout, {VALUE: variable, **arrays}


def _by_cell(array: Array) -> np.ndarray:
    """[wavelength, cell], with NaN for nodata."""
    values = array[()].reshape(-1, array.shape[-2] * array.shape[-1])
    if values.dtype.kind == "f" or array.nodata is None:
        return values
    return np.where(values == array.nodata, np.nan, values)


def read_sums(source: Source, uncertainties: Sequence[str]) -> Sums:
    group, layout, arrays = _open(source.having(RESAMPLING="average"), uncertainties)
    name = arrays[VALUE].name
    if name.endswith("_uncertainty_random"):
        raise Error(f"{name} has no mean; --uncertainty gives the uncertainty of a mean")
    if not layout.has_mean:
        raise Error(f"{name} has no mean; use --method nadir or latest")
    values = _by_cell(arrays.pop(VALUE))
    weighted = name if f"{name}_weight" in group else group.measurement
    weights = _by_cell(group[f"{weighted}_weight"])
    if len(weights) != len(values):
        weights = weights.max(axis=0, keepdims=True)
    cells = np.flatnonzero((weights > 0) & ~np.isnan(values))
    weights = weights.ravel()[cells]
    terms = {WEIGHT: weights, VALUE: values.ravel()[cells].astype(np.float64) * weights}
    for kind, array in arrays.items():
        term = _by_cell(array).ravel()[cells].astype(np.float64) * weights
        terms[kind] = term**2 if kind == RANDOM else term
    return Sums(layout, cells, terms)


def read_candidates(source: Source, uncertainties: Sequence[str], method: str) -> Candidates:
    group, layout, arrays = _open(source.having(RESAMPLING="nearest"), uncertainties)
    name, sign = RANKS[method]
    ranks = sign * _by_cell(group[name])[0]
    measured = _by_cell(group[group.measurement])
    counts = np.sum(~np.isnan(measured), axis=0, dtype=np.int32)
    cells = np.flatnonzero(counts)
    layers = {
        kind: (measured if array.name == group.measurement else _by_cell(array))[:, cells]
        for kind, array in arrays.items()
    }
    # A pixel without an angle or a time is better than none.
    return Candidates(layout, cells, counts[cells], np.fmin(ranks[cells], np.inf), layers)
