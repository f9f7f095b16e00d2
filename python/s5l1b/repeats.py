"""Which scanlines to read of each granule, so that every measurement counts once.

The rule is the driver's for a folder: scanlines of two files whose times differ by less than half
a step are one, and come from the file that was made last.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .arrays import Group
from .driver import Source
from .urls import public_path

# By band, the runs of `index` that another granule gives.
Repeats = Mapping[str, Sequence[range]]

_CHOOSING = ("BAND", "LAMBDA", "WAVELENGTHS", "WAVELENGTH_RANGE", "RESPONSE", "TIME", "NUM_THREADS")
_MADE = re.compile(
    r"-SN5-.*?_(\d{14})_\w*\d{14}_\d{14}|^S5P_\w*(?:_\d{8}T\d{6}){2}\w*_(\d{8}T\d{6})"
)
_SAME_SECONDS = 1e-3  # For two files of a single scanline, which have no step.


@dataclass
class Track:
    """The scanlines of one band of a granule."""

    band: str
    origin: str  # The spacecraft.
    is_solar: bool
    times: np.ndarray
    step: float
    first_index: int
    width: int
    is_read: np.ndarray
    is_due: np.ndarray = field(init=False)

    def skipped(self) -> list[range]:
        edges = np.flatnonzero(np.diff(~self.is_due, prepend=False, append=False))
        runs = self.first_index + self.width * edges.reshape(-1, 2)
        return [range(*run) for run in runs.tolist()]

    def is_among(self, times: np.ndarray, step: float) -> np.ndarray:
        reach = np.nan_to_num(np.fmin(self.step, step) / 2, nan=_SAME_SECONDS)
        times = np.sort(times)
        before = np.searchsorted(times, self.times - reach, "right")
        return np.searchsorted(times, self.times + reach, "left") > before


def _completed(times: np.ndarray) -> tuple[np.ndarray, float]:
    """The times and their step. A scanline without a time is placed by its neighbours."""
    known, places = np.flatnonzero(np.isfinite(times)), np.arange(len(times))
    steps = np.diff(times[known]) / np.diff(known)
    step = float(np.median(steps[steps != 0])) if steps.any() else np.nan
    beyond = places - np.clip(places, known[0], known[-1])
    return np.interp(places, known, times[known]) + beyond * np.nan_to_num(step), abs(step)


def _track(source: Source, group: Group) -> Track:
    attributes, index = group.attributes, group["index"]
    band, (count, width) = attributes["BAND"], index.shape
    times = group["datetime"][:, 0] if "datetime" in group else np.full(count, np.nan)
    origin = str(attributes.get("spacecraft", ""))
    if not np.isfinite(times).any():
        source.remark("it has no times, so scanlines that another file repeats count twice")
        times, origin = np.arange(float(count)), os.path.realpath(source.path)
    first, is_read = int(index[0, 0]), np.zeros(count, bool)
    return Track(band, origin, group.is_solar, *_completed(times), first, width, is_read)


def read_tracks(source: Source) -> list[Track]:
    """Of the bands that the options choose."""
    options = {name: value for name, value in source.options.items() if name in _CHOOSING}
    root = Group(Source(source.name, options, []).group())  # Its warnings come with the reading.
    return [_track(source, group) for group in [*map(root.child, root.children)] or [root]]


@dataclass
class Granule:
    source: Source
    tracks: list[Track]
    has_failed: bool = False

    @property
    def rank(self) -> tuple:
        """The lowest wins."""
        path = public_path(self.source.path)
        name = os.path.basename(path)
        official = _MADE.search(name)
        made = int((official[1] or official[2]).replace("T", "")) if official else 0
        stem = re.sub(r"(\.nc)?(\.zip)?$", "", name, flags=re.IGNORECASE)
        return -made, stem, name.lower().endswith(".zip"), path

    @property
    def is_due(self) -> bool:
        return any(track.is_due.any() for track in self.tracks)

    @property
    def is_read(self) -> bool:
        return any(track.is_read.any() for track in self.tracks)

    @property
    def unread(self) -> int:
        return max(np.count_nonzero(~track.is_read) for track in self.tracks)

    def repeats(self) -> Repeats:
        return {track.band: runs for track in self.tracks if (runs := track.skipped())}

    def mark_read(self) -> None:
        for track in self.tracks:
            track.is_read = track.is_read | track.is_due


def assign(granules: Iterable[Granule]) -> None:
    """Makes each measurement that is not yet read due in one granule."""
    kinds = defaultdict(list)
    for granule in sorted(granules, key=lambda granule: granule.rank):
        for track in granule.tracks:
            track.is_due = np.zeros_like(track.is_read)
            kinds[track.origin, track.band, track.is_solar].append((track, granule.has_failed))
    for members in kinds.values():
        tracks = [track for track, _ in members]
        starts, ends = np.transpose([(track.times.min(), track.times.max()) for track in tracks])
        margin = np.nanmax([_SAME_SECONDS, *(track.step for track in tracks)])
        for (track, has_failed), start, end in zip(members, starts, ends, strict=True):
            if has_failed:
                continue
            is_new = ~track.is_read
            for number in np.flatnonzero((starts < end + margin) & (ends > start - margin)):
                if (other := tracks[number]) is not track and is_new.any():
                    is_new &= ~track.is_among(other.times[other.is_read | other.is_due], other.step)
            track.is_due = is_new


def without_repeats(source: Source, repeats: Repeats) -> Source:
    """With a WHERE that rejects them, for a source of one band."""
    runs = [run for runs in repeats.values() for run in runs]
    conditions = [f"(index < {run.start} OR index >= {run.stop})" for run in runs]
    if conditions and source.options.get("WHERE"):
        conditions.append(f"({source.options['WHERE']}\n)")
    return source.having(WHERE=" AND ".join(conditions)) if conditions else source
