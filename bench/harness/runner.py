"""Runs a job's entries in turn, each in a fresh process, and checks their answers."""

import contextlib
import dataclasses
import importlib.util
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import netCDF4
import numpy as np

from readers.by_hand import RADIANCE
from readers.case import GROUP, Case

from .agreement import Answer, Disagreement, Remarks
from .inputs import Workshop
from .job import Entry, Job
from .names import HARP, OTHER_BUILD, PEERS
from .server import LATENCY, serving
from .targets import Cost, Inflations, Passes, TemporaryFiles, Unpackings, Visits

_BENCH = Path(__file__).resolve().parents[1]
# They are set for GDAL's Python, and would load its libraries into HARP's.
_NOT_FOR_HARP = ("LD_PRELOAD", "LD_LIBRARY_PATH", "HDF5_PLUGIN_PATH", "PYTHONHOME")
# What takes longer than this many seconds runs once.
SLOW_PEER, SLOW = 1.5, 4.0
_START_SECONDS = 0.5  # Of a reader's process.
_WATCH_SECONDS = 0.05  # Between two looks at its temporary files.


class Crash(Exception):
    pass


@dataclass
class Outcome:
    job: Job
    costs: dict[str, Cost] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=dict)
    failure: str | None = None
    rounds: int = 1

    @property
    def quick_entries(self) -> list[Entry]:
        """Those that are run again."""
        ran = [e for e in self.job.entries if e.name in self.costs and not self.failure]
        return [
            e for e in ran if self.costs[e.name].seconds < (SLOW_PEER if e.name in PEERS else SLOW)
        ]

    @property
    def seconds_of_a_round(self) -> float:
        return sum(self.costs[entry.name].seconds + _START_SECONDS for entry in self.quick_entries)


@dataclass(frozen=True)
class Runner:
    workshop: Workshop
    repeat: int
    threads: int
    peers: bool
    harp_prefix: Path | None
    latency: float = LATENCY
    other_build: Path | None = None  # The folder of a plugin to compare with.

    def run(self, job: Job) -> Outcome:
        """The first round, in which the answers are checked."""
        outcome = Outcome(job)
        entries = [entry for entry in job.entries if self._can_run(entry)]
        if job.entries[0] not in entries:
            return outcome
        costs = outcome.costs
        try:
            cases = {entry.name: self._case(job, entry) for entry in entries}
            with self._scratch() as scratch, contextlib.ExitStack() as files:
                for entry in entries:
                    costs[entry.name] = self._measure(
                        job, entry, cases[entry.name], scratch, keep=True
                    )
                answers = {e.name: _load(scratch / e.name, files) for e in entries if e.answers}
                outcome.remarks = job.check(answers, cases[entries[0].name])
                del answers
        except (Crash, Disagreement) as error:
            outcome.failure = str(error)
        if self.other_build and not outcome.failure:
            self._add_other_build(outcome, cases[entries[0].name])
        return outcome

    def _add_other_build(self, outcome: Outcome, case: Case) -> None:
        """Its answer is not checked, since a release may correct values."""
        job, ours = outcome.job, outcome.job.entries[0]
        environment = {**ours.environment, "GDAL_DRIVER_PATH": str(self.other_build)}
        entry = dataclasses.replace(ours, name=OTHER_BUILD, environment=environment, answers=False)
        outcome.job = dataclasses.replace(job, entries=[*job.entries, entry])
        try:
            with self._scratch() as scratch:
                outcome.costs[OTHER_BUILD] = self._measure(job, entry, case, scratch, keep=False)
        except Crash as error:
            outcome.remarks[OTHER_BUILD] = f"failed ({error})"

    def run_again(self, outcomes: Sequence[Outcome], deadline: float) -> None:
        """The other rounds, as far as they end by this time.monotonic().

        Short jobs go first, since chance disturbs them most.
        """
        by_length = sorted(outcomes, key=lambda outcome: outcome.seconds_of_a_round)
        for outcome in by_length * (self.repeat - 1):
            if time.monotonic() + outcome.seconds_of_a_round < deadline:
                try:
                    for entry in outcome.quick_entries:
                        self._improve(outcome, entry)
                except Crash as error:
                    outcome.failure = str(error)
                outcome.rounds += 1

    def _improve(self, outcome: Outcome, entry: Entry) -> None:
        job, before = outcome.job, outcome.costs[entry.name]
        with self._scratch() as scratch:
            cost = self._measure(job, entry, self._case(job, entry), scratch, keep=False)
        best = min(cost, before, key=lambda cost: cost.seconds)
        peak = max(cost.megabytes, before.megabytes)
        outcome.costs[entry.name] = dataclasses.replace(best, megabytes=peak)

    def _case(self, job: Job, entry: Entry) -> Case:
        return job.brief(self.workshop.case(entry.input or job.input))

    def harp_version(self) -> str | None:
        if self.harp_prefix is None:
            return None
        command = [str(self.harp_prefix / "bin" / "harpconvert"), "--version"]
        text = subprocess.check_output(command, text=True, env=_for_harp(dict(os.environ)))
        return text.splitlines()[0].split()[-1]

    def _can_run(self, entry: Entry) -> bool:
        if entry.reader == "in_qgis":
            return importlib.util.find_spec("qgis") is not None
        if entry.name == HARP and self.harp_prefix is None:
            return False
        return self.peers or entry.name not in PEERS

    @contextlib.contextmanager
    def _scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="scratch-", dir=self.workshop.folder) as folder:
            yield Path(folder)

    def _measure(self, job: Job, entry: Entry, case: Case, scratch: Path, *, keep: bool) -> Cost:
        for file in case.files:
            _read_into_page_cache(file)
        if any(isinstance(target, Inflations | Unpackings | Visits) for target in job.targets):
            job = dataclasses.replace(job, environment={**job.environment, "CPL_DEBUG": "S5L1B"})
        with serving(Path(case.path), self.latency) as server:
            path = f"{server.address}/granule.nc" if entry.remote else case.path
            output = scratch / "output.nc"
            told = dataclasses.replace(case, path=path, output=str(output), server=server.address)
            request = {
                "reader": entry.reader,
                "task": entry.task,
                "calls": entry.calls,
                "room": min(3 * sum(map(os.path.getsize, case.files)), 4 << 30),
                "case": dataclasses.asdict(told),
                "cost": str(scratch / "cost.json"),
                "answer": str(scratch / entry.name) if keep and entry.answers else None,
            }
            messages, temporary_bytes = self._run_child(job, entry, request)
        output.unlink(missing_ok=True)
        cost = json.loads((scratch / "cost.json").read_text())
        counts_passes = any(isinstance(target, Passes) for target in job.targets)
        passes = cost["bytes_read"] / _stored_bytes(case) if counts_passes else 0.0
        downloads = sum(request["bytes"] for request in server.log) / os.path.getsize(case.path)
        inflations = Counter(re.findall(r"inflated (\S+)", messages))
        return Cost(
            cost["seconds"],
            cost["peak_bytes"] / 1e6,
            passes,
            len(server.log),
            downloads,
            max(inflations.values(), default=0),
            inflations.total() / len(case.files),
            len(set(re.findall(r"visiting (.*)", messages))),
            temporary_bytes / 1e6,
        )

    def _run_child(self, job: Job, entry: Entry, request: dict[str, object]) -> tuple[str, int]:
        """Gives its standard error, and the most bytes that it had in temporary files."""
        python = sys.executable
        environment = {
            **os.environ,
            "GDAL_NUM_THREADS": str(self.threads),
            **job.environment,
            **entry.environment,
            "CPL_TMPDIR": str(self.workshop.folder),  # The disk that the peers unzip to.
            "no_proxy": "127.0.0.1",
            "GDAL_PAM_ENABLED": "NO",  # Or a later run would find QGIS's statistics ready.
            "PYTHONPATH": os.pathsep.join([str(_BENCH), os.environ.get("PYTHONPATH", "")]),
        }
        if entry.name == HARP and self.harp_prefix:
            python = str(self.harp_prefix / "bin" / "python")
            environment = _for_harp(environment) | {"PYTHONPATH": str(_BENCH)}
        command = [python, "-m", "readers.child", json.dumps(request)]
        is_watched = any(isinstance(target, TemporaryFiles) for target in job.targets)
        messages, peak = None, 0
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as child:
            while messages is None:
                try:
                    _, messages = child.communicate(timeout=_WATCH_SECONDS if is_watched else None)
                except subprocess.TimeoutExpired:
                    peak = max(peak, nameless_bytes(child.pid))
        if child.returncode != 0:
            last_words = "".join(messages.strip().splitlines()[-1:])
            raise Crash(f"{entry.name} exited with {child.returncode}: {last_words}")
        return messages, peak


def nameless_bytes(process: int) -> int:
    """On disk, in the open files that have no name, as the driver's temporary files."""
    sizes = {}
    with contextlib.suppress(OSError):  # It has ended.
        for descriptor in Path(f"/proc/{process}/fd").iterdir():
            with contextlib.suppress(OSError):  # It has been closed.
                if (status := descriptor.stat()).st_nlink == 0:
                    sizes[status.st_ino] = 512 * status.st_blocks
    return sum(sizes.values())


def _stored_bytes(case: Case) -> int:
    with h5py.File(case.path, "r") as root:
        return root[GROUP][RADIANCE].id.get_storage_size() * len(case.files)


def _for_harp(environment: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in environment.items() if name not in _NOT_FOR_HARP}


def _read_into_page_cache(path: str) -> None:
    buffer = bytearray(1 << 20)
    with open(path, "rb", buffering=0) as file:
        while file.readinto(buffer):
            pass


def _load(folder: Path, files: contextlib.ExitStack) -> Answer:
    if (folder / "answer.nc").exists():
        product = files.enter_context(netCDF4.Dataset(folder / "answer.nc"))
        product.set_auto_maskandscale(False)
        return product.variables
    return {path.stem: np.load(path, mmap_mode="r") for path in folder.iterdir()}
