"""libdeflate through ctypes, which releases Python's lock during each call."""

import ctypes
import ctypes.util
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_char_p, c_size_t, c_void_p

import numpy as np

_library = ctypes.CDLL(ctypes.util.find_library("deflate") or "libdeflate.so.0")
_library.libdeflate_alloc_decompressor.restype = c_void_p
_library.libdeflate_free_decompressor.argtypes = [c_void_p]
_zlib, _raw = _library.libdeflate_zlib_decompress, _library.libdeflate_deflate_decompress
_zlib.argtypes = _raw.argtypes = [c_void_p, c_char_p, c_size_t, c_void_p, c_size_t, c_void_p]


def inflate_into(buffer: np.ndarray, chunk: bytes, *, raw: bool = False) -> None:
    decompressor, decompress = _library.libdeflate_alloc_decompressor(), _raw if raw else _zlib
    failed = decompress(decompressor, chunk, len(chunk), buffer.ctypes.data, buffer.nbytes, None)
    _library.libdeflate_free_decompressor(decompressor)
    if failed:
        raise ValueError(f"a chunk does not inflate to {buffer.nbytes} bytes")


def on_threads(work: Callable[[Iterator[int]], None], count: int) -> None:
    """Calls `work` on each of the driver's number of threads. They share the numbers to `count`."""
    queue, threads = iter(range(count)), int(os.environ["GDAL_NUM_THREADS"])
    with ThreadPoolExecutor(threads) as pool:
        for result in [pool.submit(work, queue) for _ in range(threads)]:
            result.result()
