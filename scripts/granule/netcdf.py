"""A netCDF-4 file described in memory, where it can be altered, and its writing."""

import math
import os
import posixpath
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

SYNTHETIC = "Synthetic data of an invented scene. No value of its spectra was measured."

_BLOCK_SAMPLES = 2_000_000
_SZIP_BLOCK = 8


@dataclass(frozen=True)
class Storage:
    """How variables over scanlines and pixels are stored. Smaller ones are contiguous."""

    chunks: tuple[int, int, int] = (1, 0, 0)  # Scanlines, pixels and channels; 0 is all of them.
    shuffle: bool = True
    deflate: int = 3  # 0 is none, and then netCDF4 does not shuffle either.
    fletcher32: bool = False
    szip: bool = False  # In place of shuffle and deflate.
    contiguous: bool = False  # In place of chunks and all filters.
    big_endian: bool = False


@dataclass(frozen=True)
class Scanlines:
    """An array too large to hold, made a range of scanlines at a time."""

    shape: tuple[int, ...]
    dtype: np.dtype
    make: Callable[[range], np.ndarray]

    def whole(self) -> np.ndarray:
        return self.make(range(self.shape[0])).astype(self.dtype, copy=False)


@dataclass
class Variable:
    """Records are stored as a compound type, objects as rows of floats, and text as strings."""

    dimensions: tuple[str, ...]
    source: np.ndarray | Scanlines
    attributes: dict[str, Any] = field(default_factory=dict)  # _FillValue among them.
    storage: Storage | None = None  # The granule's, unless given.
    written: bool = True  # If not, the variable is defined and no chunk of it is stored.
    leading_time: bool = False  # The file has a first axis `time`, which is left out here.

    @property
    def values(self) -> np.ndarray:
        """All stored values, to alter in place or replace. Their type is the stored type."""
        if isinstance(self.source, Scanlines):
            self.source = self.source.whole()
        return self.source

    @values.setter
    def values(self, values: np.ndarray) -> None:
        self.source = values


def described(
    dimensions: tuple[str, ...], source: np.ndarray | Scanlines, units: str, **more: Any
) -> Variable:
    """A numeric variable that names netCDF's default as its fill."""
    fill = source.dtype.type(netCDF4.default_fillvals[source.dtype.str[1:]])
    return Variable(dimensions, source, {"_FillValue": fill, "units": units, **more})


@dataclass
class Granule:
    """Dimensions and variables are keyed by path, as in "data/band2/scanline"."""

    attributes: dict[str, Any]
    storage: Storage
    dimensions: dict[str, int] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)
    name: str | None = None  # Of the product, where no attribute gives it.

    @property
    def file_name(self) -> str:
        """The name under which the product is delivered, and the only kind that HARP opens."""
        return f"{self.name or self.attributes['product_name']}.nc"

    def path_of(self, band: str, name: str) -> str:
        for path in self.variables:
            in_band = f"/band{band}/" in f"/{path}" or path.startswith(f"BAND{band}_")
            if in_band and posixpath.basename(path) == name:
                return path
        raise KeyError(f"band {band} has no variable {name}")

    def variable(self, band: str, name: str) -> Variable:
        return self.variables[self.path_of(band, name)]

    def drop(self, band: str, *names: str) -> None:
        for name in names:
            del self.variables[self.path_of(band, name)]

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Writes the file, under `file_name` if the path is a folder, and returns its path."""
        target = Path(path) / self.file_name if Path(path).is_dir() else Path(path)
        with netCDF4.Dataset(target, "w") as root:
            root.setncatts(self.attributes)
            for key, size in self.dimensions.items():
                group, name = _place(root, key)
                group.createDimension(name, size)
            for key, variable in self.variables.items():
                _write(*_place(root, key), variable, variable.storage or self.storage)
        return target

    def rewrite(self, path: Path) -> None:
        """Puts its numbers and root attributes in the file of a granule that has the same shapes.

        That is several times as quick as to define a small file.
        """
        import h5py  # Whole days alone need it.

        with h5py.File(path, "r+") as root:
            for name, value in self.attributes.items():
                stored = h5py.h5a.open(root.id, name.encode())
                given = np.array(value.encode() if isinstance(value, str) else value, stored.dtype)
                stored.write(given, stored.get_type())
            for key, variable in self.variables.items():
                source = variable.source
                values = source.whole() if isinstance(source, Scanlines) else source
                dataset = h5py.h5d.open(root.id, key.encode())
                dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, np.ascontiguousarray(values))

    @property
    def is_numeric(self) -> bool:
        return all(variable.source.dtype.kind in "fiu" for variable in self.variables.values())


def _place(root: netCDF4.Dataset, path: str) -> tuple[netCDF4.Dataset, str]:
    folder, name = posixpath.split(path)
    return (root.createGroup(folder) if folder else root), name


def _write(group: netCDF4.Dataset, name: str, variable: Variable, storage: Storage) -> None:
    source = variable.source
    attributes = dict(variable.attributes)
    time = ("time",) if variable.leading_time else ()
    first = (0,) * len(time)
    layout = _layout(variable, storage) if source.dtype.kind in "fiu" else {}
    chunk_rows = layout.get("chunksizes", [1])[0]
    if time and layout:
        layout["chunksizes"].insert(0, 1)
    big_endian = storage.big_endian and source.dtype.kind in "fiu"
    stored = group.createVariable(
        name,
        _stored_type(group, name, source.dtype, big_endian),
        time + variable.dimensions,
        fill_value=attributes.pop("_FillValue", None),
        endian="big" if big_endian else "native",
        **layout,
    )
    stored.setncatts(attributes)
    stored.set_auto_maskandscale(False)
    if not variable.written or 0 in source.shape:
        return
    if not isinstance(source, Scanlines):
        stored[...] = source[None] if time else source
        return
    # Whole chunks at a time, or HDF5 would compress each again and again.
    step = chunk_rows * max(1, _BLOCK_SAMPLES // (chunk_rows * math.prod(source.shape[1:])))
    for start in range(0, source.shape[0], step):
        stop = min(start + step, source.shape[0])
        stored[(*first, slice(start, stop))] = source.make(range(start, stop))


def _stored_type(group: netCDF4.Dataset, name: str, dtype: np.dtype, big_endian: bool) -> Any:
    if dtype.names:
        return group.createCompoundType(dtype, f"{name}_type")
    if dtype.kind == "O":
        return group.createVLType(np.float32, f"{name}_type")
    return str if dtype.kind == "U" else dtype.newbyteorder(">" if big_endian else "=")


def _layout(variable: Variable, storage: Storage) -> dict[str, Any]:
    shape = variable.source.shape
    if storage.contiguous or len(shape) < 2 or 0 in shape:
        return {}
    rows, columns, channels = storage.chunks
    wanted = {
        "scanline": rows,
        "ground_pixel": columns,
        "pixel": columns,
        "spectral_channel": channels,
    }
    chunks = [
        min(wanted.get(dimension) or size, size)
        for dimension, size in zip(variable.dimensions, shape, strict=True)
    ]
    layout: dict[str, Any] = {"chunksizes": chunks, "fletcher32": storage.fletcher32}
    if storage.szip and math.prod(chunks) >= _SZIP_BLOCK:
        layout.update(compression="szip", szip_coding="nn", szip_pixels_per_block=_SZIP_BLOCK)
    elif storage.deflate:
        layout.update(compression="zlib", complevel=storage.deflate, shuffle=storage.shuffle)
    return layout
