"""A dataset that may be closed and opened again, here or elsewhere, and is then still the same."""

import hashlib
import os
import resource
import threading
import uuid
import weakref
from collections.abc import Mapping
from dataclasses import dataclass

from osgeo import gdal

from ..arrays import Group
from ..driver import Opener, call, start_of, the_driver
from ..errors import Error
from ..names import absolute, local_file
from ..urls import public_path

# A table can be edited within one tick of the clock, so a small file is known by its content.
_LARGEST_HASHED = 1 << 20
_MOST_OPEN = 128
_DESCRIPTORS_EACH = 8  # A dataset holds two or three, and the program needs some for itself.


def _stamp(path: str) -> tuple:
    file = local_file(path)
    if file is not None:
        size, time = (status := os.stat(file)).st_size, status.st_mtime_ns
    elif status := call(gdal.VSIStatL, path):
        size, time = status.size, status.mtime
    else:
        return ()
    if size <= _LARGEST_HASHED and (file or path.startswith("/vsimem/")):
        return size, hashlib.sha256(start_of(file or path, size)).hexdigest()
    return size, time


def _stamp_of_many(paths: list[str]) -> tuple:
    """Small and quick for years of granules: those on a server are known by their names alone."""
    digest = hashlib.sha256()
    for path in paths:
        status = os.stat(path) if os.path.exists(path) else None
        digest.update(ascii((path, status and (status.st_size, status.st_mtime_ns))).encode())
    return (digest.hexdigest(),)


class _Opened:
    """Threads may read it at the same time. It closes when the last of them lets go."""

    def __init__(self, opener: Opener) -> None:
        dataset = opener.multidimensional()
        if "PERIOD" in opener.options:
            self.stamps = {opener.path: _stamp_of_many(dataset.GetFileList())}
        else:
            self.stamps = {path: _stamp(path) for path in map(absolute, dataset.GetFileList())}
        self._groups = {"": Group(dataset.GetRootGroup())}

    def group(self, name: str) -> Group:
        if name not in self._groups:
            self._groups[name] = self._groups[""].child(name)
        return self._groups[name]

    def sole_irradiance(self) -> str | None:
        """The product that the driver chose, if all bands and granules have the same."""
        bands = [self.group(name) for name in self.group("").children or [""]]
        chosen = {str(band.attributes.get("IRRADIANCE_FILE")) for band in bands}
        return chosen.pop() if len(chosen) == 1 and chosen <= set(self.stamps) else None


@dataclass(frozen=True)
class _Pin:
    """What the first open used."""

    identity: str
    opener: Opener
    stamps: Mapping[str, tuple]

    def refuse_changes(self, stamps: Mapping[str, tuple]) -> None:
        for path in {**self.stamps, **stamps}:
            if stamps.get(path) != self.stamps.get(path):
                what = "has changed" if path in self.stamps else "has appeared"
                raise Error(
                    f"{public_path(path)} {what} since the dataset was opened; open it anew"
                )


_lock = threading.RLock()
_alive: weakref.WeakValueDictionary[str, "Pinned"] = weakref.WeakValueDictionary()
_open: weakref.WeakValueDictionary[str, "Pinned"] = weakref.WeakValueDictionary()  # Oldest first.


def _most_open() -> int:
    descriptors = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return max(1, min(_MOST_OPEN, descriptors // _DESCRIPTORS_EACH))


def _shared(pin: _Pin) -> "Pinned":
    """The copies that Dask makes in one process share one open dataset."""
    with _lock:
        return _alive.setdefault(pin.identity, Pinned(pin))


class Pinned:
    """It pickles. Only those that were read last are open, so that descriptors don't run out."""

    def __init__(self, pin: _Pin) -> None:
        self._pin = pin
        self._opened: _Opened | None = None
        self._opening = threading.Lock()

    @staticmethod
    def open(opener: Opener) -> "Pinned":
        opened = _Opened(opener)
        if "IRRADIANCE" in opener.options and (irradiance := opened.sole_irradiance()):
            opener = opener.having(IRRADIANCE=irradiance)
        pinned = _shared(_Pin(uuid.uuid4().hex, opener, opened.stamps))
        pinned._keep(opened)
        return pinned

    @property
    def path(self) -> str:
        return self._pin.opener.path

    @property
    def variable(self) -> str | None:
        return self._pin.opener.options.get("VARIABLE")

    def group(self, name: str) -> Group:
        with self._opening:
            opened = self._opened or self._reopened()
            self._keep(opened)
        return opened.group(name)

    def close(self) -> None:
        with _lock:
            self._opened = None
            _open.pop(self._pin.identity, None)

    def _reopened(self) -> _Opened:
        opened = _Opened(self._pin.opener.collecting([]))  # The first open gave the warnings.
        self._pin.refuse_changes(opened.stamps)
        return opened

    def _keep(self, opened: _Opened) -> None:
        with _lock:
            _open.pop(self._pin.identity, None)
            self._opened, _open[self._pin.identity] = opened, self
            if len(_open) > _most_open():
                next(_open.values()).close()

    def __reduce__(self) -> tuple:
        return _shared, (self._pin,)

    def __dask_tokenize__(self) -> tuple:
        """All that shapes the values."""
        opener, version = self._pin.opener, the_driver().GetMetadataItem("S5L1B_VERSION")
        return version, opener.name, sorted(opener.options.items()), list(self._pin.stamps.items())
