"""Finds the granules, reads each measurement once on the workers, and tells what is left out."""

import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any

import numpy as np
from distributed import Client
from tqdm import tqdm

from .catalogue import Row, Signs, list_files, list_folder, read_granule
from .cluster import Job, Outcome, outcomes, thread_count
from .driver import Opener, shared_options
from .errors import Error
from .urls import public_path

_QUICK_TO_LOOK_AT = 10  # Granules, for which a trial would cost more than it could save.
_LOOKED_AT_ONCE = range(8, 61)  # An hour's, of which the search for a place opens few.
_NAMES_ROUNDING = 2  # Seconds.
_MOST_FAULTS_NAMED = 20
_UNCHECKED = "some granules are not checked for repeats"
_PLACES = "BBOX", "AREA", "POINT", "RADIUS"


@dataclass(eq=False)
class _Granule:
    opener: Opener
    start: float = math.nan
    end: float = math.nan
    irradiance: str | None = None
    partners: Sequence[str] = ()
    signs: Signs = field(default_factory=dict)
    signs_read: Signs | None = None
    is_due: bool = False
    has_failed: bool = False

    @cached_property
    def path(self) -> str:
        return self.opener.path

    @property
    def repeat_count(self) -> int:
        return max((signs.count("=") for signs in self.signs.values()), default=0)

    def unread(self) -> Signs:
        """The signs, in which what was read counts as a repeat."""
        return {
            band: "".join("=" if old == "+" else new for new, old in pairs)
            for band, signs in self.signs.items()
            for pairs in [zip_longest(signs, (self.signs_read or {}).get(band, ""))]
        }

    def job(self, read: Callable[[Opener], Any]) -> Job:
        own = self.opener.having(IRRADIANCE=self.irradiance) if self.irradiance else self.opener
        return own, partial(read_granule, partners=self.partners, read=read)


# Granules that follow each other, and all that may repeat one of them, themselves included.
_Batch = tuple[list[_Granule], list[_Granule]]


def _say(what: str, path: str, text: object) -> None:
    tqdm.write(f"{what} {public_path(path)}: {text}", file=sys.stderr)


class Gathering:
    """Calls `read(opener, signs=...)` on the workers, and `add` here with what it returns.

    A granule for which either raises Error is named on stderr and left out.
    """

    def __init__(self, client: Client, read: Callable[..., Any], add: Callable) -> None:
        self._client, self._read, self._add = client, read, add
        self._warned: set[str] = set()
        self._faults = 0
        self._unfound = 0  # Folders and patterns that were left out.

    def run(
        self,
        openers: Sequence[Opener],
        folders: set[str],
        place: Mapping[str, str],
        trial: Callable[[Opener], None] | None,
    ) -> tuple[list[Opener], int]:
        """Returns the granules that were added, and how many were left out.

        `folders` are the names that stand for many. Granules that miss `place` are not read.
        `trial` may raise Fatal for the first granule, before a long archive is looked through.
        """
        granules = self._find(openers, folders)
        if trial and len(granules) > _QUICK_TO_LOOK_AT:
            list(outcomes(self._client, [granules[0].job(trial)]))
        self._look(batches := list(self._batches(granules)), place)
        # If all miss the place, one must still tell what an empty output looks like.
        for batch in batches if place and not any(each.is_due for each in granules) else ():
            self._look([batch], {})
            spare = [each for each in batch[0] if each.is_due]
            for granule in spare[1:]:
                granule.is_due = False
            if spare:
                break
        while due := [granule for granule in granules if granule.is_due]:
            self._read_each(due)
            # A further round takes from a repeat what a granule that failed was to give.
            failed = {granule for granule in due if granule.has_failed}
            again = [b for b in batches if failed & {*b[1]} and any(g.repeat_count for g in b[0])]
            self._look(again, place)
        self._tell_of_repeats([g for g in granules if g.repeat_count and not g.has_failed])
        added = [granule.opener for granule in granules if granule.signs_read is not None]
        return added, self._unfound + sum(granule.has_failed for granule in granules)

    def _find(self, openers: Sequence[Opener], folders: set[str]) -> list[_Granule]:
        """In the order given, and each file once."""
        lists = [o.without(*_PLACES, "NUM_THREADS") for o in openers if o.name in folders]
        jobs: list[Job] = [(opener, list_folder) for opener in lists]
        for paths in self._split([opener.path for opener in openers if opener.name not in folders]):
            jobs.append((Opener("names"), partial(list_files, paths=paths, opens=False)))
        results = list(outcomes(self._client, jobs))
        listings, named = iter(results), results[len(lists) :]
        self._warn(*(f"{_UNCHECKED}: {each.failure}" for each in named if each.failure))
        rows = {row["path"]: row for each in named for row in each.part or ()}
        chosen = {r["product"] for each in results for r in each.part or () if "refusal" not in r}
        granules: list[_Granule] = []
        for opener in openers:
            if opener.name in folders:
                granules += self._members(opener, next(listings), chosen)
            elif row := rows.get(opener.path):
                granules.append(_Granule(opener, row["start"], row["end"]))
            else:  # To read it will tell what is wrong with it.
                granules.append(_Granule(opener, is_due=True))
        unique: dict[tuple, _Granule] = {}
        for each in granules:
            folder, name = os.path.split(each.path)
            unique.setdefault((os.path.realpath(folder), name, *each.opener.options.items()), each)
        if len(unique) < len(granules):
            self._warn(f"{len(granules) - len(unique)} repeated name(s) of a file count once")
        return list(unique.values())

    def _members(self, folder: Opener, listing: Outcome, chosen: set[str]) -> Iterator[_Granule]:
        """A folder that refuses the options may just hold other products than those `chosen`."""
        for remark in listing.remarks:
            _say("warning for", folder.path, remark)
        rows, failure = listing.part or [], listing.failure
        if rows and "refusal" in rows[0]:
            is_meant = not chosen or not chosen.isdisjoint(row["product"] for row in rows)
            rows, failure = [], rows[0]["refusal"] if is_meant else None
        if failure is not None:
            _say("left out", folder.path, failure)
            self._unfound += 1
        for row in sorted(rows, key=lambda row: row["path"].split("/")):
            is_alone = "\n" in row["path"]  # No list of paths can hold it.
            opener = folder.at(row["path"])
            others = row["irradiance"], row["partners"] or ()
            yield _Granule(opener, row["start"], row["end"], *others, is_due=is_alone)

    def _split(self, items: list) -> list[list]:
        size = math.ceil(len(items) / thread_count(self._client))
        size = min(max(size, _LOOKED_AT_ONCE[0]), _LOOKED_AT_ONCE[-1])
        return [items[start : start + size] for start in range(0, len(items), size)]

    def _batches(self, granules: Sequence[_Granule]) -> Iterator[_Batch]:
        bands: dict[str | None, list[_Granule]] = {}
        for each in sorted(granules, key=lambda each: np.nan_to_num(each.start, nan=math.inf)):
            if not each.is_due:
                bands.setdefault(each.opener.options.get("BAND"), []).append(each)
        for members in bands.values():
            starts, ends = np.transpose([(each.start, each.end) for each in members])
            for own in self._split(members):
                last = max(each.end for each in own) + _NAMES_ROUNDING
                is_near = (starts <= last) & (ends >= own[0].start - _NAMES_ROUNDING)
                yield own, [*dict.fromkeys(own + [members[n] for n in np.flatnonzero(is_near)])]

    def _look(self, batches: Sequence[_Batch], place: Mapping[str, str]) -> None:
        """Makes those due that have something to give."""
        jobs: list[Job] = []
        for _, around in batches:
            shared = shared_options([each.opener for each in around])
            options = {k: shared[k] for k in ("BAND", "TIME", "NUM_THREADS") if k in shared}
            paths = [*dict.fromkeys(each.path for each in around if not each.has_failed)]
            task = partial(list_files, paths=paths, opens=True)
            jobs.append((Opener("scanlines", {**options, **place}), task))
        sizes = [len(own) for own, _ in batches]
        for (own, _), outcome in zip(
            batches, outcomes(self._client, jobs, "looking", sizes), strict=True
        ):
            self._warn(*outcome.remarks)
            if outcome.failure is not None:
                self._warn(f"{_UNCHECKED}: {outcome.failure}")
            rows = {row["path"]: row for row in outcome.part or ()}
            for granule in (each for each in own if not each.has_failed):
                granule.is_due = outcome.failure is not None and granule.signs_read is None
                if row := rows.get(granule.path):
                    self._take(granule, row)

    def _take(self, granule: _Granule, row: Row) -> None:
        if not row["fault"]:
            granule.signs = dict(text.split(":") for text in row["scanlines"])
            granule.is_due = any("+" in signs for signs in granule.unread().values())
            return
        granule.has_failed = bool(row["is_broken"])
        self._faults += 1
        cause = granule.opener.cause(row["fault"])
        if self._faults > _MOST_FAULTS_NAMED:
            self._warn("more files are left out; the layer `granules` lists them")
        elif granule.has_failed:
            _say("left out", granule.path, cause)
        else:
            self._warn(f"{public_path(granule.path)} is left out: {cause}")

    def _read_each(self, due: Sequence[_Granule]) -> None:
        jobs = [granule.job(partial(self._read, signs=granule.unread())) for granule in due]
        for granule, outcome in zip(due, outcomes(self._client, jobs, "reading"), strict=True):
            granule.is_due = False
            try:
                if outcome.failure is not None:
                    raise Error(outcome.failure)
                if outcome.part is not None:
                    self._add(outcome.part)
                    granule.signs_read = granule.signs
                for remark in outcome.remarks:
                    _say("warning for", granule.path, remark)
            except Error as error:
                _say("left out", granule.path, error)
                granule.has_failed = True

    def _tell_of_repeats(self, repeating: Sequence[_Granule]) -> None:
        if count := sum(granule.repeat_count for granule in repeating):
            where = public_path(repeating[0].path)
            if len(repeating) > 1:
                where = f"{len(repeating)} files, such as {where},"
            self._warn(
                f"{count} repeated scanline(s) of {where} are dropped; each measurement counts once"
            )

    def _warn(self, *texts: str) -> None:
        for text in texts:
            if text not in self._warned:
                self._warned.add(text)
                tqdm.write(f"warning: {text}", file=sys.stderr)
