"""Python's zipfile unpacks the granule into a file, and h5py + NumPy read that."""

import dataclasses
import zipfile
from collections.abc import Callable
from pathlib import Path

from . import with_h5py
from .case import Arrays, Case


def _after_unzipping(task: Callable[[Case], Arrays]) -> Callable[[Case], Arrays]:
    def unzip_and_read(case: Case) -> Arrays:
        with zipfile.ZipFile(case.path) as archive:
            path = archive.extract(archive.infolist()[0], Path(case.output).parent)
        return task(dataclasses.replace(case, path=path))

    return unzip_and_read


radiance, channel = map(_after_unzipping, (with_h5py.radiance, with_h5py.channel))
uncertainty, spectrum = map(_after_unzipping, (with_h5py.uncertainty, with_h5py.spectrum))
