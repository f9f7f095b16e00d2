"""The benchmark at a tiny size: its readers agree, and its checks and verdicts can fail."""

import dataclasses
import importlib.util
import os
import sys
import tempfile
import time

import numpy as np
import pytest

from harness.agreement import Disagreement, same_values
from harness.inputs import Input, Workshop
from harness.job import Entry
from harness.jobs import JOBS
from harness.names import CHUNKS, DRIVER, FLOOR, HARP, NETCDF, NUMPY, OTHER_BUILD
from harness.report import markdown
from harness.runner import Outcome, Runner, nameless_bytes
from harness.targets import (
    Cost,
    Downloads,
    Faster,
    Inflations,
    MemoryUnder,
    MemoryWithin,
    Passes,
    RoundTrips,
    TemporaryFiles,
    TimeUnder,
    TimeWithin,
    Unpackings,
    Visits,
)
from support import ROOT, run

SIZE = (12, 205, 16)  # Wider pixels would part HARP's straight edges from our great circles.
JOB = {job.name: job for job in JOBS}
COSTS = {
    DRIVER: Cost(
        0.5,
        100,
        passes=1.4,
        requests=7,
        downloads=1.2,
        inflations=2,
        unpackings=1.5,
        visits=30,
        temporary_megabytes=1200,
    ),
    CHUNKS: Cost(0.75, 1),
    HARP: Cost(10, 1000),
    NETCDF: Cost(1.5, 1),
    FLOOR: Cost(0.4, 1, passes=1),
}


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    return Workshop(tmp_path_factory.mktemp("bench"), *SIZE, granules=2)


@pytest.fixture
def runner(workshop, harp):
    return Runner(workshop, repeat=1, threads=2, peers=True, harp_prefix=harp.prefix, latency=0)


def spoiled(answer):
    """The measurements a thousandth too large, and all other values too large by 1."""
    arrays = {name: np.array(values[...]) for name, values in answer.items()}
    return {
        name: values * np.float32(1.001) if values.dtype == np.float32 else values + 1
        for name, values in arrays.items()
    }


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.qgis] if "qgis" in n else []) for n in JOB]
)
def test_answers_agree_and_a_wrong_one_would_not(runner, name):
    if "qgis" in name and importlib.util.find_spec("qgis") is None:
        pytest.skip("this Python has no QGIS")
    job, checked = JOB[name], []

    def check_both(answers, case):
        checked.extend(answers)
        with pytest.raises(Disagreement):
            job.check(answers | {DRIVER: spoiled(answers[DRIVER])}, case)
        return job.check(answers, case)

    outcome = runner.run(dataclasses.replace(job, check=check_both))
    assert outcome.failure is None
    assert checked == [entry.name for entry in job.entries if entry.answers]
    if any(isinstance(target, Inflations | Unpackings) for target in job.targets):
        least = 0.5 if name.startswith("period-") else 1  # Their search rules some files out.
        assert outcome.costs[DRIVER].inflations > 0 and outcome.costs[DRIVER].unpackings >= least
    if any(isinstance(target, Visits) for target in job.targets):
        assert outcome.costs[DRIVER].visits > 0
    # These inputs are too small to time, so each target judges a free and a ruinous driver.
    for cost, met in (Cost(1e-12, 1e-12, visits=1), True), (Cost(*[10**9] * 9), False):
        verdicts = [target.judge(outcome.costs | {DRIVER: cost}) for target in job.targets]
        assert [verdict.met for verdict in verdicts] == [met] * len(job.targets)


@pytest.mark.parametrize(
    ("task", "failure"),
    [("uncertainty", "photon_radiance is missing"), ("no_such_task", "S5L1B exited with 1")],
)
def test_a_failed_job_gets_no_verdict(runner, task, failure):
    entries = [Entry(DRIVER, "driver", task), Entry(NUMPY, "with_h5py", "radiance")]
    report = markdown([runner.run(dataclasses.replace(JOB["radiance"], entries=entries))], runner)
    assert failure in report
    assert "| The radiance cube |  |  |  | **failed** |" in report


@pytest.mark.parametrize(
    ("reader", "place", "value", "excused"),
    [
        (HARP, (0, 153, 11), 2.0, True),  # The last of the 12 x 205 that HARP overwrites.
        (HARP, (0, 153, 12), 2.0, False),
        (HARP, (5, 5, 5), np.nan, False),  # Its code is not fill.
        (NUMPY, (0, 0, 0), 2.0, False),
    ],
)
def test_only_harps_known_faults_are_excused(workshop, reader, place, value, excused):
    name, theirs = "photon_radiance_uncertainty_random", np.ones(SIZE, np.float32)
    ours = theirs.copy()
    ours[place] = value
    answers, case = {DRIVER: {name: ours}, reader: {name: theirs}}, workshop.case(Input.GRANULE)
    if excused:
        assert same_values(answers, case) == {}
    else:
        with pytest.raises(Disagreement, match=f"value {np.ravel_multi_index(place, SIZE)} of"):
            same_values(answers, case)


@pytest.mark.parametrize(
    ("met", "missed", "measured"),
    [
        (Faster(2.9), Faster(3.1), f"3.00x as fast as {NETCDF}"),
        (Faster(19, HARP), Faster(21, HARP), "20.0x as fast as HARP"),
        (TimeWithin(1.3, FLOOR), TimeWithin(1.2, FLOOR), f"1.25x the time of {FLOOR}"),
        (TimeUnder(0.11, FLOOR), TimeUnder(0.09, FLOOR), f"100 ms more than {FLOOR}"),
        (MemoryWithin(0.2, HARP), MemoryWithin(0.05, HARP), "0.100x the memory of HARP"),
        (MemoryUnder(101), MemoryUnder(99), "100 MB"),
        (MemoryUnder(100, FLOOR), MemoryUnder(98, FLOOR), f"99 MB more than {FLOOR}"),
        (Passes(1.5), Passes(1.3), "1.40 passes"),
        (Passes(0.5, FLOOR), Passes(0.3, FLOOR), f"0.400 passes more than {FLOOR}"),
        (Inflations(2), Inflations(1), "2 inflation(s) of a zip"),
        (Unpackings(1.5), Unpackings(1.4), "unpacked 1.50 times"),
        (Visits(30), Visits(29), "30 granule(s) opened"),
        (TemporaryFiles(1300), TemporaryFiles(1100), "1,200 MB of temporary files"),
        (Downloads(1.3), Downloads(1.1), "downloaded 1.20 times"),
        (RoundTrips(2, FLOOR), RoundTrips(1, FLOOR), "7 requests, in the time of 2"),
    ],
)
def test_verdicts(met, missed, measured):
    verdicts = [target.judge(COSTS) for target in (met, missed)]
    assert [(v.measured, v.met) for v in verdicts] == [(measured, True), (measured, False)]


def test_a_row_names_the_fastest_of_all_peers(runner):
    row = markdown([Outcome(JOB["radiance"], COSTS)], runner).splitlines()[3]
    assert row.startswith(
        f"| The radiance cube | 500 ms, 100 MB | {CHUNKS}: 750 ms, 1 MB | 1.50x |"
    )
    assert "(≥ 3.5, **missed**)" in row


def test_requests_and_bytes_are_counted(runner):
    remote = dataclasses.replace(runner, latency=0.02, peers=False).run(JOB["remote-spectrum"])
    far, near = remote.costs.values()
    assert near.requests == 0 and far.seconds > 0.02 and far.requests > 1
    assert runner.run(JOB["tall-harp"]).costs[NUMPY].passes > 1


def test_temporary_files_are_counted_without_their_holes(tmp_path):
    before = nameless_bytes(os.getpid())
    with tempfile.TemporaryFile(dir=tmp_path, buffering=0) as file:
        file.seek(50_000_000)
        file.write(os.urandom(1_000_000))
        os.fsync(file.fileno())
        assert nameless_bytes(os.getpid()) - before == pytest.approx(1e6, rel=0.2)


def test_another_build_is_compared_and_may_fail(runner, tmp_path):
    costs = {DRIVER: Cost(1, 100), OTHER_BUILD: Cost(4, 200)}
    report = markdown([Outcome(JOB["spectrum"], costs)], runner)
    assert "0.25x the time and 0.50x the memory of the other build" in report

    (tmp_path / "gdal_S5L1B.so").touch()
    outcome = dataclasses.replace(runner, peers=False, other_build=tmp_path).run(JOB["spectrum"])
    assert outcome.failure is None and list(outcome.costs) == [DRIVER]
    assert "the other build has failed" in markdown([outcome], runner)


def test_only_quick_readers_run_again_and_only_in_time(runner):
    twice = dataclasses.replace(runner, repeat=2)
    outcome = Outcome(JOB["uncertainty"], {DRIVER: Cost(3.9, 1), NUMPY: Cost(1.6, 1)})
    twice.run_again([outcome], time.monotonic() + 3)
    assert outcome.rounds == 1 and "of fewer" in markdown([outcome], twice)
    twice.run_again([outcome], time.monotonic() + 60)
    assert outcome.rounds == 2 and "of fewer" not in markdown([outcome], twice)
    assert outcome.costs[DRIVER].megabytes > 1 and outcome.costs[NUMPY] == Cost(1.6, 1)


def test_the_command(workshop):
    options = ["--work-dir", workshop.folder, "--size", "x".join(map(str, SIZE)), "--repeat", 2]
    report = run(sys.executable, ROOT / "bench/run.py", *options, "--only", "channel", "--no-peers")
    *_, row = report.stdout.split("\n\n")[0].splitlines()
    assert row.startswith("| One channel") and "not measured; " in row and FLOOR in row
    assert "Band 2, 12 x 205 x 16" in report.stdout
