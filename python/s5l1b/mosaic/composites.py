"""The map that the granules' parts are added to, and its writing."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ..driver import call
from ..errors import Error
from .parts import RANDOM, VALUE, WEIGHT, Candidates, Layout, Sums, extremes

_EPOCH = np.datetime64("2020-01-01", "s")
_MOST_SECONDS = 6e10  # Beyond this a time is no date.


class Composite:
    def __init__(self) -> None:
        self.layout: Layout
        self.metadata: dict[str, str] = {}
        self.is_empty = True
        self._layers: dict[str, np.ndarray] = {}

    def add(self, part: Sums | Candidates) -> None:
        if not self._layers:
            self.layout = part.layout
            self._start(part)
        elif part.layout != self.layout:
            raise Error("its map differs from the first granule's in grid, wavelengths or unit")
        self._merge(part)
        self.is_empty &= part.cells.size == 0

    def write(self, kind: str, path: Path) -> None:
        layout = self.layout
        count, rows, columns = layout.shape
        data_type = gdal_array.NumericTypeCodeToGDALTypeCode(np.dtype(layout.dtype).type)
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
        times = self._times()
        times = extremes(times[np.abs(times) < _MOST_SECONDS])
        if times.size == 0:
            return {}
        start, end = _EPOCH + np.array(
            [math.floor(times[0]), math.ceil(times[1])], "timedelta64[s]"
        )
        return {"TIME_COVERAGE_START": f"{start}Z", "TIME_COVERAGE_END": f"{end}Z"}

    def _times(self) -> np.ndarray:
        raise NotImplementedError

    def _start(self, part: Any) -> None:
        raise NotImplementedError

    def _merge(self, part: Any) -> None:
        raise NotImplementedError

    def _result(self, kind: str, band: int) -> np.ndarray:
        return self._layer(kind, band)

    def _layer(self, kind: str, band: int) -> np.ndarray:
        return self._layers[kind].reshape(self.layout.shape[0], -1)[band]


class Mean(Composite):
    """Weighted by area. Granules' random errors are independent, and their systematic ones not."""

    def _start(self, part: Sums) -> None:
        self._layers = {kind: np.zeros(math.prod(part.layout.shape)) for kind in part.terms}
        self._extremes = part.times

    def _merge(self, part: Sums) -> None:
        for kind, term in part.terms.items():
            self._layers[kind][part.cells] += term
        self._extremes = extremes(np.concatenate([self._extremes, part.times]))

    def _times(self) -> np.ndarray:
        return self._extremes

    def _result(self, kind: str, band: int) -> np.ndarray:
        total = self._layer(kind, band)
        if kind == WEIGHT:
            return total
        with np.errstate(invalid="ignore"):  # 0 / 0 is the nodata value.
            return (np.sqrt(total) if kind == RANDOM else total) / self._layer(WEIGHT, band)


class Best(Composite):
    """All bands of a cell come from one pixel, so that their ratios mean something.

    Of the pixels with the most wavelengths the lowest in rank wins, and of equals the first.
    """

    def _start(self, part: Candidates) -> None:
        count, rows, columns = part.layout.shape
        self._counts = np.zeros(rows * columns, np.int32)
        self._ranks = np.zeros(rows * columns)
        self._cell_times = np.zeros(rows * columns)
        shape = count, rows * columns
        self._layers = {kind: np.full(shape, np.nan, part.layout.dtype) for kind in part.layers}

    def _merge(self, part: Candidates) -> None:
        counts, ranks = self._counts[part.cells], self._ranks[part.cells]
        wins = (part.counts > counts) | ((part.counts == counts) & (part.ranks < ranks))
        won = part.cells[wins]
        self._counts[won], self._ranks[won] = part.counts[wins], part.ranks[wins]
        self._cell_times[won] = part.times[wins]
        for kind, values in part.layers.items():
            self._layers[kind][:, won] = values[:, wins]

    def _times(self) -> np.ndarray:
        return self._cell_times[self._counts > 0]
