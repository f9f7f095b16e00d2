"""What a band holds."""

import re
from typing import Any

import numpy as np

from ..arrays import Group
from ..errors import Error
from .sample import Sample, as_text, finite
from .storage import noise_codes, storage, stored_cubes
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


def _expected(sample: Sample) -> list[str]:
    names = [*_OF_ALL_PRODUCTS, *(sample.measurement + end for end in _OF_THE_MEASUREMENT)]
    names += () if sample.is_solar else _OF_THE_GROUND
    if not sample.is_tropomi:
        return [*names, "wavelength_validity"]
    return [name for name in names if not (sample.is_solar and name.startswith("sensor_"))]


def _why_missing(sample: Sample, name: str) -> str:
    try:
        sample.group[name]
    except Error as error:
        return sample.opener.cause(error)
    return "not listed"


def _extra(sample: Sample) -> list[str] | None:
    try:
        everything = Group(sample.opener.having(EXTRA="all").group())
    except Error as error:
        sample.opener.remark(error)
        return None
    return [n for n in everything.names if n not in sample.group and not _BEHIND_OURS.fullmatch(n)]


def _variables(sample: Sample) -> dict[str, Any]:
    expected = _expected(sample)
    return {
        "found": [name for name in expected if name in sample.group],
        "missing": {n: _why_missing(sample, n) for n in expected if n not in sample.group},
        "extra": _extra(sample),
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
    scanlines, pixels = sample.group["index"].shape
    has_channels = "spectral_channel" in sample.group
    times = _extremes(sample, "datetime")
    return {
        "scanlines": scanlines,
        "pixels": pixels,
        "channels": sample.group["spectral_channel"].shape[0] if has_channels else None,
        "storage": storage(sample),
        "cubes": stored_cubes(sample),
        "noise_codes": noise_codes(sample),
        "time": [as_text(seconds) for seconds in times] if times else None,
        "longitude": _extremes(sample, "longitude"),
        "latitude": _extremes(sample, "latitude"),
        "variables": _variables(sample),
    }
