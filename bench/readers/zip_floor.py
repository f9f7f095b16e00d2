"""The least that opening a deflated zip can cost: libdeflate on its granule, and nothing else.

The zip is in memory already, and so are the pages that it is inflated into.
"""

import os
import struct
import zipfile

import numpy as np

from .case import Arrays, Case
from .libdeflate import inflate_into


def deflated_member(path: str) -> tuple[bytes, int]:
    """The first one, and the size that it inflates to."""
    with open(path, "rb") as file, zipfile.ZipFile(file) as archive:
        member = archive.infolist()[0]
        file.seek(member.header_offset + 26)
        file.seek(sum(struct.unpack("<HH", file.read(4))), os.SEEK_CUR)  # The name and extras.
        return file.read(member.compress_size), member.file_size


def prepare(case: Case) -> tuple[bytes, np.ndarray]:
    deflated, size = deflated_member(case.path)
    return deflated, np.ones(size, np.uint8)


def inflate(prepared: tuple[bytes, np.ndarray]) -> Arrays:
    inflate_into(prepared[1], prepared[0], raw=True)
    return {}
