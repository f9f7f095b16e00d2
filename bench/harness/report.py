"""The results as Markdown."""

import importlib.metadata
import os
import platform
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import h5py
from osgeo import gdal

from .inputs import ORBIT_FACTOR
from .jobs import SECTIONS
from .names import DRIVER, OTHER_BUILD, PEERS
from .runner import SLOW, SLOW_PEER, Outcome, Runner
from .targets import Cost, Verdict, duration, fastest, figure

_HEADS = "Job", DRIVER, "Fastest peer", "Speed-up", "Measured (target)"


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _cost(cost: Cost) -> str:
    return f"{duration(cost.seconds)}, {cost.megabytes:,.0f} MB"


def _verdict(verdict: Verdict | None) -> str:
    if verdict is None:
        return "not measured"
    return f"{verdict.measured} ({verdict.goal}{'' if verdict.met else ', **missed**'})"


def _row(outcome: Outcome) -> list[str]:
    job, costs = outcome.job, outcome.costs
    if outcome.failure or not costs:
        return [job.title, "", "", "", "**failed**" if outcome.failure else "not measured"]
    # A peer at another task runs only to check a part of the driver's answer.
    rivals = [e.name for e in job.entries if e.name in PEERS and e.task == job.entries[0].task]
    against = ["", ""]
    if peer := fastest(rivals, costs):
        speed_up = costs[peer].seconds / costs[DRIVER].seconds
        against = [f"{peer}: {_cost(costs[peer])}", f"{figure(speed_up)}x"]
    verdicts = [_verdict(target.judge(costs)) for target in job.targets]
    if other := costs.get(OTHER_BUILD):
        ours = costs[DRIVER]
        time, memory = ours.seconds / other.seconds, ours.megabytes / other.megabytes
        verdicts += [f"{time:.2f}x the time and {memory:.2f}x the memory of {OTHER_BUILD}"]
    return [job.title, _cost(costs[DRIVER]), *against, "; ".join(verdicts)]


def _table(outcomes: Sequence[Outcome]) -> Iterator[str]:
    yield _line(_HEADS)
    yield "|---" * len(_HEADS) + "|"
    by_name = {outcome.job.name: outcome for outcome in outcomes}
    for heading, jobs in SECTIONS.items():
        if rows := [_row(by_name[job.name]) for job in jobs if job.name in by_name]:
            yield from map(_line, [[f"**{heading}**", *[""] * (len(_HEADS) - 1)], *rows])


def every_cost(outcome: Outcome) -> str:
    """Those of the slower peers and the yardsticks too."""
    return "; ".join(f"{name}: {_cost(cost)}" for name, cost in outcome.costs.items())


def _notes(outcomes: Sequence[Outcome]) -> Iterator[str]:
    for outcome in outcomes:
        for reader, remark in outcome.remarks.items():
            yield f"- {outcome.job.title}: {reader} has {remark}."
        if outcome.failure:
            yield f"- {outcome.job.title} **failed**: {outcome.failure}."


def _setting(runner: Runner, rounds: Sequence[int]) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    versions = {
        DRIVER: gdal.GetDriverByName(DRIVER).GetMetadataItem("S5L1B_VERSION"),
        "GDAL": gdal.__version__,
        "HARP": runner.harp_version(),
        "h5py": f"{h5py.__version__} on HDF5 {h5py.version.hdf5_version}",
        "NumPy": importlib.metadata.version("numpy"),
        "Python": platform.python_version(),
    }
    size = runner.workshop
    fewer = sum(count < runner.repeat for count in rounds)
    best_of = f"{runner.repeat} fresh processes" + (
        f", or for {fewer} long jobs of fewer" * bool(fewer)
    )
    return "\n".join(
        [
            f"- {runner.threads} cores of {model[1] if model else 'a CPU'} ({platform.machine()}), "
            f"{memory / 2**30:.0f} GiB, {platform.freedesktop_os_release()['PRETTY_NAME']}.",
            f"- {', '.join(f'{name} {v}' for name, v in versions.items() if v)}.",
            f"- Band 2, {size.scanlines} x {size.pixels} x {size.channels}, in the page cache; "
            f"an orbit has {ORBIT_FACTOR * size.scanlines:,} scanlines, and an archive "
            f"{size.granules} zips.",
            f"- The best of {best_of}. A peer that takes over "
            f"{SLOW_PEER:g} s, and any other reader over {SLOW:g} s, runs once.",
        ]
    )


def markdown(outcomes: Sequence[Outcome], runner: Runner) -> str:
    setting = _setting(runner, [outcome.rounds for outcome in outcomes])
    return "\n".join([*_table(outcomes), "", *_notes(outcomes), setting])
