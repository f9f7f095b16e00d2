"""The few scanlines of a band from which it is judged."""

from functools import cached_property

import numpy as np

from ..arrays import Group
from ..driver import Source
from .verdict import CannotJudge

EPOCH = np.datetime64("2020-01-01", "ms")
HIGHEST_SOLAR_ZENITH = 80.0

_SURVEYED_SCANLINES = 48
_SPECTRAL_SCANLINES = 8


def spread(count: int, most: int) -> np.ndarray:
    """At most so many indices below `count`, evenly from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


class Sample:
    """Geometry comes from scanlines all along the band, and spectra from the best lit of them."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.group = Group(source.group())
        self.band: str = self.group.attributes["BAND"]
        self.measurement = self.group.measurement
        self.is_solar = self.measurement == "photon_irradiance"
        self.is_tropomi = is_tropomi(self.group)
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

    @cached_property
    def _surveyed_daylight(self) -> np.ndarray:
        if self.is_solar:
            return np.ones(self.survey("index").shape, bool)
        return self.survey("solar_zenith_angle") < HIGHEST_SOLAR_ZENITH

    @cached_property
    def scanlines(self) -> np.ndarray:
        """Those whose spectra are read."""
        try:
            lit = self._surveyed_daylight.sum(axis=1)
        except CannotJudge:
            lit = np.zeros(len(self.surveyed))
        good = self.surveyed[lit >= lit.max() / 2]
        return good[spread(len(good), _SPECTRAL_SCANLINES)]

    def daylight(self) -> np.ndarray:
        """Which pixels of `scanlines` the Sun lights well."""
        lit = self._surveyed_daylight[np.searchsorted(self.surveyed, self.scanlines)]
        if not lit.any():
            raise CannotJudge(f"night: no solar zenith angle is below {HIGHEST_SOLAR_ZENITH:g}°")
        return lit


def is_tropomi(group: Group) -> bool:
    return "TROPOMI" in " ".join(map(str, group.attributes.values())).upper()


def finite(values: np.ndarray, what: str) -> np.ndarray:
    """The values that are not fill, of which there must be some."""
    kept = values[np.isfinite(values)]
    if kept.size == 0:
        raise CannotJudge(f"{what} is all fill")
    return kept


def as_text(seconds: float) -> str:
    """A value of `datetime` in UTC."""
    if abs(seconds) > 6e10:
        return f"{seconds:g} s after 2020"
    return f"{np.datetime_as_string(EPOCH + np.timedelta64(round(seconds), 's'), 's')}Z"
