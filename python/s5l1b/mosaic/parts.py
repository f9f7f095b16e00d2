"""What a worker reads of one granule: the cells that it covers, which are few of the map's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ..arrays import Array, Group
from ..catalogue import Signs, repeats
from ..driver import Opener
from ..errors import Error, Fatal
from .shared_noise import read_terms

VALUE, WEIGHT, RANDOM, SYSTEMATIC = "value", "weight", "random", "systematic"
# By method: the array that ranks the pixels, and the sign with which the lowest wins.
RANKS = {"nadir": ("sensor_zenith_angle", 1), "latest": ("datetime", -1)}
DEMAND = "give --wavelengths, or a table of responses with --oo RESPONSE=FILE"

_VALUES_IN_A_STRIP = 1 << 25
_CURE = "give a larger --res, a smaller --bbox or fewer wavelengths"


@dataclass(frozen=True)
class Layout:
    """What the maps of all granules must share."""

    shape: tuple[int, int, int]  # Wavelengths, rows and columns.
    geotransform: tuple[float, ...]
    crs: str
    descriptions: list[str]
    wavelengths: list[float]
    variable: str
    unit: str
    dtype: np.dtype  # Of the image.
    has_mean: bool


@dataclass(frozen=True)
class Part:
    """What a granule has in the cells that it covers, in a run of rows."""

    layout: Layout
    cells: np.ndarray  # Flat indices of rows and columns.
    classes: np.ndarray  # The driver's pixel_class.
    times: np.ndarray
    shared: np.ndarray | None  # Of a mean's random uncertainty, if the irradiance has a part in it.
    layers: Mapping[str, np.ndarray]  # [wavelength, cell]
    counts: np.ndarray  # Of the wavelengths that have a value.
    ranks: np.ndarray  # Of no use to a mean.


def _layout_of(raster: gdal.Dataset, variable: Array) -> Layout:
    bands = [raster.GetRasterBand(number + 1) for number in range(raster.RasterCount)]
    is_angle = any(word in variable.name for word in ("longitude", "azimuth"))
    is_angle &= variable.name != "relative_azimuth_angle"  # It is folded, and so never jumps.
    return Layout(
        (raster.RasterCount, raster.RasterYSize, raster.RasterXSize),
        raster.GetGeoTransform(),
        raster.GetProjection(),
        [band.GetDescription() for band in bands],
        [float(band.GetMetadataItem("wavelength") or 0) for band in bands],
        variable.name,
        variable.unit,
        np.result_type(variable.dtype, np.float32),
        has_mean=variable.dtype.kind == "f" and not is_angle,
    )


def _rejecting(opener: Opener, scanlines: Sequence[range]) -> Opener:
    conditions = [f"(scanline < {run.start} OR scanline >= {run.stop})" for run in scanlines]
    if conditions and opener.options.get("WHERE"):
        conditions.append(f"({opener.options['WHERE']}\n)")
    return opener.having(WHERE=" AND ".join(conditions)) if conditions else opener


class _Strip:
    """The cells that a granule covers in a run of rows."""

    def __init__(self, group: Group, top: int, height: int) -> None:
        self._group, classes = group, group["pixel_class"]
        rows, columns = np.nonzero(classes[top : top + height] != classes.nodata)
        rows += top
        self.cells = rows * classes.shape[1] + columns
        self._window = [
            slice(i.min(), i.max() + 1) if i.size else slice(0, 0) for i in (rows, columns)
        ]
        self._places = rows - self._window[0].start, columns - self._window[1].start

    def __getitem__(self, name: str) -> np.ndarray:
        """[wavelength, cell], with NaN for nodata."""
        array = self._group[name]
        values = array[(*(len(array.shape) - 2) * [slice(None)], *self._window)]
        values = np.atleast_2d(values[(..., *self._places)])
        if values.dtype.kind == "f" or array.nodata is None:
            return values
        return np.where(values == array.nodata, np.nan, values)


def _terms_of_mean(strip: _Strip, names: Mapping[str, str], weight: str) -> tuple:
    """The layers, counts and ranks of a Part."""
    layers, weights = {kind: strip[name] for kind, name in names.items()}, strip[weight]
    if len(weights) != len(layers[VALUE]):
        weights = weights.max(axis=0, keepdims=True)
    is_used = (weights > 0) & ~np.isnan(layers[VALUE])
    weights = np.where(is_used, weights, 0)
    terms = {k: np.where(is_used, v.astype(np.float64), 0) * weights for k, v in layers.items()}
    if RANDOM in terms:
        terms[RANDOM] **= 2
    return terms | {WEIGHT: weights}, is_used.sum(axis=0), np.empty(0)


def _candidates(strip: _Strip, names: Mapping[str, str], measurement: str, method: str) -> tuple:
    """The same, for a method that takes the best pixel."""
    measured = strip[measurement]
    counts = np.sum(~np.isnan(measured), axis=0)
    layers = {
        kind: measured if name == measurement else np.where(counts > 0, strip[name], np.nan)
        for kind, name in names.items()
    }
    name, sign = RANKS[method]
    # A pixel without an angle or a time is better than none.
    return layers, counts, np.fmin(sign * strip[name][0], np.inf)


@dataclass(frozen=True)
class Request:
    method: str
    uncertainties: Sequence[str]
    memory: int  # In bytes, of the machine that holds the map.

    def try_size(self, opener: Opener) -> None:
        self._refuse_size(opener.raster())

    def read(self, opener: Opener, signs: Signs) -> list[Part]:
        if self.method in RANKS:
            opener = opener.having(RESAMPLING="nearest", OVERLAP=self.method)
        else:
            opener = opener.having(RESAMPLING="average")
        raster = opener.raster()
        # Only the driver knows whether a variable has a value for each channel.
        if {"WAVELENGTHS", "RESPONSE"}.isdisjoint(opener.options) and raster.RasterCount > 1:
            raise Fatal(f"{opener.options['VARIABLE']} is a spectrum; {DEMAND}")
        self._refuse_size(raster)
        band = raster.GetMetadataItem("PIXELS") or raster.GetMetadataItem("BAND")
        group = Group.open(_rejecting(opener, repeats(opener, signs.get(band, ""))))
        variable = group[raster.GetMetadataItem("VARIABLE") or group.measurement]
        try:
            return list(self._parts(group, _layout_of(raster, variable)))
        except MemoryError:
            raise Fatal(f"the map is too large for a worker's memory; {_CURE}") from None

    def _refuse_size(self, raster: gdal.Dataset) -> None:
        bands, rows, columns = raster.RasterCount, raster.RasterYSize, raster.RasterXSize
        # The sums, their weights and the uncertainties in double precision, and one image. Then
        # each cell's class, count and times.
        needed = (bands * (8 * (2 + len(self.uncertainties)) + 4) + 21) * rows * columns
        if needed > self.memory:
            raise Fatal(
                f"a map of {columns:,} x {rows:,} cells in {bands} band(s) needs "
                f"{needed / 1e9:,.1f} GB of memory, and there are {self.memory / 1e9:,.1f}; {_CURE}"
            )

    def _parts(self, group: Group, layout: Layout) -> Iterator[Part]:
        """In runs of rows, so that a worker never holds all of a large map."""
        name, is_mean = layout.variable, self.method not in RANKS
        if is_mean and name.endswith("_uncertainty_random"):
            raise Error(f"{name} has no mean; --uncertainty gives the uncertainty of a mean")
        if is_mean and not layout.has_mean:
            raise Error(f"{name} has no mean; use --method nadir or latest")
        names = {VALUE: name} | {kind: f"{name}_uncertainty_{kind}" for kind in self.uncertainties}
        shared = None
        if is_mean and RANDOM in names:
            overlaps = group.find(f"the shared part of {names[RANDOM]}")
            shared = read_terms(overlaps) if overlaps else None
        _, rows, columns = layout.shape
        depth = math.prod(group[group.measurement].shape[:-2])
        height = max(1, _VALUES_IN_A_STRIP // (depth * columns))
        for top in range(0, rows, height):
            strip = _Strip(group, top, height)
            if is_mean:
                weighted = name if group.find(f"{name}_weight") else group.measurement
                own = _terms_of_mean(strip, names, f"{weighted}_weight")
            else:
                own = _candidates(strip, names, group.measurement, self.method)
            times = strip["datetime"][0] if "datetime" in group else strip.cells * np.nan
            yield Part(layout, strip.cells, strip["pixel_class"][0], times, shared, *own)
