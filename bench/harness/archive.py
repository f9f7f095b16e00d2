"""Writes an archive of large granules quickly.

All have the spectra of one, at their own times and places. So they differ in a twentieth of their
bytes, and the rest is compressed once.
"""

import bz2
import shutil
import struct
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from granule import Days, Granule, Spec
from granule.delivery import delivered_name

_MINUTE = timedelta(minutes=1)
_OVERHEAD = datetime(2026, 6, 21, 8, 18)  # The minute in which the spacecraft passes 27 E, 46 N.
_PART_BYTES = 890_000  # Nearly a block of bzip2.
_LAST_BLOCK = b"\3\0"  # Of deflate, and empty.


def round_the_pass(spec: Spec, count: int) -> Days:
    """So many consecutive granules of that day, or all of them."""
    runs = Days(spec).runs()
    starts = [start + minute * _MINUTE for start, minutes in runs for minute in range(minutes)]
    first = max(0, min(starts.index(_OVERHEAD) - count // 2, len(starts) - count))
    starts = starts[first : first + count]
    return Days(spec, (starts[-1] + _MINUTE - starts[0]) / timedelta(1), starts[0])


def near_the_pass(spec: Spec, count: int) -> Days:
    """So many days of the granules that a search for that place would download."""
    return Days(spec, count, near=(27, 46))


def overhead(spec: Spec) -> Granule:
    return next(round_the_pass(spec, 1).granules())


def write(days: Days, folder: Path, method: str | None) -> None:
    """Plain, in "deflated" zips, or in "bzip2" of several streams, as pbzip2 writes it."""
    scratch = overhead(days.spec).write(folder / "scratch")
    parts = _Parts(bz2.compress) if method == "bzip2" else _Parts(_deflate)
    for granule in days.granules():
        granule.variables = {
            path: variable
            for path, variable in granule.variables.items()
            if "/geolocation_data/" in path or path.endswith("time")
        }
        granule.rewrite(scratch)
        target = folder / delivered_name(granule, method)
        if method is None:
            shutil.copy(scratch, target)
            continue
        content = scratch.read_bytes()
        packed = b"".join(parts.compress(content))
        if method == "deflated":
            packed = _zip(granule.file_name, content, packed + _LAST_BLOCK)
        target.write_bytes(packed)
    scratch.unlink()


class _Parts:
    """Compresses a file part by part, and only the parts in which the last file differed."""

    def __init__(self, compress: Callable[[bytes], bytes]) -> None:
        self._compress = compress
        self._last: dict[int, tuple[bytes, bytes]] = {}

    def compress(self, content: bytes) -> Iterator[bytes]:
        for start in range(0, len(content), _PART_BYTES):
            part = content[start : start + _PART_BYTES]
            if start not in self._last or self._last[start][0] != part:
                self._last[start] = part, self._compress(part)
            yield self._last[start][1]


def _deflate(part: bytes) -> bytes:
    compressor = zlib.compressobj(wbits=-15)
    return compressor.compress(part) + compressor.flush(zlib.Z_FULL_FLUSH)


def _zip(name: str, content: bytes, deflated: bytes) -> bytes:
    """Python's zipfile takes no member that is compressed already."""
    sizes = zlib.crc32(content), len(deflated), len(content), len(name)
    fields = struct.pack("<5H3I2H", 20, 0, zlib.DEFLATED, 0, 33, *sizes, 0)
    member = b"PK\3\4" + fields + name.encode() + deflated
    entry = b"PK\1\2\x14\0" + fields + bytes(14) + name.encode()
    end = b"PK\5\6" + struct.pack("<4H2IH", 0, 0, 1, 1, len(entry), len(member), 0)
    return member + entry + end
