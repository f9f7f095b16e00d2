"""Checks of the wavelength axis, against the band's design and the Sun's own lines."""

from typing import NamedTuple

import numpy as np

from .sample import Sample, finite
from .verdict import FAIL, CannotJudge, Verdict


class Line(NamedTuple):
    name: str
    nm: float  # In vacuum.
    depth: float  # Below the highest value within 1 nm, through a slit of 1 nm.


# In the solar spectrum of Chance and Kurucz (2010), the minima of these stay within 0.03 nm of
# their place for any slit of 0.25 to 0.6 nm, and Mg I's up to 1 nm. Most others are blends.
SOLAR_LINES = (
    Line("Mg I", 285.30, 0.54),
    Line("Ca K", 393.48, 0.47),
    Line("Ca H", 396.96, 0.50),
    Line("H delta", 410.29, 0.15),
    Line("H gamma", 434.17, 0.12),
    Line("H beta", 486.27, 0.17),
)
_SENTINEL_5_NM = {
    **{"1a": (270, 300), "1b": (300, 310), "2": (300, 500)},
    **{"3a": (685, 710), "3b": (745, 755), "3c": (755, 773), "4": (1590, 1675), "5": (2305, 2385)},
}
_TROPOMI_NM = {
    **{"1": (267, 300), "2": (300, 332), "3": (305, 400), "4": (400, 499)},
    **{"5": (661, 725), "6": (725, 786), "7": (2300, 2343), "8": (2343, 2389)},
}
_MARGIN_NM = 15.0  # A detector reaches beyond the range that it is specified for.
_LINE_LIMIT_NM = 0.2
_SEARCH_NM = 1.0
_WIDEST_CHANNEL_NM = 0.4  # Wider ones sample a line too coarsely to place it.
_PARTS_OF_SWATH = 5


def wavelength_order(sample: Sample) -> Verdict:
    steps = np.diff(sample.spectra("wavelength"), axis=-1)
    if steps.shape[-1] == 0:
        raise CannotJudge("too few channels")
    known = np.isfinite(steps).any(axis=-1)
    if not known.any():
        raise CannotJudge("wavelength is all fill")
    # Falling is as good as rising, if all pixels agree.
    direction = 1 if np.nanmedian(steps) > 0 else -1
    wrong = int(np.any(steps * direction <= 0, axis=-1).sum())
    verb = "rise" if direction > 0 else "fall"
    detail = f"{known.sum() - wrong} of {known.sum()} spectra {verb} from channel to channel"
    return Verdict.of(wrong == 0, wrong, detail)


def wavelength_range(sample: Sample) -> Verdict:
    nm = finite(sample.spectra("wavelength"), "wavelength")
    low, high = (_TROPOMI_NM if sample.is_tropomi else _SENTINEL_5_NM)[sample.band]
    excess = max(low - nm.min(), nm.max() - high, 0)
    detail = f"{nm.min():.2f} to {nm.max():.2f} nm; expected {low} to {high} ± {_MARGIN_NM:g}"
    return Verdict.of(excess <= _MARGIN_NM, excess, detail)


def _mean_spectra(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Wavelengths and values, [pixel, channel], averaged along the track against the noise."""
    nm, values = sample.spectra("wavelength"), sample.spectra(sample.measurement)
    usable = sample.daylight()[..., None] & np.isfinite(nm) & np.isfinite(values)
    values, nm = np.where(usable, values, 0), np.where(usable, nm, 0)
    with np.errstate(all="ignore"):
        # By each scanline's own level, or a sample lost from a bright one would look like a line.
        levels = values.sum(axis=-1, keepdims=True) / usable.sum(axis=-1, keepdims=True)
        weights = np.where(usable, levels, 0).sum(axis=0)
        return nm.sum(axis=0, dtype=float) / usable.sum(axis=0), values.sum(axis=0) / weights


def _minimum(nm: np.ndarray, values: np.ndarray, line: Line) -> tuple[float, float]:
    """How far from the line one spectrum's lowest point is, and how deep. NaN if it can't tell."""
    near = np.flatnonzero(np.abs(nm - line.nm) <= _SEARCH_NM)
    if near.size < 4 or near[0] == 0 or near[-1] == len(nm) - 1:
        return np.nan, np.nan
    window = values[near[0] - 1 : near[-1] + 2]
    if not np.isfinite(window).all() or window.max() <= 0:
        return np.nan, np.nan
    lowest = near[values[near].argmin()]
    before, bottom, after = values[lowest - 1 : lowest + 2]
    place = nm[lowest]
    if bottom <= min(before, after) and before + after > 2 * bottom:  # A parabola's vertex.
        channels = (before - after) / (2 * (before + after - 2 * bottom))
        place += channels * (nm[lowest + 1] - nm[lowest - 1]) / 2
    return place - line.nm, 1 - bottom / window.max()


def _measure(nm: np.ndarray, values: np.ndarray, line: Line) -> tuple[float, float] | None:
    """The offset in the part of the swath where it is largest, and the depth."""
    minima = np.array([_minimum(*spectrum, line) for spectrum in zip(nm, values, strict=True)])
    minima = minima[np.isfinite(minima[:, 0])]
    if len(minima) == 0:
        return None
    parts = np.array_split(minima[:, 0], min(_PARTS_OF_SWATH, len(minima)))
    return max((float(np.median(part)) for part in parts), key=abs), float(np.median(minima[:, 1]))


def solar_lines(sample: Sample) -> Verdict:
    axis = sample.spectra("wavelength")
    known = finite(axis, "wavelength")
    lines = [line for line in SOLAR_LINES if known.min() < line.nm < known.max()]
    if not lines:
        raise CannotJudge("no solar line of a known place lies in this band")
    spacing = np.median(finite(np.abs(np.diff(axis)), "the step of wavelength"))
    if spacing > _WIDEST_CHANNEL_NM:
        raise CannotJudge(
            f"too few channels: they are {spacing:.2f} nm apart, over {_WIDEST_CHANNEL_NM}"
        )
    nm, values = _mean_spectra(sample)
    found = {line: result for line in lines if (result := _measure(nm, values, line))}
    if not found:
        raise CannotJudge("no spectrum has values on both sides of a line")
    worst = max((offset for offset, _ in found.values()), key=abs)
    absent = {line for line, (_, depth) in found.items() if depth < line.depth / 2}
    each = ", ".join(
        f"{line.name} {'absent' if line in absent else f'{offset:+.2f}'}"
        for line, (offset, _) in found.items()
    )
    detail = f"{each}; limit {_LINE_LIMIT_NM} nm"
    if absent:
        return Verdict(FAIL, detail)
    return Verdict.of(abs(worst) <= _LINE_LIMIT_NM, worst, detail)
