"""The map that the granules' parts are added to, and its writing."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ..driver import call
from ..errors import Error
from .parts import RANDOM, WEIGHT, Candidates, Layout, Sums


class Composite:
    def __init__(self) -> None:
        self.layout: Layout
        self.granules = 0
        self.is_empty = True
        self._layers: dict[str, np.ndarray] = {}

    def add(self, part: Sums | Candidates) -> None:
        if self.granules == 0:
            self.layout = part.layout
            self._start(part)
        elif part.layout != self.layout:
            raise Error("its map differs from the first granule's in grid, wavelengths or unit")
        self._merge(part)
        self.granules += 1
        self.is_empty &= part.cells.size == 0

    def write(self, kind: str, path: Path) -> None:
        layout = self.layout
        count, rows, columns = layout.shape
        data_type = gdal_array.NumericTypeCodeToGDALTypeCode(np.dtype(layout.dtype).type)
        image = call(gdal.GetDriverByName("MEM").Create, "", columns, rows, count, data_type)
        image.SetGeoTransform(layout.geotransform)
        image.SetProjection(layout.crs)
        image.SetMetadataItem("GRANULE_COUNT", str(self.granules))
        values = self._result(kind).reshape(layout.shape)
        for index, description in enumerate(layout.descriptions):
            band = image.GetRasterBand(index + 1)
            band.SetDescription(description)
            band.SetUnitType("" if kind == WEIGHT else layout.unit)
            band.SetNoDataValue(math.nan)
            call(band.WriteArray, values[index])
        resampling = "AVERAGE" if layout.has_mean else "NEAREST"
        options = ["COMPRESS=DEFLATE", "PREDICTOR=YES", "BIGTIFF=IF_SAFER"]
        options.append(f"RESAMPLING={resampling}")
        # Closed inside the call, so that a full disk is seen.
        call(lambda: bool(gdal.GetDriverByName("COG").CreateCopy(str(path), image, 1, options)))

    def _start(self, part: Any) -> None:
        raise NotImplementedError

    def _merge(self, part: Any) -> None:
        raise NotImplementedError

    def _result(self, kind: str) -> np.ndarray:
        return self._layers[kind]


class Mean(Composite):
    """Weighted by area. Granules' random errors are independent, and their systematic ones not."""

    def _start(self, part: Sums) -> None:
        self._layers = {kind: np.zeros(math.prod(part.layout.shape)) for kind in part.terms}

    def _merge(self, part: Sums) -> None:
        for kind, term in part.terms.items():
            self._layers[kind][part.cells] += term

    def _result(self, kind: str) -> np.ndarray:
        total = self._layers[kind]
        if kind == WEIGHT:
            return total
        with np.errstate(invalid="ignore"):  # 0 / 0 is the nodata value.
            return (np.sqrt(total) if kind == RANDOM else total) / self._layers[WEIGHT]


class Best(Composite):
    """All bands of a cell come from one pixel, so that their ratios mean something.

    Of the pixels with the most wavelengths the lowest in rank wins, and of equals the first.
    """

    def _start(self, part: Candidates) -> None:
        count, rows, columns = part.layout.shape
        self._counts = np.zeros(rows * columns, np.int32)
        self._ranks = np.zeros(rows * columns)
        shape = count, rows * columns
        self._layers = {kind: np.full(shape, np.nan, part.layout.dtype) for kind in part.layers}

    def _merge(self, part: Candidates) -> None:
        counts, ranks = self._counts[part.cells], self._ranks[part.cells]
        wins = (part.counts > counts) | ((part.counts == counts) & (part.ranks < ranks))
        won = part.cells[wins]
        self._counts[won], self._ranks[won] = part.counts[wins], part.ranks[wins]
        for kind, values in part.layers.items():
            self._layers[kind][:, won] = values[:, wins]
