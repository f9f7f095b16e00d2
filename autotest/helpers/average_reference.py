"""RESAMPLING=average, from Shapely's intersections of the footprints with the cells.

The driver draws outlines to about a hundredth of a cell, and in EPSG:4326 to a twentieth. Each
check allows what that slack can change, and no more. Not for swaths that cross a seam.
"""

import numpy as np
from shapely.geometry import Polygon, box

from map_reference import rings, transform, unit_vectors

_ROUNDING = 1e-6


class Overlaps:
    """Every pair of a cell and a pixel that meet or nearly do, with the share of the cell."""

    def __init__(self, swath, x, y, crs="EPSG:4326", kept=True):
        """`x` and `y` are the cells' centres. Only the pixels that are `kept` count."""
        self.shape, size = (len(y), len(x)), x[1] - x[0]
        self.slack = 0.05 if crs == "EPSG:4326" else 0.02
        corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
        self._is_made_up = False
        self.index = swath["index"].ravel()
        east, north = transform(*rings(corners.reshape(-1, 4, 3), 8), "EPSG:4326", crs)
        outlines = np.stack([(east - x[0]) / size, (y[0] - north) / size], axis=-1) + 0.5
        usable = np.isfinite(outlines).all(axis=(1, 2)) & np.ravel(kept)
        pairs = [
            (cell, pixel, share)
            for pixel in np.flatnonzero(usable)
            for cell, share in self._cells_under(Polygon(outlines[pixel]))
        ]
        self.cell, self.pixel, self.share = map(np.array, zip(*pairs, strict=True))

    def _cells_under(self, footprint):
        wider = footprint.buffer(self.slack, 1)
        left, top, right, bottom = np.floor(wider.bounds).astype(int)
        for row in range(max(top, 0), min(bottom + 1, self.shape[0])):
            for column in range(max(left, 0), min(right + 1, self.shape[1])):
                if wider.intersects(cell := box(column, row, column + 1, row + 1)):
                    yield row * self.shape[1] + column, footprint.intersection(cell).area

    def _by_cell(self, cells):
        return np.reshape(cells, (-1, np.prod(self.shape))).T

    def _by_pair(self, values):
        return values.reshape(self.index.size, -1)[self.pixel]

    def _combined(self, terms, operation=np.add):
        result = np.zeros((np.prod(self.shape), terms.shape[1]), terms.dtype)
        operation.at(result, self.cell, terms)
        return result

    def _weights(self, used):
        """The least, the likeliest and the most, for each pair and channel."""
        return [
            np.maximum(self.share + by, 0)[:, None] * used for by in (-self.slack, 0, self.slack)
        ]

    def _numbers(self, name, cells, values):
        """Both as [..., channel], and the weights. Asserts that the right cells are NaN."""
        shown, values = np.float64(self._by_cell(cells)), np.float64(self._by_pair(values))
        weights = self._weights(~np.isnan(values))
        assert not np.isnan(shown[self._combined(weights[0]) > 0]).any(), name
        assert np.isnan(shown[self._combined(weights[2]) == 0]).all(), name
        return np.where(self._is_made_up, np.nan, shown), np.nan_to_num(values), weights

    def assert_mean(self, name, cells, values):
        shown, values, (_, weights, most) = self._numbers(name, cells, values)
        deviations = values - shown[self.cell]
        rounding = np.abs(values) * (1e-14 if cells.dtype == np.float64 else _ROUNDING)
        allowed = self._combined((self.slack * np.abs(deviations) + rounding) * (most > 0))
        assert not (np.abs(self._combined(weights * deviations)) > allowed).any(), name

    def assert_quadrature(self, name, cells, values, shared=None):
        """`shared` is the part that adds linearly along a row of the detector."""
        width = values.shape[1]
        shown, values, (least, _, most) = self._numbers(name, cells, values)
        parts = 0 if shared is None else np.nan_to_num(np.float64(self._by_pair(shared)))
        _, row = np.unique(self.cell * width + self.pixel % width, return_inverse=True)

        def deviation(weights):
            np.add.at(of_row := np.zeros_like(values), row, own := weights * parts)
            return np.sqrt(self._combined((weights * values) ** 2 + own * (of_row[row] - own)))

        low, high = deviation(least), deviation(most)
        assert not (shown * self._combined(most) < low).any(), name
        assert not (shown * self._combined(least) > high).any(), name

    def assert_weight(self, name, cells, values):
        """The cells hold the summed overlap of the values that are not NaN."""
        least, _, most = map(self._combined, self._weights(~np.isnan(self._by_pair(values))))
        shown = np.nan_to_num(self._by_cell(cells))
        assert ((least <= shown) & ((shown <= most) | self._is_made_up)).all(), name

    def assert_or(self, name, cells, values, nodata):
        shown, values = np.int64(self._by_cell(cells)), np.int64(self._by_pair(values))
        least, _, most = self._weights(values != nodata)
        surely, perhaps = (self._combined(values * (w > 0), np.bitwise_or) for w in (least, most))
        assert (shown[self._combined(most) == 0] == nodata).all(), name
        is_right = (surely & ~shown == 0) & (shown & ~perhaps == 0)
        assert (is_right | ((shown == nodata) & (self._combined(least) == 0))).all(), name

    def assert_largest(self, name, cells, values, nodata=np.nan):
        shown, values = self._by_cell(cells), self._by_pair(values)
        least, _, most = self._weights((values == values) & (values != nodata))
        to_beat = self._combined(least, np.maximum)
        may_win = (most > to_beat[self.cell]) & (values == shown[self.cell])
        is_empty = (shown != shown) | (shown == nodata)
        assert np.where(is_empty, to_beat == 0, self._combined(may_win, np.logical_or)).all(), name

    def assert_averaged(self, name, cells, swath):
        """By the rule that the manual gives for the variable of this name.

        Samples that a spectrum lacks are made up for, which test_false_lines.py checks.
        """
        measured = name.removesuffix("_weight")
        is_gap = np.zeros(swath[measured].shape, bool)
        for run in swath.runs_of(measured):
            is_missing = np.isnan(swath[measured][..., run])
            is_gap[..., run] = is_missing & ~is_missing.all(-1, keepdims=True)
        self._is_made_up = self._combined(self._by_pair(is_gap), np.logical_or)
        if name.endswith("_weight"):
            self.assert_weight(name, cells, swath[name.removesuffix("_weight")])
        elif name.endswith("validity"):
            nodata = swath.nodata.get(name, np.iinfo(swath[name].dtype).min)
            self.assert_or(name, cells, swath[name], nodata)
        elif name == "index":
            self.assert_largest(name, cells, swath[name], -1)
        elif name == "pixel_count":
            self.assert_largest(name, cells, swath[name], swath.nodata[name])
        elif name.endswith(("longitude", "solar_azimuth_angle", "sensor_azimuth_angle")):
            self.assert_largest(name, cells, swath[name])
        elif name.endswith("_random"):
            self.assert_quadrature(name, cells, swath[name], swath.shared().get(name))
        else:
            self.assert_mean(name, cells, swath[name])
