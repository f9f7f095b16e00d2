"""The noise that granules share, where one row of one irradiance product serves them in a cell."""

import tempfile
from collections.abc import Iterator

import numpy as np

from ..arrays import Array

_FILES = 64
_VALUES_AT_ONCE = 1 << 23


def _in_order(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Also gives where the rows of each cell and origin start."""
    table = table[np.lexsort([table["origin"], table["cell"]])]
    steps = np.diff(table["cell"], prepend=-1) | np.diff(table["origin"], prepend=-1)
    return table, np.flatnonzero(steps)


def read_terms(overlaps: Array) -> np.ndarray:
    """The driver's table of the shared part times the overlap, summed for each cell and origin."""
    count, width = overlaps.shape
    table = np.empty(count, [("cell", "i8"), ("origin", "i4"), ("terms", "f4", (width - 2,))])
    for start in range(0, count, step := _VALUES_AT_ONCE // width):
        rows, own = np.nan_to_num(overlaps[start : start + step]), table[start : start + step]
        own["cell"], own["origin"], own["terms"] = rows[:, 0], rows[:, 1], rows[:, 2:]
    table, starts = _in_order(table[table["terms"].any(axis=1)])
    table["terms"][starts] = np.add.reduceat(table["terms"], starts)
    return table[starts]


class SharedNoise:
    """Keeps the granules' terms on disk, since they grow with the number of granules."""

    def __init__(self, dtype: np.dtype) -> None:
        self._dtype = dtype
        self._files = [tempfile.TemporaryFile() for _ in range(_FILES)]  # noqa: SIM115

    def add(self, table: np.ndarray) -> None:
        numbers = table["cell"] % _FILES
        for number, file in enumerate(self._files):
            file.write(table[numbers == number].tobytes())

    def covariances(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Cells, which may repeat, and what the variances of their sums lack. It works once."""
        while self._files:
            with self._files.pop() as file:
                file.seek(0)
                table, starts = _in_order(np.frombuffer(file.read(), self._dtype))
            terms = table["terms"].astype(np.float64)
            sums, squares = np.add.reduceat(terms, starts), np.add.reduceat(terms**2, starts)
            yield table["cell"][starts], sums**2 - squares
