"""Reads the case's files and unpacks them on all threads. It keeps nothing."""

import bz2
from collections.abc import Iterator

import numpy as np

from .case import Arrays, Case
from .libdeflate import inflate_into, on_threads
from .zip_floor import deflated_member


def zips(case: Case) -> Arrays:
    files = [file for file in case.files if file.endswith(".zip")]

    def work(numbers: Iterator[int]) -> None:
        buffer = np.empty(0, np.uint8)
        for number in numbers:
            deflated, size = deflated_member(files[number])
            if buffer.size != size:
                buffer = np.empty(size, np.uint8)
            inflate_into(buffer, deflated, raw=True)

    on_threads(work, len(files))
    return {}


def bzip2(case: Case) -> Arrays:
    """One thread a file, so that one file takes what `bzip2 -d` does."""
    files = case.files

    def work(numbers: Iterator[int]) -> None:
        for number in numbers:
            with bz2.open(files[number]) as file:
                while file.read(1 << 20):
                    pass

    on_threads(work, len(files))
    return {}
