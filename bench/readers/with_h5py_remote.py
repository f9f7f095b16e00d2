"""h5py + NumPy, with GDAL's /vsicurl as its file."""

import io
from typing import Any

from osgeo import gdal

from .by_hand import ByHand
from .with_h5py import open_band


class _VsiFile(io.RawIOBase):
    def __init__(self, path: str) -> None:
        self._file = gdal.VSIFOpenL(path, "rb")

    def seek(self, offset: int, whence: int = 0) -> int:
        gdal.VSIFSeekL(self._file, offset, whence)
        return self.tell()

    def tell(self) -> int:
        return gdal.VSIFTellL(self._file)

    def readinto(self, buffer: Any) -> int:
        content = gdal.VSIFReadL(1, len(buffer), self._file)
        memoryview(buffer)[: len(content)] = content
        return len(content)


spectrum = ByHand(lambda path: open_band(_VsiFile(path))).spectrum
