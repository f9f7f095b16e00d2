"""What a band holds, and how its cubes are stored."""

import math
import re
from typing import Any

import numpy as np

from ..arrays import Array, Group
from ..errors import Error
from .sample import Sample, as_text, finite
from .verdict import CannotJudge

_OF_ALL_PRODUCTS = (
    *("orbit_index", "sensor_altitude", "sensor_latitude", "sensor_longitude", "validity"),
    *("datetime", "datetime_length", "wavelength", "wavelength_uncertainty", "index"),
)
_OF_THE_GROUND = (
    *("latitude", "longitude", "latitude_bounds", "longitude_bounds"),
    *("solar_zenith_angle", "solar_azimuth_angle", "sensor_zenith_angle", "sensor_azimuth_angle"),
)
_OF_THE_MEASUREMENT = ("", "_uncertainty_systematic", "_uncertainty_random", "_validity")
# What those are made of. EXTRA=all lists them too.
_BEHIND_OURS = re.compile(
    r"(ir)?radiance(_error|_noise)?|satellite_(altitude|latitude|longitude)|(delta_)?time"
    r"|viewing_(zenith|azimuth)_angle|(measurement|spectral_channel|spectral_calibration)_quality"
    r"|(nominal|calibrated)_wavelength(_coefficients)?(_error)?|pixel"
)


def _find(sample: Sample, name: str) -> Array | str:
    """The array, or why there is none."""
    try:
        return sample.group[name]
    except Error as error:
        return sample.opener.cause(error)


def _extra(sample: Sample) -> list[str] | None:
    try:
        everything = Group.open(sample.opener.having(EXTRA="all"))
    except Error as error:
        sample.opener.remark(error)
        return None
    return [n for n in everything.names if n not in sample.group and not _BEHIND_OURS.fullmatch(n)]


def _variables(sample: Sample) -> dict[str, Any]:
    names = [*_OF_ALL_PRODUCTS, *(sample.measurement + end for end in _OF_THE_MEASUREMENT)]
    names += () if sample.is_solar else _OF_THE_GROUND
    if not sample.is_tropomi:
        names.append("wavelength_validity")
    elif sample.is_solar:
        names = [name for name in names if not name.startswith("sensor_")]
    missing = {name: _find(sample, name) for name in names if name not in sample.group}
    return {
        "found": [name for name in names if name in sample.group],
        "missing": {n: why if isinstance(why, str) else "not listed" for n, why in missing.items()},
        "extra": _extra(sample),
    }


def _blocks(cube: Array) -> dict[str, Any]:
    return {"block": list(cube.block), "decoded_bytes": math.prod(cube.shape) * cube.dtype.itemsize}


def _chunks(cube: Array) -> dict[str, Any]:
    info = cube.gdal.GetStructuralInfo()
    return {
        "chunks": [int(n) for n in info["CHUNKS"].split(",")] if "CHUNKS" in info else None,
        "filters": info["FILTERS"].split(",") if "FILTERS" in info else [],
    }


def _noise_codes(sample: Sample, array: Array | None) -> dict[str, Any] | None:
    """A signed byte ends at a signal of 572 times its noise, and the instrument is to do better."""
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


def _extremes(sample: Sample, name: str) -> list[float] | None:
    try:
        values = finite(sample.survey(name), name)
    except CannotJudge:
        return None
    if name != "longitude":
        return [float(values.min()), float(values.max())]
    # The arc that holds them all lies opposite the widest gap. West > east crosses 180.
    values = np.sort(values)
    widest = np.diff(values, append=values[0] + 360).argmax()
    return [float(values[(widest + 1) % len(values)]), float(values[widest])]


def describe(sample: Sample) -> dict[str, Any]:
    group, signal = sample.group, sample.measurement.removeprefix("photon_")
    scanlines, pixels = group["index"].shape
    stored = signal, f"{signal}_error", f"{signal}_noise", "spectral_channel_quality"
    cubes = {name: cube for name in stored if isinstance(cube := _find(sample, name), Array)}
    times = _extremes(sample, "datetime")
    return {
        "scanlines": scanlines,
        "pixels": pixels,
        "channels": group["spectral_channel"].shape[0] if "spectral_channel" in group else None,
        "storage": _blocks(group[sample.measurement]) if sample.measurement in group else None,
        "cubes": {name: _chunks(cube) for name, cube in cubes.items()},
        "noise_codes": _noise_codes(sample, cubes.get(f"{signal}_noise")),
        "time": [as_text(seconds) for seconds in times] if times else None,
        "longitude": _extremes(sample, "longitude"),
        "latitude": _extremes(sample, "latitude"),
        "variables": _variables(sample),
    }
