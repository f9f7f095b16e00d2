"""A flipped byte never crashes the host, nor changes a value that could have been checked."""

import ctypes
import os
import re
import subprocess
import sys

import h5py
import pytest

import mutants
from hdf5_edits import OBSERVATIONS
from mutants import Outcome, Trial
from processes import child_environment


@pytest.mark.parametrize(("kind", "count"), [("plain", 1000), ("extras", 200), ("old", 300)])
def test_mutants(capsys, kind, count):
    command = [
        sys.executable,
        mutants.__file__,
        "--kind",
        kind,
        "--count",
        str(count),
        "--seed",
        "0",
    ]
    result = subprocess.run(command, capture_output=True, text=True, env=child_environment())
    with capsys.disabled():
        print(f"\n{result.stdout}")
    assert result.returncode == 0, result.stdout + result.stderr
    tally = {name: int(n) for n, name in re.findall(r"^ *(\d+) ([^(\n]*\w)", result.stdout, re.M)}
    assert sum(tally.values()) == count
    assert min(tally[Outcome.REFUSED.value], tally[Outcome.IDENTICAL.value]) > count / 10


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_the_trial_tells_outcomes_apart(tmp_path, monkeypatch):
    trial = Trial("plain", tmp_path, seconds=30)
    with h5py.File(tmp_path / "clean.nc") as root:
        a_time = root[OBSERVATIONS]["delta_time"].id.get_offset() + 5
    assert trial.run(a_time, 0) == (Outcome.IDENTICAL, "")
    assert trial.run(a_time, 1) == (Outcome.UNKNOWABLE, "contiguous values")
    trial.unprotected[a_time] = None
    assert trial.run(a_time, 1)[0] == Outcome.CHANGED

    with open("/proc/self/maps") as maps:
        hdf5 = ctypes.CDLL(re.search(r"/\S*/libhdf5(_serial)?\.so\S*", maps.read())[0])
    for outcome, accident in (
        (Outcome.CRASHED, os.abort),
        (Outcome.CRASHED, lambda: hdf5.H5get_libversion(*[ctypes.c_void_p(8)] * 3)),
        (Outcome.HUNG, ctypes.CDLL(None).pause),
    ):
        monkeypatch.setattr(mutants, "read_everything", lambda *_, accident=accident: accident())
        trial.seconds = 1 if outcome == Outcome.HUNG else 30
        assert trial.run(0, 0)[0] == outcome
        assert outcome not in mutants.ALLOWED
