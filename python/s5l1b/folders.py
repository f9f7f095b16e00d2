"""The files that a folder or a pattern stands for."""

import fnmatch
import os
import re
import stat
from collections.abc import Iterator

from osgeo import gdal

from .driver import call
from .errors import Error
from .urls import public_path

_LOCAL = "/vsimem", "/vsizip", "/vsitar"
_GRANULE_ENDINGS = (".nc", ".nc4", ".h5", ".hdf5", ".he5", ".zip")
_DEPTH = 1  # Zips are unpacked into folders of their own.


def is_named_as_a_granule(path: str) -> bool:
    return public_path(path).lower().endswith(_GRANULE_ENDINGS)


def _status(path: str) -> gdal.StatBuf | None:
    try:
        return call(gdal.VSIStatL, path)
    except Error:  # It is then taken for a file, and the driver tells why that can't be read.
        return None


def _is_folder(path: str) -> bool:
    if path.startswith("/vsi") and is_named_as_a_granule(path) and not path.startswith("/vsizip"):
        return False  # Which saves a request for each granule.
    status = _status(path)
    return status is not None and stat.S_ISDIR(status.mode)


def _names_in(folder: str) -> list[str]:
    """GDAL takes a folder that it may not read for an empty one."""
    if not folder.startswith("/vsi"):
        return os.listdir(folder or "/")
    names = call(gdal.ReadDir, folder)
    if not names and not folder.startswith(_LOCAL):  # A server's empty one has ".".
        raise Error("the server gives no listing")
    return names or []


def is_many(path: str) -> bool:
    """Whether it is a folder or a pattern."""
    return _is_folder(path) or ("*" in public_path(path) and not _status(path))


class Search:
    """One that finds nothing, or can't list a folder, goes on and keeps the cause."""

    def __init__(self) -> None:
        self.faults: list[tuple[str, str]] = []  # Paths, and what is wrong with them.

    def files_in(self, path: str) -> list[str] | None:
        """Those that may be granules, by name. None if the path is no folder and no pattern."""
        faults = len(self.faults)
        if "*" in public_path(path) and not _status(path):
            places = list(self._matches(path))
        elif _is_folder(path):
            places = [path]
        else:
            return None
        files = [file for place in places for file in self._files_under(place, _DEPTH)]
        if not files and len(self.faults) == faults:
            self.faults.append((path, "it holds no granule" if places else "it matches no file"))
        return files

    def _children(self, folder: str, pattern: str = "*") -> list[str]:
        """As in a shell, * does not stand for a hidden name."""
        try:
            names = _names_in(folder)
        except (Error, OSError) as error:
            self.faults.append((folder, f"it can't be listed: {error}"))
            return []
        wanted = fnmatch.filter(
            {name.rstrip("/") for name in names} - {"", ".", ".."},
            re.sub(r"[?[]", r"[\g<0>]", pattern),
        )
        shown = (name for name in sorted(wanted) if pattern[0] == "." or name[0] != ".")
        return [f"{folder.removesuffix('/')}/{name}" for name in shown]

    def _matches(self, pattern: str) -> Iterator[str]:
        before, star, after = pattern.partition("*")
        folder, _, start = before.rpartition("/")
        end, slash, rest = after.partition("/")
        if folder and not _is_folder(folder):
            return
        for child in self._children(folder, start + star + end):
            path = child + slash + rest
            if not slash or _status(path):
                yield path
            elif "*" in rest:
                yield from self._matches(path)

    def _files_under(self, path: str, depth: int) -> Iterator[str]:
        if path.lower().endswith(".xml"):
            return
        if _is_folder(path):
            for child in self._children(path) if depth >= 0 else ():
                yield from self._files_under(child, depth - 1)
        # To open a pipe would wait for ever.
        elif is_named_as_a_granule(path) or path.startswith("/vsi") or os.path.isfile(path):
            yield path
