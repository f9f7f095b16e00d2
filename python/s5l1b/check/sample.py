"""The few scanlines of a band from which it is judged."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Group, dates
from ..driver import Opener
from .verdict import CannotJudge

_HIGHEST_SOLAR_ZENITH = 80.0
_SURVEYED_SCANLINES = 48
_SPECTRAL_SCANLINES = 8


def spread(count: int, most: int) -> np.ndarray:
    """At most so many indices below `count`, evenly from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


class Sample:
    """Geometry comes from scanlines all along the band, and spectra from the best lit of them."""

    def __init__(self, opener: Opener) -> None:
        self.opener = opener
        self.group = Group.open(opener)
        self.band: str = self.group.attributes["BAND"]
        self.measurement = self.group.measurement
        self.is_solar = self.group.is_solar
        self.is_tropomi = _is_tropomi(self.group.attributes)
        self.surveyed = spread(self.group["index"].shape[0], _SURVEYED_SCANLINES)
        self._read: dict[tuple, np.ndarray] = {}

    def read(self, name: str, scanlines: np.ndarray) -> np.ndarray:
        if name not in self.group:
            raise CannotJudge(f"{name} is missing")
        key = name, *scanlines.tolist()
        if key not in self._read:
            values = self.group[name][scanlines]
            self._read[key] = np.where(np.isfinite(values), values, np.nan)
        return self._read[key]

    def survey(self, name: str) -> np.ndarray:
        return self.read(name, self.surveyed)

    def spectra(self, name: str) -> np.ndarray:
        return self.read(name, self.scanlines)

    def has_wavelengths(self) -> bool:
        return "wavelength" in self.group and bool(np.isfinite(self.spectra("wavelength")).any())

    def _is_lit(self, scanlines: np.ndarray) -> np.ndarray:
        if self.is_solar:
            return np.ones(self.read("index", scanlines).shape, bool)
        return self.read("solar_zenith_angle", scanlines) < _HIGHEST_SOLAR_ZENITH

    @cached_property
    def scanlines(self) -> np.ndarray:
        """Those whose spectra are read. Each has a next one, if the band has two."""
        try:
            lit = self._is_lit(self.surveyed).sum(axis=1)
        except CannotJudge:
            lit = np.zeros(len(self.surveyed))
        good = self.surveyed[lit >= lit.max() / 2]
        block = self.group[self.measurement].block[0] if self.measurement in self.group else 1
        if block > _SPECTRAL_SCANLINES:  # Each further block would cost a large share of the file.
            good = good[good // block == good[len(good) // 2] // block]
        first, last = np.minimum(good[[0, -1]], max(0, self.surveyed[-1] - 1))
        return np.arange(first, last + 1, max(1, (last - first) // (_SPECTRAL_SCANLINES - 1)))

    def daylight(self) -> np.ndarray:
        """Which pixels of `scanlines` the Sun lights well."""
        lit = self._is_lit(self.scanlines)
        if not lit.any():
            raise CannotJudge(f"night: no solar zenith angle is below {_HIGHEST_SOLAR_ZENITH:g}°")
        return lit


def _is_tropomi(attributes: Mapping[str, Any]) -> bool:
    if attributes["BAND"] not in ("2", "4", "5"):  # Which both instruments have.
        return attributes["BAND"].isdecimal()
    text = " ".join(map(str, attributes.values())).upper()
    return "TROPOMI" in text and "SN5" not in text


def finite(values: np.ndarray, what: str) -> np.ndarray:
    """The values that are not fill, of which there must be some."""
    kept = values[np.isfinite(values)]
    if kept.size == 0:
        raise CannotJudge(f"{what} is all fill")
    return kept


def as_text(seconds: float) -> str:
    """A value of `datetime` in UTC."""
    return dates(seconds, "s").item() or f"{seconds:g} s after 2020"
