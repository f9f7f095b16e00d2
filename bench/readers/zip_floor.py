"""The least that opening a deflated zip can cost: libdeflate on its granule, and nothing else.

The zip is in memory already, and so are the pages that it is inflated into.
"""

import struct
import zipfile
from pathlib import Path

import numpy as np

from .case import Arrays, Case
from .libdeflate import inflate_into


def prepare(case: Case) -> tuple[bytes, np.ndarray]:
    with zipfile.ZipFile(case.path) as archive:
        member = archive.infolist()[0]
    content = Path(case.path).read_bytes()[member.header_offset :]
    start = 30 + sum(struct.unpack_from("<HH", content, 26))  # After the name and extra fields.
    return content[start : start + member.compress_size], np.ones(member.file_size, np.uint8)


def inflate(prepared: tuple[bytes, np.ndarray]) -> Arrays:
    inflate_into(prepared[1], prepared[0], raw=True)
    return {}
