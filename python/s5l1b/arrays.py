"""The driver's groups and arrays, in NumPy's terms."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from .driver import call
from .errors import Error

Index = int | slice | Sequence[int] | np.ndarray

_SCRATCH_BYTES = 32 << 20


def attributes_of(owner: gdal.Group | gdal.MDArray) -> dict[str, Any]:
    """Numbers keep their type, since CF wants flag_masks in that of its variable."""
    attributes = {}
    for attribute in call(owner.GetAttributes):
        value, kind = attribute.Read(), attribute.GetDataType()
        if kind.GetClass() == gdal.GEDTC_NUMERIC:
            value = np.frombuffer(attribute.ReadAsRaw(), _dtype(kind)).copy()
            value = value[0] if value.size == 1 else value
        attributes[attribute.GetName()] = _text(value)
    return attributes


def _text(value: Any) -> Any:
    """GDAL gives bytes for a text that is not UTF-8."""
    if isinstance(value, list | tuple):
        return [_text(item) for item in value]
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _dtype(kind: gdal.ExtendedDataType) -> np.dtype:
    return np.dtype(gdal_array.GDALTypeCodeToNumericTypeCode(kind.GetNumericDataType()))


@dataclass(frozen=True)
class _Span:
    """One read along one axis."""

    stored: range
    target: slice
    picks: np.ndarray | None = None  # Of what is read, if not all of it is wanted.


def _spans(indices: np.ndarray, block: int) -> Iterator[_Span]:
    """Reads that cover rising indices, and no stored block that holds none of them."""
    steps = np.diff(indices)
    is_even = steps.size == 0 or (steps[0] > 0 and np.all(steps == steps[0]))
    cuts = [] if is_even else (np.flatnonzero(steps > block) + 1).tolist()
    for start, stop in itertools.pairwise([0, *cuts, len(indices)]):
        offsets = indices[start:stop] - indices[start]
        step = int(np.gcd.reduce(offsets)) or 1
        stored = range(int(indices[start]), int(indices[stop - 1]) + 1, step)
        picks = offsets // step
        is_whole = np.array_equal(picks, np.arange(len(stored)))
        yield _Span(stored, slice(start, stop), None if is_whole else picks)


class Array:
    """An array of the driver. Its indices select on each axis independently, as xarray's do."""

    def __init__(self, array: gdal.MDArray) -> None:
        self.gdal = array
        self.name: str = array.GetName()
        self.unit: str = array.GetUnit()
        dimensions = array.GetDimensions()
        self.dimensions: tuple[str, ...] = tuple(d.GetName() for d in dimensions)
        self.shape: tuple[int, ...] = tuple(d.GetSize() for d in dimensions)
        blocks = zip(array.GetBlockSize() if dimensions else (), self.shape, strict=True)
        self.block: tuple[int, ...] = tuple(block or size for block, size in blocks)
        self.dtype = _dtype(array.GetDataType())

    @property
    def attributes(self) -> dict[str, Any]:
        return attributes_of(self.gdal)

    @property
    def nodata(self) -> np.generic | None:
        raw = self.gdal.GetNoDataValueAsRaw()
        return None if raw is None else np.frombuffer(raw, self.dtype)[0]

    def __getitem__(self, key: Index | tuple[Index, ...]) -> np.ndarray:
        """Lists of indices must not fall. Axes that the key leaves out are read whole."""
        if not self.shape:
            return np.asarray(call(self.gdal.ReadAsArray), self.dtype)
        keys = key if isinstance(key, tuple) else (key,)
        keys += (slice(None),) * (len(self.shape) - len(keys))
        chosen = [np.arange(size)[part] for size, part in zip(self.shape, keys, strict=True)]
        values = np.empty([indices.size for indices in chosen], self.dtype)
        if values.size:
            self._fill(values, [np.atleast_1d(indices) for indices in chosen])
        return values.reshape([indices.size for indices in chosen if indices.ndim])

    def _fill(self, values: np.ndarray, axes: list[np.ndarray]) -> None:
        spans = [list(_spans(*axis)) for axis in zip(axes, self.block, strict=True)]
        for window in itertools.product(*spans):
            target = values[tuple(span.target for span in window)]
            if all(span.picks is None for span in window):
                self._read(window, target)
            else:
                own = [indices[span.target] for indices, span in zip(axes, window, strict=True)]
                self._pick(window, target, own)

    def _pick(self, window: Sequence[_Span], target: np.ndarray, axes: list[np.ndarray]) -> None:
        """Reads more than is wanted: all at once if that is little, or else in halves."""
        shape = [len(span.stored) for span in window]
        if math.prod(shape) * self.dtype.itemsize > _SCRATCH_BYTES:
            for axis, indices in enumerate(axes):
                # Between blocks, so that none is decoded twice.
                if (cuts := np.flatnonzero(np.diff(indices // self.block[axis])) + 1).size:
                    cut = cuts[len(cuts) // 2]
                    for half in slice(cut), slice(cut, None):
                        part = target[(*axis * [slice(None)], half)]
                        self._fill(part, [*axes[:axis], indices[half], *axes[axis + 1 :]])
                    return
        surplus = np.empty(shape, self.dtype)
        self._read(window, surplus)
        for axis, span in enumerate(window):
            if span.picks is not None:
                surplus = surplus.take(span.picks, axis)
        target[...] = surplus

    def _read(self, window: Sequence[_Span], target: np.ndarray) -> None:
        starts = [span.stored.start for span in window]
        steps = [span.stored.step for span in window]
        call(self.gdal.ReadAsArray, array_start_idx=starts, array_step=steps, buf_obj=target)


class Group:
    """The arrays of one band, or with BAND=all a group for each."""

    def __init__(self, group: gdal.Group) -> None:
        self._group = group
        self.names: list[str] = call(group.GetMDArrayNames) or []
        self._arrays: dict[str, Array] = {}

    @property
    def attributes(self) -> dict[str, Any]:
        return attributes_of(self._group)

    @property
    def children(self) -> list[str]:
        return call(self._group.GetGroupNames) or []

    def child(self, name: str) -> "Group":
        return Group(call(self._group.OpenGroup, name))

    @property
    def measurement(self) -> str:
        """The name of the cube that the options ask for, though the file may lack it."""
        if "reflectance" in self.names:
            return "reflectance"
        is_solar = any(name.startswith("photon_irradiance") for name in self.names)
        return "photon_irradiance" if is_solar else "photon_radiance"

    @property
    def is_solar(self) -> bool:
        return self.measurement == "photon_irradiance"

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Array:
        if name not in self._arrays:
            array = call(self._group.OpenMDArray, name)
            if array is None:
                raise Error(f"there is no array {name}; there are {', '.join(self.names)}")
            self._arrays[name] = Array(array)
        return self._arrays[name]
