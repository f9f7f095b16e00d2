"""Makes up for a channel that a granule lacks in a cell, as the driver does for a pixel."""

from collections.abc import Mapping, Sequence

import numpy as np

from .parts import RANDOM, VALUE, WEIGHT

_WIDEST_STEP_NM = 10
_STEEPEST_RISE = 20  # Channels that are far darker hold little but noise.

Layers = Mapping[str, np.ndarray]  # [wavelength, cell]


def sum_of(first: Layers, second: Layers, wavelengths: Sequence[float]) -> Layers:
    """Where one lacks a channel, the sum grows by the same factor as in the channels round it."""
    sums = {kind: first[kind] + second[kind] for kind in first}
    common = (first[WEIGHT] > 0) & (second[WEIGHT] > 0)
    runs = np.cumsum(np.abs(np.diff(wavelengths, prepend=0)) > _WIDEST_STEP_NM)
    steps = np.arange(runs.size, dtype=float)
    nearness = (runs == runs[:, None]) / np.maximum((steps - steps[:, None]) ** 4, 1)
    for known in first, second:
        is_alone = (known[WEIGHT] > 0) & ~common
        cells = np.flatnonzero(is_alone.any(axis=0) & common.any(axis=0))
        own, weight = known[VALUE][:, cells], sums[WEIGHT][:, cells]
        count, products, squares, whole = (
            nearness @ np.where(common[:, cells], terms, 0)
            for terms in (1, own * sums[VALUE][:, cells], own**2, weight)
        )
        with np.errstate(all="ignore"):
            by_weight = whole / count / weight
            is_bright = squares > count * (own / _STEEPEST_RISE) ** 2
            by_value = np.where(is_bright & np.isfinite(products), products / squares, by_weight)
        for kind, layer in sums.items():
            factor = {WEIGHT: by_weight, RANDOM: by_value**2}.get(kind, by_value)
            layer[:, cells] *= np.where(is_alone[:, cells] & (count > 0), factor, 1)
    return sums
