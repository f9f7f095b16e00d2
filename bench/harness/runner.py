"""Runs a job's entries in turn, each in a fresh process, and checks their answers."""

import contextlib
import dataclasses
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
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
from .names import HARP, PEERS
from .server import LATENCY, serving
from .targets import Cost, Passes

_BENCH = Path(__file__).resolve().parents[1]
# They are set for GDAL's Python, and would load its libraries into HARP's.
_NOT_FOR_HARP = ("LD_PRELOAD", "LD_LIBRARY_PATH", "HDF5_PLUGIN_PATH", "PYTHONHOME")
# What takes longer than this many seconds runs once.
SLOW_PEER, SLOW = 1.5, 4.0


class Crash(Exception):
    pass


@dataclass
class Outcome:
    job: Job
    costs: dict[str, Cost] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=dict)
    failure: str | None = None


@dataclass(frozen=True)
class Runner:
    workshop: Workshop
    repeat: int
    threads: int
    peers: bool
    harp_prefix: Path | None
    latency: float = LATENCY

    def run(self, job: Job) -> Outcome:
        outcome = Outcome(job)
        entries = [entry for entry in job.entries if self._can_run(entry)]
        if job.entries[0] not in entries:
            return outcome
        costs = outcome.costs
        try:
            cases = {e.name: job.brief(self.workshop.case(e.input or job.input)) for e in entries}
            with self._scratch() as scratch, contextlib.ExitStack() as files:
                for entry in entries:
                    costs[entry.name] = self._measure(
                        job, entry, cases[entry.name], scratch, keep=True
                    )
                answers = {e.name: _load(scratch / e.name, files) for e in entries if e.answers}
                outcome.remarks = job.check(answers, cases[entries[0].name])
                del answers
            # In rounds, so that a slow spell of the machine falls on all alike.
            for entry in [e for e in entries if _is_quick(e, costs[e.name])] * (self.repeat - 1):
                with self._scratch() as scratch:
                    cost = self._measure(job, entry, cases[entry.name], scratch, keep=False)
                best = min(cost, costs[entry.name], key=lambda cost: cost.seconds)
                peak = max(cost.megabytes, costs[entry.name].megabytes)
                costs[entry.name] = dataclasses.replace(best, megabytes=peak)
        except (Crash, Disagreement) as error:
            outcome.failure = str(error)
        return outcome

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
        _read_into_page_cache(case.path)
        with serving(Path(case.path), self.latency) as server:
            path = f"{server.address}/granule.nc" if entry.remote else case.path
            output = scratch / "output.nc"
            told = dataclasses.replace(case, path=path, output=str(output), server=server.address)
            request = {
                "reader": entry.reader,
                "task": entry.task,
                "calls": entry.calls,
                "case": dataclasses.asdict(told),
                "cost": str(scratch / "cost.json"),
                "answer": str(scratch / entry.name) if keep and entry.answers else None,
            }
            self._run_child(job, entry, request)
        output.unlink(missing_ok=True)
        cost = json.loads((scratch / "cost.json").read_text())
        counts_passes = any(isinstance(target, Passes) for target in job.targets)
        passes = cost["bytes_read"] / _stored_bytes(case) if counts_passes else 0.0
        return Cost(cost["seconds"], cost["peak_bytes"] / 1e6, passes, len(server.log))

    def _run_child(self, job: Job, entry: Entry, request: dict[str, object]) -> None:
        python = sys.executable
        environment = {
            **os.environ,
            **job.environment,
            **entry.environment,
            "GDAL_NUM_THREADS": str(self.threads),
            "no_proxy": "127.0.0.1",
            "GDAL_PAM_ENABLED": "NO",  # Or a later run would find QGIS's statistics ready.
            "PYTHONPATH": os.pathsep.join([str(_BENCH), os.environ.get("PYTHONPATH", "")]),
        }
        if entry.name == HARP and self.harp_prefix:
            python = str(self.harp_prefix / "bin" / "python")
            environment = _for_harp(environment) | {"PYTHONPATH": str(_BENCH)}
        command = [python, "-m", "readers.child", json.dumps(request)]
        child = subprocess.run(command, env=environment, capture_output=True, text=True)
        if child.returncode != 0:
            last_words = "".join(child.stderr.strip().splitlines()[-1:])
            raise Crash(f"{entry.name} exited with {child.returncode}: {last_words}")


def _is_quick(entry: Entry, cost: Cost) -> bool:
    return cost.seconds < (SLOW_PEER if entry.name in PEERS else SLOW)


def _stored_bytes(case: Case) -> int:
    with h5py.File(case.path, "r") as root:
        return root[GROUP][RADIANCE].id.get_storage_size()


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
