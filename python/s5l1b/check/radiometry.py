"""Checks of the decoded noise, and of reflectance."""

import math
import os

import numpy as np

from ..arrays import Group
from ..driver import Opener
from ..errors import Error
from .sample import Sample, finite
from .verdict import FAIL, CannotJudge, Verdict

_NOISE_FACTOR = 3.0
_FEWEST_DIFFERENCES = 100
_DIFFERENCE = np.array([1, -4, 6, -4, 1])
_MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745
_ROW_LIMIT_NM = 0.2
_BRIGHTEST = 1.5
# By a band's longest wavelength: ozone darkens the first, and the air itself lights the second.
_DARKEST = ((340, 1e-4), (520, 0.03), (math.inf, 1e-3))


def _along_channels(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(values, len(weights), axis=-1) @ weights


def noise(sample: Sample) -> Verdict:
    """Solar lines dwarf the noise, but cancel in the ratio of two scanlines of a detector row.

    What the two scenes differ in has passed through the slit, and so is smooth from channel to
    channel. A fourth difference removes that, and leaves the noise.
    """
    names = sample.measurement, f"{sample.measurement}_uncertainty_random"
    values, errors = map(sample.spectra, names)
    scanlines, channels = sample.group["index"].shape[0], values.shape[-1]
    if scanlines < 2:
        raise CannotJudge("it takes two scanlines to tell noise from solar lines")
    if channels < len(_DIFFERENCE):
        raise CannotJudge("too few channels")
    lit = sample.daylight()
    others, other_errors = (sample.read(name, sample.scanlines + 1) for name in names)
    with np.errstate(all="ignore"):
        scatter = _along_channels(np.log(values / others, dtype=float)[lit], _DIFFERENCE)
        variances = ((errors / values) ** 2 + (other_errors / others) ** 2)[lit]
        scores = np.abs(scatter) / np.sqrt(_along_channels(variances, _DIFFERENCE**2))
    scores = scores[np.isfinite(scores)]
    if scores.size < _FEWEST_DIFFERENCES:
        raise CannotJudge(f"too few channels have a value and a noise, {scores.size} in all")
    ratio = np.median(scores) / _MEDIAN_OF_ABSOLUTE_NORMAL
    detail = f"the scatter is {ratio:.3g} times the decoded noise; limit a factor {_NOISE_FACTOR:g}"
    return Verdict.of(1 / _NOISE_FACTOR <= ratio <= _NOISE_FACTOR, ratio, detail)


def _with_irradiance(sample: Sample, irradiance: str) -> Group:
    if sample.is_solar:
        raise CannotJudge("this is an irradiance product itself")
    return Group.open(sample.opener.having(IRRADIANCE=irradiance))


def irradiance_rows(sample: Sample, irradiance: str) -> Verdict:
    """Each row's wavelengths are its own, so those of the two files must agree row by row."""
    ours = sample.spectra("wavelength")
    try:
        path = _with_irradiance(sample, irradiance).attributes["IRRADIANCE_FILE"]
    except Error as error:
        return Verdict(FAIL, sample.opener.cause(error))
    theirs = Group.open(Opener.of(path, sample.opener.options).collecting([]))["wavelength"][0]
    if theirs.shape != ours.shape[1:]:
        raise CannotJudge(f"the driver pairs the rows with {path}, but its channels are others")
    offsets = finite(np.abs(ours - theirs)[..., ours.shape[-1] // 2], "wavelength")
    worst = np.percentile(offsets, 99)
    detail = f"{len(theirs)} rows agree within {worst:.3f} nm; limit {_ROW_LIMIT_NM} nm"
    detail += f"; of {os.path.basename(path)}"
    return Verdict.of(worst <= _ROW_LIMIT_NM, worst, detail)


def reflectance(sample: Sample, irradiance: str) -> Verdict:
    longest = finite(sample.spectra("wavelength"), "wavelength").max()
    try:
        cube = _with_irradiance(sample, irradiance)["reflectance"]
    except Error:
        raise CannotJudge("the driver makes no reflectance of these two files") from None
    bright = np.percentile(finite(cube[sample.scanlines][sample.daylight()], "reflectance"), 90)
    darkest = next(limit for below, limit in _DARKEST if longest < below)
    detail = f"nine samples in ten are below {bright:.3g}; expected {darkest:g} to {_BRIGHTEST:g}"
    return Verdict.of(darkest <= bright <= _BRIGHTEST, bright, detail)
