"""A dataset that may be closed and opened again, here or elsewhere, and is then still the same."""

import hashlib
import os
import resource
import threading
import uuid
import weakref
from pathlib import Path

from osgeo import gdal

from ..arrays import Group
from ..driver import Opener, call, the_driver
from ..errors import Error
from ..names import absolute, local_file
from ..urls import public_path

_Stamps = dict[str, tuple]  # By path.

# A table can be edited within one tick of the clock, so a small file is known by its content.
_LARGEST_HASHED = 1 << 20
_MOST_OPEN = 128
_DESCRIPTORS_EACH = 8  # A dataset holds two or three, and the program needs some for itself.

_lock = threading.RLock()
_alive: weakref.WeakValueDictionary[str, "Pinned"] = weakref.WeakValueDictionary()
_open: weakref.WeakValueDictionary[str, "Pinned"] = weakref.WeakValueDictionary()  # Oldest first.


def _stamp(path: str) -> tuple:
    if file := local_file(path):
        size, time = (status := os.stat(file)).st_size, status.st_mtime_ns
    elif status := call(gdal.VSIStatL, path):
        size, time = status.size, status.mtime
    else:
        return ()
    if size <= _LARGEST_HASHED and (file or path.startswith("/vsimem/")):
        content = Path(file).read_bytes() if file else call(gdal.VSIGetMemFileBuffer_unsafe, path)
        return size, hashlib.sha256(content).hexdigest()
    return size, time


def _stamp_of_many(paths: list[str]) -> tuple:
    """Small and quick for years of granules: those on a server are known by their names alone."""
    digest = hashlib.sha256()
    for path in paths:
        status = os.stat(path) if os.path.exists(path) else None
        digest.update(ascii((path, status and (status.st_size, status.st_mtime_ns))).encode())
    return (digest.hexdigest(),)


def _opened(opener: Opener) -> tuple[Group, _Stamps]:
    """Threads may read the group at the same time. It closes when the last of them lets go."""
    dataset = opener.open(gdal.OF_MULTIDIM_RASTER)
    root, paths = Group(dataset.GetRootGroup()), dataset.GetFileList()
    if "PERIOD" in opener.options:
        return root, {opener.path: _stamp_of_many(paths)}
    return root, {path: _stamp(path) for path in map(absolute, paths)}


def _shared(identity: str, opener: Opener, stamps: _Stamps) -> "Pinned":
    """The copies that Dask makes in one process share one open dataset."""
    with _lock:
        return _alive.setdefault(identity, Pinned(identity, opener, stamps))


class Pinned:
    """It pickles. Only those that were read last are open, so that descriptors don't run out."""

    def __init__(self, identity: str, opener: Opener, stamps: _Stamps) -> None:
        self._identity, self.opener, self._stamps = identity, opener, stamps
        self._root: Group | None = None
        self._opening = threading.Lock()

    @staticmethod
    def open(opener: Opener) -> "Pinned":
        root, stamps = _opened(opener)
        if "IRRADIANCE" in opener.options:
            # The product that the driver chose stays, if all bands and granules have the same.
            bands = root.children.values() or [root]
            chosen = {str(band.attributes.get("IRRADIANCE_FILE")) for band in bands}
            if len(chosen) == 1 and chosen <= set(stamps):
                opener = opener.having(IRRADIANCE=chosen.pop())
        pinned = _shared(uuid.uuid4().hex, opener, stamps)
        pinned._keep(root)
        return pinned

    def group(self, name: str = "") -> Group:
        with self._opening:
            root = self._root or self._reopened()
            self._keep(root)
        return root.children[name] if name else root

    def close(self) -> None:
        with _lock:
            self._root = None
            _open.pop(self._identity, None)

    def _reopened(self) -> Group:
        root, stamps = _opened(self.opener.collecting([]))  # The first open gave the warnings.
        for path in self._stamps | stamps:
            if stamps.get(path) != self._stamps.get(path):
                what = "has changed" if path in self._stamps else "has appeared"
                raise Error(
                    f"{public_path(path)} {what} since the dataset was opened; open it anew"
                )
        return root

    def _keep(self, root: Group) -> None:
        descriptors = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        with _lock:
            _open.pop(self._identity, None)
            self._root, _open[self._identity] = root, self
            if len(_open) > max(1, min(_MOST_OPEN, descriptors // _DESCRIPTORS_EACH)):
                next(_open.values()).close()

    def __reduce__(self) -> tuple:
        return _shared, (self._identity, self.opener, self._stamps)

    def __dask_tokenize__(self) -> tuple:
        """All that shapes the values."""
        opener, version = self.opener, the_driver().GetMetadataItem("S5L1B_VERSION")
        return version, opener.name, sorted(opener.options.items()), list(self._stamps.items())
