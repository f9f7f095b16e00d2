"""The least that reading the radiance can cost: libdeflate on every chunk, and nothing else.

The chunks are already in memory, and each thread inflates into one buffer, again and again.
ctypes releases Python's lock during each call.
"""

import ctypes
import ctypes.util
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_char_p, c_size_t, c_void_p

import h5py

from .by_hand import RADIANCE
from .case import GROUP, Arrays, Case

_library = ctypes.CDLL(ctypes.util.find_library("deflate") or "libdeflate.so.0")
_library.libdeflate_alloc_decompressor.restype = c_void_p
_library.libdeflate_free_decompressor.argtypes = [c_void_p]
_decompress = _library.libdeflate_zlib_decompress
_decompress.argtypes = [c_void_p, c_char_p, c_size_t, c_void_p, c_size_t, c_void_p]


def prepare(case: Case) -> tuple[list[bytes], int]:
    """The stored chunks, and the size of each when inflated."""
    with h5py.File(case.path, "r") as file:
        stored = file[GROUP][RADIANCE]
        chunks = [stored.id.read_direct_chunk((row, 0, 0))[1] for row in range(case.scanlines)]
        return chunks, stored.dtype.itemsize * case.pixels * case.channels


def _inflate(chunks: Iterator[bytes], size: int) -> None:
    decompressor = _library.libdeflate_alloc_decompressor()
    buffer = ctypes.create_string_buffer(size)
    try:
        for chunk in chunks:
            if _decompress(decompressor, chunk, len(chunk), buffer, size, None) != 0:
                raise ValueError(f"a chunk does not inflate to {size} bytes")
    finally:
        _library.libdeflate_free_decompressor(decompressor)


def inflate(prepared: tuple[list[bytes], int]) -> Arrays:
    chunks, size = prepared
    queue, threads = iter(chunks), int(os.environ["GDAL_NUM_THREADS"])
    with ThreadPoolExecutor(threads) as pool:
        for work in [pool.submit(_inflate, queue, size) for _ in range(threads)]:
            work.result()
    return {}
