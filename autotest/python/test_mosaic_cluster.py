"""`s5l1b mosaic`, on a real Dask scheduler with two worker processes on loopback."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import dask
import netCDF4
import numpy as np
import psutil
import pytest
from distributed.system import MEMORY_LIMIT
from osgeo import gdal

from granule import Orbit
from reference import read_netcdf
from s5l1b.cluster import local_cluster
from support import ROOT, run, small_granule

COMMAND = [sys.executable, "-m", "s5l1b", "mosaic"]
MAP = ["--wavelengths", "340,388", "--bbox", "20,44,36,48"]

# Kills its worker as that starts on a granule: for one name always, for another the first time.
SABOTEUR = """
import os, signal

class Saboteur:
    def transition(self, key, start, finish, **_):
        first_time = key.startswith("unlucky") and not os.path.exists({marker!r})
        if finish == "executing" and (first_time or key.startswith("fatal")):
            open({marker!r}, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)

def dask_setup(worker):
    worker.plugins["saboteur"] = Saboteur()
"""
SLOW_START = """
import pathlib, time

def dask_setup(worker):
    pathlib.Path({limit!r}).write_text(str(worker.memory_manager.memory_limit))
    time.sleep(0.5)
"""


@pytest.fixture(scope="module", autouse=True)
def package_of_the_checkout():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT / "python"), prepend=os.pathsep)
        yield


@pytest.fixture(scope="module")
def granules(tmp_path_factory):
    """Three passes that overlap in part, and one on the other side of the Earth."""
    folder = tmp_path_factory.mktemp("granules")
    places = [(27, 46), (29.3, 46.4), (25.1, 45.7), (-100, 10)]
    return [
        small_granule(
            scanlines=30, bands={"2": (205, 8)}, orbit=Orbit(*place), seed=n, orbit_number=100 + n
        ).write(folder)
        for n, place in enumerate(places)
    ]


@pytest.fixture(scope="module")
def marker(tmp_path_factory):
    return tmp_path_factory.mktemp("saboteur") / "killed"


@pytest.fixture(scope="module")
def cluster(marker):
    settings = {
        "distributed.scheduler.allowed-failures": 1,
        "distributed.worker.preload": [SABOTEUR.format(marker=str(marker))],
        "temporary-directory": str(marker.parent),
    }
    with dask.config.set(settings), local_cluster(workers=2) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def mosaic(cluster):
    def call(output, *arguments, **options):
        on_cluster = ["--scheduler", cluster.scheduler_address]
        return run(*COMMAND, *MAP, *on_cluster, "-o", output, *arguments, **options)

    return call


@pytest.fixture(scope="module")
def undisturbed(mosaic, granules, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    result = mosaic(folder / "mean.tif", "--weights", folder / "weights.tif", *granules)
    (folder / "stderr").write_text(result.stderr)
    return folder


def values(path):
    return gdal.Open(str(path)).ReadAsArray()


def link(folder, name, target):
    (folder / name).symlink_to(target)
    return folder / name


def watch(arguments, look):
    """Runs the command, and returns all that `look(process)` gave meanwhile."""
    seen = []
    with psutil.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                seen.append(look(process))
            except psutil.Error:  # A process has just ended.
                continue
            time.sleep(0.05)
    assert process.returncode == 0
    return seen


def listeners(process):
    """The addresses on which it and its descendants listen."""
    family = [process, *process.children(recursive=True)]
    # psutil 6 renamed the method.
    sockets = [s for p in family for s in (getattr(p, "net_connections", None) or p.connections)()]
    return {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN}


def test_it_writes_a_described_cog_and_shows_progress(undisturbed):
    cog = gdal.Open(str(undisturbed / "mean.tif"))
    assert cog.GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE") == "COG"
    assert cog.GetMetadataItem("GRANULE_COUNT") == "3"
    assert cog.GetSpatialRef().GetAuthorityCode(None) == "4326"
    assert cog.GetGeoTransform() == pytest.approx((20, 0.1, 0, 48, 0, -0.1))
    band = cog.GetRasterBand(2)
    assert band.GetDescription().startswith("388")
    assert band.GetUnitType() == "mol/(s.m^2.nm.sr)"
    assert np.isnan(band.GetNoDataValue())
    assert "100%" in (undisturbed / "stderr").read_text()


def test_it_agrees_with_harpmerge(undisturbed, granules, harp, tmp_path):
    operations = (
        "keep(latitude_bounds,longitude_bounds,wavelength,photon_radiance);"
        "regrid(spectral, wavelength [nm], (340, 388));"
        "bin_spatial(41,44,0.1,161,20,0.1)"
    )
    merged = tmp_path / "merged.nc"
    harp.run("harpmerge", "-o", "band=2", "-a", operations, "-ap", "bin()", *granules, merged)
    product = read_netcdf(merged)
    for image, name, tolerance in (
        ("mean.tif", "photon_radiance", {"rtol": 1e-4}),
        ("weights.tif", "photon_radiance_weight", {"atol": 1e-4}),
    ):
        expected = np.moveaxis(product[name][0, ::-1], -1, 0)
        np.testing.assert_allclose(values(undisturbed / image), expected, **tolerance)
    assert set(np.unique(np.round(expected))) == {0, 1, 2, 3}


def test_bad_granules_are_named_and_the_rest_kept(mosaic, undisturbed, granules, tmp_path):
    cut, absent = tmp_path / "cut.nc", tmp_path / "absent.nc"
    cut.write_bytes(granules[0].read_bytes()[:50_000])
    result = mosaic(tmp_path / "mean.tif", cut, *granules[:2], absent, *granules[2:], check=False)
    assert result.returncode == 1
    assert f"left out {cut}: " in result.stderr and f"left out {absent}: " in result.stderr
    assert result.stderr.count("left out") == 2 and "only 3 of the 5" in result.stderr
    np.testing.assert_array_equal(values(tmp_path / "mean.tif"), values(undisturbed / "mean.tif"))


def test_nothing_is_written_if_nothing_can_be_read(mosaic, granules, tmp_path):
    result = mosaic(tmp_path / "mean.tif", "--oo", "LAMBDA=guessed", granules[0], check=False)
    assert result.returncode == 1 and "LAMBDA" in result.stderr and "no map" in result.stderr
    assert not any(tmp_path.iterdir())


def test_a_killed_worker_changes_nothing(mosaic, undisturbed, granules, marker, tmp_path):
    marker.unlink(missing_ok=True)
    unlucky = link(tmp_path, "unlucky.nc", granules[2])
    mosaic(tmp_path / "mean.tif", *granules[:2], unlucky, granules[3])
    assert marker.exists()
    np.testing.assert_array_equal(values(tmp_path / "mean.tif"), values(undisturbed / "mean.tif"))


def test_a_granule_that_kills_workers_takes_no_other_along(mosaic, undisturbed, granules, tmp_path):
    fatal, repeat = (link(tmp_path, name, granules[0]) for name in ("fatal.nc", "repeat.nc"))
    result = mosaic(tmp_path / "mean.tif", fatal, repeat, *granules[1:], check=False)
    assert result.returncode == 1 and f"left out {fatal}: every worker" in result.stderr
    np.testing.assert_array_equal(values(tmp_path / "mean.tif"), values(undisturbed / "mean.tif"))


@pytest.mark.measures_memory
def test_memory_does_not_grow_with_the_granules(cluster, granules, tmp_path):
    """Each part is 4 MB, so to keep the 24 more would take 100 MB."""
    passes = [shutil.copy(granules[0], tmp_path / f"{number}.nc") for number in range(30)]
    for minutes, path in enumerate(passes):
        with netCDF4.Dataset(path, "a") as root:
            root["data/band2/observation_data/delta_time"][:] += 60 * minutes

    def peaks(count):
        arguments = ["--scheduler", cluster.scheduler_address, "-o", tmp_path / "mean.tif"]
        arguments += ["--wavelengths", 388, "--bbox", "25,45.5,29,46.5", "--res", 0.0045]
        seen = watch(
            arguments + passes[:count],
            lambda process: (process.memory_info().rss, len(cluster.scheduler.tasks)),
        )
        return np.max(seen, axis=0)

    (few, _), (many, tasks_held) = peaks(6), peaks(30)
    assert many < few + 40e6
    assert 2 <= tasks_held <= 10


def test_the_default_cluster_is_local_and_a_list_may_be_a_file(undisturbed, granules, tmp_path):
    listing = tmp_path / "granules.txt"
    listing.write_text("".join(f"{os.path.relpath(path)}\n" for path in granules))
    seen = watch([*MAP, "--workers", 2, "-o", tmp_path / "mean.tif", f"@{listing}"], listeners)
    assert set().union(*seen) == {"127.0.0.1"}
    np.testing.assert_array_equal(values(tmp_path / "mean.tif"), values(undisturbed / "mean.tif"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "granule.nc"], "not the name of a .tif"),
        (["-o", "absent/mean.tif"], "not a folder"),
        (["-o", "mean.tif", "--oo", "RESAMPLING=nearest"], "MAX_SZA"),
        (["-o", "mean.tif", "--crs", "EPSG:3413"], "needs --res"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(granules, tmp_path, arguments, cause):
    result = run(*COMMAND, *MAP, *arguments, granules[0], check=False, cwd=tmp_path)
    assert result.returncode == 2 and cause in result.stderr.splitlines()[-1]


def test_one_worker_has_all_the_memory_and_ctrl_c_is_one_line(granules, tmp_path):
    """A terminal signals the whole process group."""
    limit, preload = tmp_path / "limit", tmp_path / "preload.py"
    preload.write_text(SLOW_START.format(limit=str(limit)))
    environment = os.environ | {"DASK_DISTRIBUTED__WORKER__PRELOAD": repr([str(preload)])}
    words = [*COMMAND, *MAP, "--workers", "1", "-o", tmp_path / "mean.tif", *granules]
    for moment in "starting", "reading":
        with subprocess.Popen(
            words,
            stderr=subprocess.PIPE,
            text=True,
            env=environment,
            start_new_session=True,
            # A suite that was started in the background hands on an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            while moment == "starting" and not limit.exists() and process.poll() is None:
                time.sleep(0.01)
            if moment == "reading":
                next(line for line in process.stderr if "looking" in line)
            os.killpg(process.pid, signal.SIGINT)
            lines = process.stderr.read().splitlines()
        lines = [
            line for line in lines if not re.search(r"granule/s|s/granule|INFO.*preload|^$", line)
        ]
        assert (process.returncode, lines) == (130, ["s5l1b mosaic: interrupted"])
    assert not [*tmp_path.glob("*.tif"), *tmp_path.glob(".s5l1b*")]
    assert int(limit.read_text()) == MEMORY_LIMIT
