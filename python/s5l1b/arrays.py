"""The driver's groups and arrays, in NumPy's terms."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from osgeo import gdal, gdal_array

from .driver import Opener, call
from .errors import Error

Index = int | slice | Sequence[int] | np.ndarray

EPOCH = np.datetime64("2020-01-01", "s")  # Of `datetime`.
MOST_SECONDS = 6e10  # Beyond this a time is no date.

_SCRATCH_BYTES = 32 << 20


def dates(seconds: ArrayLike, unit: Literal["s", "ms"]) -> np.ndarray:
    """Values of `datetime` as text, in UTC. What is no date is empty."""
    is_date = np.abs(seconds) < MOST_SECONDS
    ticks = np.rint(np.where(is_date, seconds, 0) * {"s": 1, "ms": 1000}[unit])
    texts = np.datetime_as_string(EPOCH + ticks.astype(f"timedelta64[{unit}]"), unit, "UTC")
    return np.where(is_date, texts, "")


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


class Array:
    """An array of the driver. Its indices select on each axis independently, as xarray's do."""

    def __init__(self, array: gdal.MDArray, call: Callable[..., Any]) -> None:
        self.gdal, self._call = array, call
        self.name: str = array.GetName()
        self.unit: str = array.GetUnit()
        dimensions = array.GetDimensions()
        self.dimensions: tuple[str, ...] = tuple(d.GetName() for d in dimensions)
        self.shape: tuple[int, ...] = tuple(d.GetSize() for d in dimensions)
        blocks = zip(array.GetBlockSize() if dimensions else (), self.shape, strict=True)
        self.block: tuple[int, ...] = tuple(block or size for block, size in blocks)
        self.dtype = _dtype(array.GetDataType())

    @property
    def nodata(self) -> np.generic | None:
        raw = self.gdal.GetNoDataValueAsRaw()
        return None if raw is None else np.frombuffer(raw, self.dtype)[0]

    def __getitem__(self, key: Index | tuple[Index, ...]) -> np.ndarray:
        """Lists of indices must not fall. Axes that the key leaves out are read whole."""
        if not self.shape:
            return np.asarray(self._call(self.gdal.ReadAsArray), self.dtype)
        keys = key if isinstance(key, tuple) else (key,)
        keys += (slice(None),) * (len(self.shape) - len(keys))
        chosen = [np.arange(size)[part] for size, part in zip(self.shape, keys, strict=True)]
        values = np.empty([indices.size for indices in chosen], self.dtype)
        if values.size:
            self._fill(values, [np.atleast_1d(indices) for indices in chosen])
        return values.reshape([indices.size for indices in chosen if indices.ndim])

    def _fill(self, target: np.ndarray, axes: list[np.ndarray]) -> None:
        """Reads the even window that holds the indices, or halves if that has too much else."""
        steps = [int(np.gcd.reduce(indices - indices[0])) or 1 for indices in axes]
        picks = [(indices - indices[0]) // step for indices, step in zip(axes, steps, strict=True)]
        uneven = [axis for axis, own in enumerate(picks) if np.any(np.diff(own) != 1)]
        shape = [own[-1] + 1 for own in picks]
        is_large = uneven and math.prod(shape) * self.dtype.itemsize > _SCRATCH_BYTES
        # Cuts lie between stored blocks, so that none is decoded twice, or for nothing.
        for axis in range(len(axes)) if is_large else uneven:
            blocks_apart = np.diff(axes[axis] // self.block[axis])
            if (cuts := np.flatnonzero(blocks_apart > (0 if is_large else 1)) + 1).size:
                cut = cuts[len(cuts) // 2]
                for half in slice(cut), slice(cut, None):
                    part = target[(*axis * [slice(None)], half)]
                    self._fill(part, [*axes[:axis], axes[axis][half], *axes[axis + 1 :]])
                return
        window = np.empty(shape, self.dtype) if uneven else target
        starts = [int(indices[0]) for indices in axes]
        self._call(self.gdal.ReadAsArray, array_start_idx=starts, array_step=steps, buf_obj=window)
        for axis in uneven:
            window = window.take(picks[axis], axis)
        if uneven:
            target[...] = window


class Group:
    """The arrays of one band, or with BAND=all a group for each."""

    def __init__(self, group: gdal.Group, call: Callable[..., Any] = call) -> None:
        self._group, self._call = group, call
        self._arrays: dict[str, Array] = {}
        self.names: list[str] = call(group.GetMDArrayNames) or []
        children = call(group.GetGroupNames) or []
        self.children = {name: Group(call(group.OpenGroup, name), call) for name in children}
        self.is_solar = any(name.startswith("photon_irradiance") for name in self.names)
        self.is_solar &= "reflectance" not in self
        # The name of the cube that the options ask for, though the file may lack it.
        plain = "photon_irradiance" if self.is_solar else "photon_radiance"
        self.measurement = "reflectance" if "reflectance" in self else plain

    @classmethod
    def open(cls, opener: Opener) -> "Group":
        """The opener also gets the warnings of its reads."""
        return cls(opener.open(gdal.OF_MULTIDIM_RASTER).GetRootGroup(), opener.call)

    @property
    def attributes(self) -> dict[str, Any]:
        return attributes_of(self._group)

    def find(self, name: str) -> Array | None:
        """Also one that is not listed."""
        if name not in self._arrays and (array := self._call(self._group.OpenMDArray, name)):
            self._arrays[name] = Array(array, self._call)
        return self._arrays.get(name)

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Array:
        if (array := self.find(name)) is None:
            raise Error(f"there is no array {name}; there are {', '.join(self.names)}")
        return array
