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
from .names import DRIVER, PEERS
from .runner import Outcome, Runner
from .targets import Cost, duration


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (heads, *rows)]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


def _cost(cost: Cost | None) -> str:
    return f"{duration(cost.seconds)}, {cost.megabytes:,.0f} MB" if cost else ""


def _target_rows(outcome: Outcome) -> Iterator[list[str]]:
    first = [outcome.job.title, _cost(outcome.costs.get(DRIVER))]
    for target in outcome.job.targets:
        verdict = target.judge(outcome.costs) if outcome.costs and not outcome.failure else None
        if verdict:
            yield [*first, str(target), verdict.measured, "met" if verdict.met else "**missed**"]
        else:
            yield [*first, str(target), "", "**failed**" if outcome.failure else "not measured"]
        first = ["", ""]


def _rival_row(outcome: Outcome) -> list[str]:
    """Leaves out a peer that ran only to check a part of the driver's answer."""
    task = outcome.job.entries[0].task
    partial = [e.name for e in outcome.job.entries if e.name in PEERS and e.task != task]
    costs = {name: cost for name, cost in outcome.costs.items() if name not in partial}
    others = [f"{n}: {_cost(cost)}" for n, cost in costs.items() if n not in (DRIVER, *PEERS[:3])]
    return [outcome.job.title, *(_cost(costs.get(n)) for n in PEERS[:3]), "; ".join(others)]


def _notes(outcomes: Sequence[Outcome]) -> Iterator[str]:
    for outcome in outcomes:
        for reader, remark in outcome.remarks.items():
            yield f"- In {outcome.job.title}, {reader} has {remark}."
        if outcome.failure:
            yield f"- **Failed**, {outcome.job.title}: {outcome.failure}."


def _setting(runner: Runner) -> str:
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
    return "\n".join(
        [
            f"- {runner.threads} cores of {model[1] if model else 'a CPU'} ({platform.machine()}), "
            f"{memory / 2**30:.0f} GiB, {platform.freedesktop_os_release()['PRETTY_NAME']}.",
            f"- {', '.join(f'{name} {v}' for name, v in versions.items() if v)}.",
            f"- Band 2, {size.scanlines} x {size.pixels} x {size.channels}, in the page cache; "
            f"an orbit has {ORBIT_FACTOR * size.scanlines:,} scanlines.",
            f"- Time from open to answer, the best of {runner.repeat} fresh processes (one, where "
            "no target needs it), and the peak memory of the whole process.",
        ]
    )


def markdown(outcomes: Sequence[Outcome], runner: Runner) -> str:
    targets = [row for outcome in outcomes for row in _target_rows(outcome)]
    rivals = [row for row in map(_rival_row, outcomes) if any(row[1:])]
    parts = [
        _table(["job", DRIVER, "target", "measured", "result"], targets),
        _table(["job", *PEERS[:3], "other"], rivals) if rivals else "",
        "\n".join([*_notes(outcomes), _setting(runner)]),
    ]
    return "\n\n".join(part for part in parts if part)
