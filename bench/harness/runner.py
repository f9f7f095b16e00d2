"""Runs a job's entries in turn, each in a fresh process, and checks their answers."""

import contextlib
import dataclasses
import importlib.util
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import netCDF4
import numpy as np
from osgeo import gdal

from readers.case import Case
from readers.driver import name_of

from .agreement import Answer, Disagreement, Remarks
from .inputs import Workshop
from .jobs import Entry, Job
from .names import HARP, PEERS
from .targets import Cost

_BENCH = Path(__file__).resolve().parents[1]
# They are set for GDAL's Python, and would load its libraries into HARP's.
_NOT_FOR_HARP = ("LD_PRELOAD", "LD_LIBRARY_PATH", "HDF5_PLUGIN_PATH", "PYTHONHOME")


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

    def run(self, job: Job) -> Outcome:
        outcome = Outcome(job)
        entries = [entry for entry in job.entries if self._can_run(entry)]
        if not entries:
            return outcome
        scratch = self.workshop.scratch
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        try:
            # In rounds, so that a slow spell of the machine falls on all alike. Answers are kept
            # from the last, when writing them out can no longer disturb a later round.
            for rounds_left in reversed(range(self.repeat)):
                for entry in entries:
                    if entry.repeated or not rounds_left:
                        cost = self._measure(job, entry, keep=not rounds_left)
                        best = outcome.costs.get(entry.name, cost)
                        outcome.costs[entry.name] = Cost(
                            min(cost.seconds, best.seconds), max(cost.megabytes, best.megabytes)
                        )
            with contextlib.ExitStack() as files:
                answers = {e.name: _load(scratch / e.name, files) for e in entries if e.answers}
                outcome.remarks = job.check(answers, self._case(job, entries[0]))
        except (Crash, Disagreement) as error:
            outcome.failure = str(error)
        finally:
            shutil.rmtree(scratch)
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

    def _case(self, job: Job, entry: Entry) -> Case:
        case = self.workshop.case(entry.input or job.input)
        if job.map_options is None:
            return case
        ours = gdal.Open(name_of(case, job.map_options))
        west, _, _, north, _, _ = ours.GetGeoTransform()
        return dataclasses.replace(case, grid=(west, north, ours.RasterXSize, ours.RasterYSize))

    def _measure(self, job: Job, entry: Entry, *, keep: bool) -> Cost:
        case, scratch = self._case(job, entry), self.workshop.scratch
        request = {
            "reader": entry.reader,
            "task": entry.task,
            "calls": entry.calls,
            "case": dataclasses.asdict(case),
            "cost": str(scratch / "cost.json"),
            "answer": str(scratch / entry.name) if keep and entry.answers else None,
        }
        python = sys.executable
        environment = {
            **os.environ,
            **entry.environment,
            "GDAL_NUM_THREADS": str(self.threads),
            "GDAL_PAM_ENABLED": "NO",  # Or a later run would find QGIS's statistics ready.
            "PYTHONPATH": os.pathsep.join([str(_BENCH), os.environ.get("PYTHONPATH", "")]),
        }
        if entry.name == HARP and self.harp_prefix:
            python = str(self.harp_prefix / "bin" / "python")
            environment = _for_harp(environment) | {"PYTHONPATH": str(_BENCH)}
        _read_into_page_cache(case.path)
        command = [python, "-m", "readers.child", json.dumps(request)]
        child = subprocess.run(command, env=environment, capture_output=True, text=True)
        Path(case.output).unlink(missing_ok=True)
        if child.returncode != 0:
            last_words = "".join(child.stderr.strip().splitlines()[-1:])
            raise Crash(f"{entry.name} exited with {child.returncode}: {last_words}")
        cost = json.loads((scratch / "cost.json").read_text())
        return Cost(cost["seconds"], cost["peak_bytes"] / 1e6)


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
