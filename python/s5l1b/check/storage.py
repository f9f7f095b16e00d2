"""How a band's cubes are stored."""

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import Error
from .sample import Sample

_ENDINGS = ("", "_error", "_noise")


def _stored(sample: Sample, name: str) -> Array | None:
    try:
        return sample.group[name]
    except Error:  # The list of missing variables has the cause.
        return None


def _signal(sample: Sample) -> str:
    return sample.measurement.removeprefix("photon_")


def stored_cubes(sample: Sample) -> dict[str, Any]:
    cubes = {}
    for name in *(_signal(sample) + ending for ending in _ENDINGS), "spectral_channel_quality":
        if array := _stored(sample, name):
            info = array.gdal.GetStructuralInfo()
            cubes[name] = {
                "chunks": [int(n) for n in info["CHUNKS"].split(",")] if "CHUNKS" in info else None,
                "filters": info["FILTERS"].split(",") if "FILTERS" in info else [],
            }
    return cubes


def storage(sample: Sample) -> dict[str, Any] | None:
    if sample.measurement not in sample.group:
        return None
    cube = sample.group[sample.measurement]
    return {
        "block": list(cube.block),
        "decoded_bytes": math.prod(cube.shape) * cube.dtype.itemsize,
    }


def noise_codes(sample: Sample) -> dict[str, Any] | None:
    """A signed byte ends at a signal of 572 times its noise, and the instrument is to do better."""
    array = _stored(sample, f"{_signal(sample)}_noise")
    if array is None or array.dtype.kind not in "iu":
        return None
    codes = array[sample.scanlines]
    codes = codes[codes != array.nodata]
    if not codes.size:
        return None
    ceiling = 255 if array.dtype.kind == "u" else 127
    ceiling -= int(array.nodata == ceiling)
    return {
        "signed": array.dtype.kind == "i",
        "lowest": int(codes.min()),
        "highest": int(codes.max()),
        "saturated": float(np.mean(codes == ceiling)),
    }
