"""Whether the readers gave the same answer. None of this is timed.

A check takes the answers by reader, raises `Disagreement`, and may return remarks by reader.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from osgeo import gdal

from map_reference import pixels_holding, unit_vectors
from readers import with_h5py
from readers.case import BLOCK, NEAREST_DEGREES, Case
from readers.driver import ORBIT_MAP, name_of

from .names import DRIVER, GDALWARP, HARP, NO_WHERE

Answer = Mapping[str, Any]  # Arrays that may be too large to load whole.
Remarks = dict[str, str]
Check = Callable[[Mapping[str, Answer], Case], Remarks]

_BLOCK_VALUES = 1 << 20
_ROUNDING = 1e-6  # Readers may do their arithmetic in single precision.
_OVERWRITTEN_BY_HARP = (
    "photon_radiance_uncertainty_systematic",
    "photon_radiance_uncertainty_random",
    "photon_radiance_validity",
)


class Disagreement(Exception):
    pass


def same_values(answers: Mapping[str, Answer], case: Case) -> Remarks:
    """Every value of every peer is the driver's too."""
    ours = answers[DRIVER]
    for reader, theirs in answers.items():
        if reader == DRIVER:
            continue
        if not theirs:
            raise Disagreement(f"{reader} gave no answer")
        for name, values in theirs.items():
            if name not in ours or math.prod(ours[name].shape) != math.prod(values.shape):
                raise Disagreement(f"{name} is missing, or not of the size that {reader} gives")
            _compare(name, ours[name], values, reader, case)
    return {}


def same_whole_blocks(answers: Mapping[str, Answer], case: Case) -> Remarks:
    """Where a sample is missing, the driver makes up for it and the peers do not."""
    read = with_h5py.open_band(case.path)
    is_missing = np.isnan(with_h5py.floats(read, with_h5py.RADIANCE, (slice(None),)))
    for axis, side in enumerate(BLOCK):
        is_missing = np.logical_or.reduceat(is_missing, np.arange(0, case.shape[axis], side), axis)
    blanked = {
        reader: {name: np.where(is_missing, np.nan, values) for name, values in answer.items()}
        for reader, answer in answers.items()
    }
    return same_values(blanked, case)


def _compare(name: str, ours: Any, theirs: Any, reader: str, case: Case) -> None:
    if theirs.shape != ours.shape:  # A HARP product has one axis for scanlines and pixels.
        theirs = np.reshape(theirs, ours.shape)
    row_size = math.prod(ours.shape[1:])
    step = max(1, _BLOCK_VALUES // row_size)
    for row in range(0, ours.shape[0] if ours.shape else 1, step):
        block = np.s_[row : row + step] if ours.shape else ...
        mine, other = np.ravel(ours[block]), np.ravel(theirs[block])
        tolerance = _ROUNDING if mine.dtype == np.float32 else 0
        differing = np.flatnonzero(mine != other)
        mine, other, places = mine[differing], other[differing], differing + row * row_size
        wrong = ~np.isclose(mine, other, tolerance, 0, equal_nan=True)
        if reader == HARP and wrong.any():
            wrong[wrong] = ~_is_harps_fault(name, places[wrong], ours.shape, mine[wrong], case)
        if wrong.any():
            first = wrong.argmax()
            raise Disagreement(
                f"value {places[first]} of {name} is {mine[first]}, but {other[first]} in {reader}"
            )


def _is_harps_fault(
    name: str, places: np.ndarray, shape: tuple[int, ...], ours: np.ndarray, case: Case
) -> np.ndarray:
    """The three known faults of HARP 1.30, at these flat indices of an array."""
    if name == "datetime":  # A scanline's first pixel has the time of the one before.
        return (places % case.pixels == 0) & (places > 0)
    if name not in _OVERWRITTEN_BY_HARP:
        return np.zeros(places.shape, bool)
    is_cube = len(shape) > 1
    if not is_cube:
        places = places + np.ravel_multi_index(case.pixel, case.shape[:2]) * case.channels
    excused = places < case.scanlines * case.pixels
    if "uncertainty" in name:  # It decodes a fill code as a number.
        read = with_h5py.open_band(case.path)
        stored = "radiance_noise" if name.endswith("random") else "radiance_error"
        for suspect in np.flatnonzero(~excused & np.isnan(ours)):
            index = np.unravel_index(places[suspect], case.shape)
            code, fill = read(f"observation_data/{stored}", tuple(map(int, index)))
            if code != fill:
                break
            excused[suspect] = True
    return excused


def _wrong_and_missing(shown: Any, expected: Any, tolerance: float) -> tuple[float, float]:
    """As shares of the cells that should have a value."""
    if shown.shape != expected.shape:
        raise Disagreement(f"a map has {shown.shape} cells, not {expected.shape}")
    wrong = np.isfinite(shown) & ~np.isclose(shown, expected, tolerance, 0)
    missing = np.isnan(shown) & np.isfinite(expected)
    cells = np.isfinite(expected).sum()
    return wrong.sum() / cells, missing.sum() / cells


def _remark(reader: str, shares: tuple[float, float], most: float, standard: str) -> str:
    remark = (
        f"{100 * shares[0]:.2f} % of cells wrong and {100 * shares[1]:.2f} % missing, {standard}"
    )
    if not sum(shares) <= most:
        raise Disagreement(f"{reader} has {remark}")
    return remark


def same_average(answers: Mapping[str, Answer], _case: Case) -> Remarks:
    """HARP's footprints have straight edges and ours great circles, so slivers may differ."""
    if HARP not in answers:
        return {}
    ours, theirs = (answers[reader]["photon_radiance"] for reader in (DRIVER, HARP))
    shares = _wrong_and_missing(ours, theirs, 1e-4)
    return {DRIVER: _remark(DRIVER, shares, 0.005, "against HARP's to 1e-4")}


def same_days(answers: Mapping[str, Answer], case: Case) -> Remarks:
    """HARP's footprints have straight edges, so it need only agree in the median cell."""
    if HARP in answers:
        ours, theirs = (answers[reader]["photon_radiance"] for reader in (DRIVER, HARP))
        if not (share := np.nanmedian(np.abs(theirs / ours - 1))) < 5e-4:
            raise Disagreement(f"the median cell differs from HARP's by {share:.1e}")
    return same_values({name: own for name, own in answers.items() if name != HARP}, case)


def _degrees(case: Case, suffix: str = "") -> list[np.ndarray]:
    return [with_h5py.geolocation(case, name + suffix) for name in ("longitude", "latitude")]


def right_pixels(answers: Mapping[str, Answer], case: Case) -> Remarks:
    """Each cell shows the pixel that a point-in-footprint test on the sphere finds."""
    west, north, columns, rows = case.grid
    y, x = (np.indices((rows, columns)).reshape(2, -1) + 0.5) * NEAREST_DEGREES
    corners = unit_vectors(*_degrees(case, "_bounds"))
    index = pixels_holding(corners, unit_vectors(west + x, north - y)).reshape(rows, columns)
    expected = np.where(index >= 0, with_h5py.channel(case)["photon_radiance"].flat[index], np.nan)
    most = {DRIVER: 0.005, GDALWARP: 0.5}  # gdalwarp need only have drawn the same scene.
    return {
        reader: _remark(
            reader,
            _wrong_and_missing(answer["photon_radiance"], expected, 0),
            most[reader],
            "against the footprints",
        )
        for reader, answer in answers.items()
    }


def only_chosen_pixels(answers: Mapping[str, Answer], case: Case) -> Remarks:
    """The map is the one without WHERE, less the pixels that NumPy rejects."""
    pixel = np.arange(case.pixels)
    kept = (
        (with_h5py.geolocation(case, "viewing_zenith_angle") < 60) & (pixel >= 20) & (pixel <= 180)
    )
    index = gdal.Open(name_of(case, f"{ORBIT_MAP}&VARIABLE=index")).ReadAsArray()
    expected = np.where(kept.flat[index], answers[NO_WHERE]["photon_radiance"], np.nan)
    return same_values({**answers, NO_WHERE: {"photon_radiance": expected}}, case)


def swath_is_drawn(answers: Mapping[str, Answer], case: Case) -> Remarks:
    """The picture is opaque at the pixels' centres, and not everywhere."""
    alpha, (west, north, size) = answers[DRIVER]["alpha"], answers[DRIVER]["view"]
    longitude, latitude = _degrees(case)
    places = ((north - latitude) // size).astype(int), ((longitude - west) // size).astype(int)
    drawn = np.mean(np.ravel(alpha)[np.ravel_multi_index(places, alpha.shape, "clip")] > 0)
    if drawn < 0.9 or np.all(alpha > 0):
        raise Disagreement(f"the picture is not of the swath: it shows {drawn:.0%} of the pixels")
    return {}
