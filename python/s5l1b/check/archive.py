"""The zip round a granule. The driver reads a stored member in place, and so never sees its CRC."""

import contextlib
import dataclasses
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from osgeo import gdal

from ..driver import call
from ..errors import Error
from .verdict import FAIL, NOT_JUDGED, PASS, Verdict

_BLOCK = 8 << 20
_MEMBER = re.compile(r"/vsizip(?:/\{(.*)\}|(/vsi.*?\.zip)|/(.*?\.zip))(?:[/\\](.*))?", re.I | re.S)
_METHODS = {zipfile.ZIP_STORED: "stored", zipfile.ZIP_DEFLATED: "deflated"}


class _VsiFile(io.RawIOBase):
    def __init__(self, handle: Any) -> None:
        self._handle = handle

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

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


@contextlib.contextmanager
def _opened(path: str) -> Iterator[io.BufferedReader]:
    if (handle := call(gdal.VSIFOpenL, path, "rb")) is None:
        raise Error("the zip can't be opened")
    try:
        yield io.BufferedReader(_VsiFile(handle))
    finally:
        gdal.VSIFCloseL(handle)


def _crc(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Verdict:
    if member.compress_type != zipfile.ZIP_STORED:
        return Verdict(PASS, "the driver has checked it, as it does at each open")
    try:
        with archive.open(member) as content:
            while content.read(_BLOCK):
                pass
    except (zipfile.BadZipFile, EOFError) as error:
        return Verdict(FAIL, f"the zip is damaged, and values may be wrong: {error}")
    except (Error, RuntimeError) as error:  # The latter is for an encrypted member.
        return Verdict(NOT_JUDGED, str(error))
    return Verdict(PASS, f"all {member.file_size:,} bytes agree with it")


def describe_zip(path: str) -> dict[str, Any] | None:
    """Of a file that the driver has opened. None if it is in no zip."""
    named = _MEMBER.fullmatch(path)
    if named:
        path = named[1] or named[2] or named[3]
    elif path.startswith("/vsigzip/"):  # To seek in which would leave a file beside it.
        return None
    with _opened(path) as file:
        if not named and file.read(4) != b"PK\3\4":
            return None
        try:
            archive = zipfile.ZipFile(file)
        except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
            raise Error(f"the zip is damaged: {error}") from None
        members = archive.infolist()
        wanted = (named[4] or "").replace("\\", "/") if named else ""
        chosen = [m for m in members if m.filename.removeprefix("./") == wanted] or members
        granule = max(chosen, key=lambda member: member.file_size)
        verdicts = [_crc(archive, granule)]
        verdicts += [_crc(archive, member) for member in chosen if member is not granule]
    verdict = next((v for v in verdicts if v.outcome != PASS), verdicts[0])
    return {
        "member": granule.filename,
        "method": _METHODS.get(granule.compress_type, f"method {granule.compress_type}"),
        "crc": dataclasses.asdict(verdict),
    }
