"""Checks of place and time."""

from datetime import UTC, datetime

import numpy as np

from ..arrays import EPOCH
from ..sphere import unit_vectors
from .sample import Sample, as_text, finite
from .verdict import CannotJudge, Verdict

_LEAST_ENCLOSED = 0.99
_SUN_LIMIT_DEGREES = 1.0
_TIME_LIMIT_SECONDS = 60.0
_STATED_TIMES = (
    ("sensing_start_time_utc", "sensing_end_time_utc"),
    ("time_coverage_start", "time_coverage_end"),
)


def _centres(sample: Sample) -> np.ndarray:
    if sample.is_solar:
        raise CannotJudge("an irradiance product has no place on the ground")
    return unit_vectors(sample.survey("longitude"), sample.survey("latitude"))


def corners(sample: Sample) -> Verdict:
    """Seen from a centre that they enclose, corners in any order leave no half of the view free."""
    centres = _centres(sample)[..., None, :]
    points = unit_vectors(sample.survey("longitude_bounds"), sample.survey("latitude_bounds"))
    known = np.isfinite(centres + points).all(axis=(-2, -1))
    if not known.any():
        raise CannotJudge("the centres or the corners are all fill")
    centres, points = centres[known], points[known]
    directions = np.cross(centres, points)
    first = directions[:, :1]
    sines = np.sum(np.cross(first, directions) * centres, axis=-1)
    bearings = np.sort(np.arctan2(sines, np.sum(first * directions, axis=-1)))
    gaps = np.diff(bearings, append=bearings[:, :1] + 2 * np.pi)
    are_near = np.all(np.sum(centres * points, axis=-1) > 0, axis=-1)
    enclosed = int(np.sum((gaps.max(axis=-1) < np.pi) & are_near))
    share = enclosed / len(points)
    detail = f"{enclosed} of {len(points)} enclose their centre; limit {_LEAST_ENCLOSED:.0%}"
    return Verdict.of(share >= _LEAST_ENCLOSED, share, detail)


def towards_sun(seconds: np.ndarray) -> np.ndarray:
    """In Earth-fixed axes, by the Astronomical Almanac's short formulas, good to 0.01 degrees."""
    days = seconds / 86400 + 7304.5  # Since noon on 1 January 2000.
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(
        280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    obliquity = np.radians(23.439 - 4e-7 * days)
    ascension = np.degrees(np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic)))
    declination = np.degrees(np.arcsin(np.sin(obliquity) * np.sin(ecliptic)))
    sidereal = 280.46061837 + 360.98564736629 * days
    return unit_vectors(ascension - sidereal, declination)


def solar_zenith(sample: Sample) -> Verdict:
    cosines = np.sum(_centres(sample) * towards_sun(sample.survey("datetime")), axis=-1)
    expected = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
    differences = np.abs(sample.survey("solar_zenith_angle") - expected)
    worst = np.percentile(finite(differences, "the angle, the time or the place"), 99)
    detail = f"within {worst:.2f}° of the Sun at that time and place; limit {_SUN_LIMIT_DEGREES:g}°"
    return Verdict.of(worst <= _SUN_LIMIT_DEGREES, worst, detail)


def _stated_times(sample: Sample) -> list[float]:
    attributes = sample.group.attributes
    for names in _STATED_TIMES:
        try:
            times = [datetime.fromisoformat(str(attributes[name])) for name in names]
        except (KeyError, ValueError):
            continue
        return [t.replace(tzinfo=t.tzinfo or UTC).timestamp() - EPOCH.astype(int) for t in times]
    raise CannotJudge("the file's attributes give no start and end")


def stated_time(sample: Sample) -> Verdict:
    """The Sun stands the same a day or some years later, so it can't show every wrong epoch."""
    seconds = finite(sample.survey("datetime"), "datetime")
    start, end = _stated_times(sample)
    excess = max(start - seconds.min(), seconds.max() - end, 0)
    place = f"{excess:.0f} s outside" if excess >= 1 else "within"
    detail = f"{place} the stated {as_text(start)} to {as_text(end)}"
    return Verdict.of(excess <= _TIME_LIMIT_SECONDS, excess, detail)
