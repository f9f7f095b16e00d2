"""Whole days of one-minute granules, along one sun-synchronous orbit.

days = Days(Spec(scanlines=4, bands={"2": (5, 8)}, storage=AS_DELIVERED), count=2)
paths = days.write_irradiances(folder, dated=True) + days.write(folder, "bzip2", dated=True)
"""

import dataclasses
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np

from .delivery import consecutive, deliver_irradiance, delivered_name, folder_for, pack
from .netcdf import Granule
from .orbit import SOLSTICE, Leg, Orbit, direction
from .products import build
from .spec import Spec, irradiance_for

PLUME_DEGREES_A_DAY = 1.5
NEAR_KM = 1600  # From the middle of a granule of the full swath to beyond its corners.

_MINUTE = timedelta(minutes=1)
_EARTH_RADIUS_KM = 6371


@dataclass(frozen=True)
class Days:
    """A granule for each minute in whose middle the Sun is up under the spacecraft.

    The spec describes one granule, whose scanlines divide the minute. The spacecraft makes the
    pass of the spec's orbit on 21 June 2026, with its orbit number.
    """

    spec: Spec
    count: float = 1
    start: datetime = SOLSTICE  # In UTC. The minutes count from here.
    near: tuple[float, float] | None = (
        None  # Only those within NEAR_KM of a longitude and latitude.
    )

    def granules(self) -> Iterator[Granule]:
        """In order of time. The plume is in its place on the first day, and then drifts east."""
        for start, minutes in self.runs():
            drift = PLUME_DEGREES_A_DAY * (start.date() - self.start.date()).days
            spec = self._at(start, self.spec)
            run = dataclasses.replace(spec, scanlines=minutes * spec.scanlines, plume_east=drift)
            yield from consecutive(build(run), spec.scanlines)

    def irradiances(self) -> Iterator[Granule]:
        """One for each date, at noon, so that it is the nearest to all of that date's granules."""
        spec = dataclasses.replace(irradiance_for(self.spec), hours_later=0)
        last = self.start + (self._minutes - 1) * _MINUTE
        noon = datetime.combine(self.start, time(12))
        for day in range((last.date() - self.start.date()).days + 1):
            yield build(self._at(noon + timedelta(day), spec))

    def write(self, root: Path, method: str | None = None, dated: bool = False) -> list[Path]:
        """The granules, packed as by deliver(), in the root or in its folders YYYY/MM/DD."""
        paths: list[Path] = []
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=root) as scratch:
            file = Path(scratch) / "granule"
            # Compressed chunks, when rewritten, would leave ever more holes in the file.
            storage = self.spec.storage
            unfiltered = storage.contiguous or not (storage.deflate or storage.szip)
            for granule in self.granules():
                if paths and unfiltered and granule.is_numeric:
                    granule.rewrite(file)
                else:
                    granule.write(file)
                paths.append(folder_for(granule, root, dated) / delivered_name(granule, method))
                pack(file, granule.file_name, paths[-1], method)
        return paths

    def write_irradiances(
        self, root: Path, method: str | None = None, dated: bool = False
    ) -> list[Path]:
        return [
            deliver_irradiance(granule, folder_for(granule, root, dated), method)
            for granule in self.irradiances()
        ]

    def runs(self) -> list[tuple[datetime, int]]:
        """The start and length of each run of consecutive granules."""
        leg, middles = self._leg(self.start), 60.0 * np.arange(self._minutes) + 30
        wanted = leg.in_daylight(middles)
        if self.near:
            cosines = leg.nadirs(middles) @ direction(*self.near)
            wanted &= cosines > np.cos(NEAR_KM / _EARTH_RADIUS_KM)
        edges = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2)
        return [(self.start + first * _MINUTE, stop - first) for first, stop in edges.tolist()]

    @property
    def _minutes(self) -> int:
        return round(timedelta(self.count) / _MINUTE)

    def _leg(self, start: datetime) -> Leg:
        if not isinstance(self.spec.orbit, Orbit) or self.spec.hours_later:
            raise ValueError("days follow an orbit and a clock of their own")
        seconds = 60 / self.spec.scanlines
        return Leg(dataclasses.replace(self.spec.orbit, scanline_seconds=seconds), start)

    def _at(self, start: datetime, spec: Spec) -> Spec:
        leg = self._leg(start)
        number = spec.orbit_number + leg.orbits_later
        if number < 1:
            raise ValueError(f"{start:%Y-%m-%d} is before the first orbit: raise the orbit number")
        return dataclasses.replace(spec, orbit=leg, orbit_number=number, seed=spec.seed + number)
