"""The map that the granules' parts are added to, and its writing."""

import math
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from ..arrays import MOST_SECONDS, dates
from ..driver import call
from ..errors import Error
from .gaps import sum_of
from .parts import RANDOM, VALUE, WEIGHT, Part
from .shared_noise import SharedNoise

_NIGHT = 3  # Of the driver's pixel_class, in which the lowest is the best.


class Composite:
    def __init__(self) -> None:
        self.metadata: dict[str, str] = {}
        self._layers: dict[str, np.ndarray] = {}  # [wavelength, cell]
        self._times: np.ndarray  # Of the cells that have a value.

    def add(self, parts: list[Part]) -> None:
        if not self._layers:
            self.layout = parts[0].layout
            size = math.prod(self.layout.shape[1:])
            self._classes = np.full(size, 255, np.uint8)
            self.has_value = np.zeros(size, bool)
            self._start(parts[0], size)
        elif parts[0].layout != self.layout:
            raise Error("its map differs from the first granule's in grid, wavelengths or unit")
        for part in parts:
            self._merge(part)
            self._classes[part.cells] = np.minimum(self._classes[part.cells], part.classes)

    def write(self, kind: str, path: Path) -> None:
        layout = self.layout
        count, rows, columns = layout.shape
        data_type = gdal_array.NumericTypeCodeToGDALTypeCode(layout.dtype.type)
        image = call(gdal.GetDriverByName("MEM").Create, "", columns, rows, count, data_type)
        image.SetGeoTransform(layout.geotransform)
        image.SetProjection(layout.crs)
        ending = {VALUE: "", WEIGHT: "_weight"}.get(kind, f"_uncertainty_{kind}")
        image.SetMetadata({**self.metadata, "VARIABLE": layout.variable + ending, **self._period()})
        for index, description in enumerate(layout.descriptions):
            band = image.GetRasterBand(index + 1)
            band.SetDescription(description)
            band.SetUnitType("" if kind == WEIGHT else layout.unit)
            band.SetNoDataValue(math.nan)
            call(band.WriteArray, self._result(kind, index).reshape(rows, columns))
        resampling = "AVERAGE" if layout.has_mean else "NEAREST"
        options = ["COMPRESS=DEFLATE", "PREDICTOR=YES", "BIGTIFF=IF_SAFER"]
        options.append(f"RESAMPLING={resampling}")
        # Closed inside the call, so that a full disk is seen.
        call(lambda: bool(gdal.GetDriverByName("COG").CreateCopy(str(path), image, 1, options)))

    def _period(self) -> dict[str, str]:
        """Widened to whole seconds."""
        times = self._times[..., self.has_value]
        times = times[np.abs(times) < MOST_SECONDS]
        if times.size == 0:
            return {}
        start, end = dates([np.floor(times.min()), np.ceil(times.max())], "s").tolist()
        return {"TIME_COVERAGE_START": start, "TIME_COVERAGE_END": end}

    def _start(self, part: Part, size: int) -> None:
        raise NotImplementedError

    def _merge(self, part: Part) -> None:
        raise NotImplementedError

    def _result(self, kind: str, band: int) -> np.ndarray:
        return self._layers[kind][band]


class Mean(Composite):
    """Weighted by area. Granules share their systematic errors, and the irradiance's noise."""

    def _start(self, part: Part, size: int) -> None:
        self._layers = {kind: np.zeros((part.layout.shape[0], size)) for kind in part.layers}
        self._times = np.zeros((2, size))  # The earliest and the latest.
        self._shared = None if part.shared is None else SharedNoise(part.shared.dtype)

    def _merge(self, part: Part) -> None:
        was_lit, is_lit = self._classes[part.cells] < _NIGHT, part.classes < _NIGHT
        dawning = part.cells[is_lit & ~was_lit]
        is_used = (is_lit | ~was_lit) & (part.counts > 0)
        cells, times = part.cells[is_used], part.times[is_used]
        for layer in self._layers.values():
            layer[:, dawning] = 0
        earlier = {kind: layer[:, cells] for kind, layer in self._layers.items()}
        own = {kind: terms[:, is_used] for kind, terms in part.layers.items()}
        for kind, sums in sum_of(earlier, own, self.layout.wavelengths).items():
            self._layers[kind][:, cells] = sums
        self.has_value[dawning] = False
        first, last = np.where(self.has_value[cells], self._times[:, cells], np.nan)
        self._times[:, cells] = np.fmin(first, times), np.fmax(last, times)
        self.has_value[cells] = True
        if self._shared and part.shared is not None:
            # What is made from the Sun's light is no measurement by night.
            self._shared.add(part.shared[np.isin(part.shared["cell"], part.cells[is_lit])])

    def _result(self, kind: str, band: int) -> np.ndarray:
        for cells, covariances in self._shared.covariances() if self._shared else ():
            np.add.at(self._layers[RANDOM].T, cells, covariances)
        total = self._layers[kind][band]
        if kind == WEIGHT:
            return total
        with np.errstate(invalid="ignore"):  # 0 / 0 is the nodata value.
            return (np.sqrt(total) if kind == RANDOM else total) / self._layers[WEIGHT][band]


class Best(Composite):
    """All bands of a cell come from one pixel, so that their ratios mean something.

    The best class wins, then the most wavelengths, then the lowest rank, and of equals the first.
    """

    def _start(self, part: Part, size: int) -> None:
        shape = part.layout.shape[0], size
        self._layers = {kind: np.full(shape, np.nan, part.layout.dtype) for kind in part.layers}
        self._counts = np.zeros(size, np.int32)
        self._ranks, self._times = np.zeros((2, size))

    def _merge(self, part: Part) -> None:
        classes, counts = self._classes[part.cells], self._counts[part.cells]
        wins = part.ranks < self._ranks[part.cells]
        wins = np.where(part.counts == counts, wins, part.counts > counts)
        wins = np.where(part.classes == classes, wins, part.classes < classes)
        won = part.cells[wins]
        self._counts[won], self._ranks[won] = part.counts[wins], part.ranks[wins]
        self._times[won], self.has_value[won] = part.times[wins], part.counts[wins] > 0
        for kind, values in part.layers.items():
            self._layers[kind][:, won] = values[:, wins]
