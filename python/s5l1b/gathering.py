"""Finds the granules, reads each measurement once on the workers, and tells what is left out."""

import contextlib
import functools
import sys
from collections.abc import Callable, Sequence
from typing import Any

from distributed import Client
from tqdm import tqdm

from .cluster import Job, connect, outcomes, try_out
from .driver import Source
from .errors import Error
from .folders import Search
from .repeats import Granule, assign
from .survey import look_at_found, look_at_named
from .urls import public_path

Trial = Callable[[Source], None]

_QUICK_TO_SURVEY = 10  # Files, for which a trial would cost more than it could save.


def _say(what: str, path: str, text: object) -> None:
    tqdm.write(f"{what} {public_path(path)}: {text}", file=sys.stderr)


def _find(sources: Sequence[Source]) -> tuple[list[Job], int]:
    """A look at each file, and how many folders and patterns were left out."""
    jobs: list[Job] = []
    search = Search()
    for source in sources:
        if (files := search.files_in(source.path)) is None:
            jobs.append((source, look_at_named))
        else:
            jobs += [(source.at(file), look_at_found) for file in files]
    for fault in search.faults:
        _say("left out", *fault)
    return jobs, len(search.faults)


def _survey(client: Client, jobs: Sequence[Job], trial: Trial | None) -> tuple[list[Granule], int]:
    """The granules to read, and how many files were left out."""
    granules: list[Granule] = []
    refusing, failed = [], 0
    with contextlib.closing(outcomes(client, jobs, "looking")) as results:
        for outcome, (source, _) in zip(results, jobs, strict=True):
            if outcome.failure is not None:
                _say("left out", source.path, outcome.failure)
                failed += 1
            elif outcome.part.refusal:
                refusing.append((source, outcome.part))
            elif outcome.part.tracks:
                if trial and not granules and len(jobs) > _QUICK_TO_SURVEY:
                    try_out(client, (source, trial))
                granules.append(Granule(source, outcome.part.tracks))
            for remark in outcome.remarks if len(jobs) > 1 else ():
                _say("warning for", source.path, remark)
    # A folder may hold the products of other bands than the options choose.
    chosen = {track.band for granule in granules for track in granule.tracks}
    for source, look in refusing:
        if not chosen or chosen.intersection(look.bands):
            _say("left out", source.path, look.refusal)
            failed += 1
    return granules, failed


def _read(
    client: Client, due: Sequence[Granule], read: Callable[..., Any], add: Callable[[Any], None]
) -> None:
    jobs = [(each.source, functools.partial(read, repeats=each.repeats())) for each in due]
    with contextlib.closing(outcomes(client, jobs, "reading")) as results:
        for outcome, granule in zip(results, due, strict=True):
            try:
                if outcome.failure is not None:
                    raise Error(outcome.failure)
                add(outcome.part)
            except Error as error:
                _say("left out", granule.source.path, error)
                granule.has_failed = True
                continue
            granule.mark_read()
            for remark in outcome.remarks:
                _say("warning for", granule.source.path, remark)


def _tell_of_repeats(granules: Sequence[Granule]) -> None:
    if repeating := [granule for granule in granules if granule.unread and not granule.has_failed]:
        count = sum(granule.unread for granule in repeating)
        where = public_path(repeating[0].source.path)
        if len(repeating) > 1:
            where = f"{len(repeating)} files, such as {where},"
        text = f"{count} repeated scanline(s) of {where} are dropped; each measurement counts once"
        print(f"warning: {text}", file=sys.stderr)


def gather(
    sources: Sequence[Source],
    read: Callable[..., Any],
    add: Callable[[Any], None],
    scheduler: str | None,
    workers: int | None,
    trial: Trial | None = None,
) -> tuple[list[Source], int]:
    """Calls `read(source, repeats=...)` on the workers, and `add` here with what it returns.

    A granule for which either raises Error is named on stderr and left out. Returns those that
    were added, and how many were left out. `trial` may raise Fatal for the first granule, before
    a long archive is looked through.
    """
    jobs, unfound = _find(sources)
    if not jobs:
        return [], unfound
    with connect(scheduler, workers, len(jobs)) as client:
        granules, failed = _survey(client, jobs, trial)
        # A further round takes from a repeat what a granule that failed was to give.
        while True:
            assign(granules)
            if not (due := [granule for granule in granules if granule.is_due]):
                break
            _read(client, due, read, add)
    _tell_of_repeats(granules)
    added = [granule.source for granule in granules if granule.is_read]
    return added, unfound + failed + sum(granule.has_failed for granule in granules)
