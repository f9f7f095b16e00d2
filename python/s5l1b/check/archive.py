"""The zip round a granule. The driver does not tell how it is packed."""

import dataclasses
import io
import re
import zipfile
from typing import Any

from osgeo import gdal

from ..driver import call
from ..errors import Error
from .verdict import NOT_JUDGED, PASS, Verdict

_MEMBER = re.compile(r"/vsizip(?:/\{(.*)\}|(/vsi.*?\.zip)|/(.*?\.zip))(?:[/\\](.*))?", re.I | re.S)
_METHODS = {zipfile.ZIP_STORED: "stored", zipfile.ZIP_DEFLATED: "deflated"}


class _VsiFile(io.RawIOBase):
    def __init__(self, handle: Any) -> None:
        self._handle = handle

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:  # GDAL's offsets have no sign.
            gdal.VSIFSeekL(self._handle, 0, whence)
            offset += gdal.VSIFTellL(self._handle)
        if offset < 0:
            raise OSError("the file is too short")
        gdal.VSIFSeekL(self._handle, offset, io.SEEK_SET)
        return offset

    def readinto(self, buffer: Any) -> int:
        content = call(gdal.VSIFReadL, 1, len(buffer), self._handle) or b""
        buffer[: len(content)] = content
        return len(content)


def _crc(member: zipfile.ZipInfo) -> Verdict:
    setting = gdal.GetConfigOption("S5L1B_CHECK_STORED_ZIPS", "YES").upper()
    if member.compress_type == zipfile.ZIP_STORED and setting in ("NO", "FALSE", "OFF", "0"):
        return Verdict(NOT_JUDGED, "S5L1B_CHECK_STORED_ZIPS waives it")
    return Verdict(PASS, "the driver has checked it, as it does when it opens the file")


def describe_zip(path: str) -> dict[str, Any] | None:
    """Of a file that the driver has opened. None if it is in no zip."""
    named = _MEMBER.fullmatch(path)
    if named:
        path = named[1] or named[2] or named[3]
    elif path.startswith("/vsigzip/"):  # To seek in which would leave a file beside it.
        return None
    if (handle := call(gdal.VSIFOpenL, path, "rb")) is None:
        raise Error("the zip can't be opened")
    file: Any = _VsiFile(handle)
    try:
        if not named and file.read(4) != b"PK\3\4":
            return None
        members = zipfile.ZipFile(file).infolist()
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise Error(f"the zip is damaged: {error}") from None
    finally:
        gdal.VSIFCloseL(handle)
    wanted = (named[4] or "").replace("\\", "/") if named else ""
    chosen = [m for m in members if m.filename.removeprefix("./") == wanted] or members
    granule = max(chosen, key=lambda member: member.file_size)
    return {
        "member": granule.filename,
        "method": _METHODS.get(granule.compress_type, f"method {granule.compress_type}"),
        "crc": dataclasses.asdict(_crc(granule)),
    }
