"""The least that reading the radiance can cost: libdeflate on every chunk, and nothing else.

The chunks are already in memory, and each thread inflates into one buffer, again and again.
"""

from collections.abc import Iterator

import h5py
import numpy as np

from .by_hand import RADIANCE
from .case import GROUP, Arrays, Case
from .libdeflate import inflate_into, on_threads


def prepare(case: Case) -> tuple[list[bytes], int]:
    """The stored chunks, and the size of each when inflated."""
    with h5py.File(case.path, "r") as file:
        stored = file[GROUP][RADIANCE]
        chunks = [stored.id.read_direct_chunk((row, 0, 0))[1] for row in range(case.scanlines)]
        return chunks, stored.dtype.itemsize * case.pixels * case.channels


def inflate(prepared: tuple[list[bytes], int]) -> Arrays:
    chunks, size = prepared

    def work(scanlines: Iterator[int]) -> None:
        buffer = np.empty(size, np.uint8)
        for scanline in scanlines:
            inflate_into(buffer, chunks[scanline])

    on_threads(work, len(chunks))
    return {}
