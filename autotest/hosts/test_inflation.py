"""How often a deflated zip is inflated, and where its content is kept."""

import contextlib
import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

import reference
from archives import ZIP, write_zip
from counting_server import serve
from granule import Storage
from hdf5_edits import one_band
from processes import bytes_read, in_fresh_process, peak_resident_bytes, reset_peak, resident_bytes
from support import gdal_messages, open_array, open_raster, open_vector, the_error

CUBE = "photon_radiance_uncertainty_random"


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """Of 26 MB, which is several of the blocks in which it is inflated."""
    granule = one_band(scanlines=30, bands={"2": (100, 1200)}, storage=Storage(deflate=0))
    return granule.write(tmp_path_factory.mktemp("inflation") / "g.nc")


@pytest.fixture(scope="module")
def expected(plain):
    return reference.evaluate(plain, BAND="2")


@pytest.fixture(scope="module")
def original(plain):
    return write_zip(plain.with_name(ZIP), {"g.nc": plain.read_bytes()}, level=1)


@pytest.fixture
def zipped(original, tmp_path):
    """A zip that this process has not inflated yet."""
    return Path(shutil.copy(original, tmp_path))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("CPL_TMPDIR", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def bytes_held_in(folder, process="self"):
    """By the process's open files, whether they have names or not."""
    total = 0
    for descriptor in Path(f"/proc/{process}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            if os.readlink(descriptor).startswith(f"{folder}/"):
                total += descriptor.stat().st_size
    return total


def open_in_every_way(path):
    """Each dataset is closed before the next is opened."""
    open_raster(path).ReadRaster(band_list=[7])
    open_vector(f"/vsizip/{path}/g.nc").GetLayerCount()
    open_raster(path, LAYOUT="map", WAVELENGTHS=388, RES=1).ReadAsArray()
    return open_array(path, CUBE).ReadAsArray()


def inflations_in_memory(path):
    gdal.SetCacheMax(400 << 20)
    open_raster(Path(path).with_name("g.nc"), LAYOUT="map", RES=1)  # PROJ reads its database.
    before = bytes_read()
    open_in_every_way(path)
    return (bytes_read() - before) / os.path.getsize(path)


def test_a_zip_is_inflated_once_for_opens_in_a_row(original):
    assert 1 <= in_fresh_process(inflations_in_memory, original) < 1.3


@pytest.mark.threaded
def test_a_remote_zip_is_downloaded_once(zipped, expected, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serve(zipped.parent) as server, ThreadPoolExecutor(2) as pool:
        path = f"/vsicurl/http://{server.address}/bucket/{ZIP}"
        for values in pool.map(open_in_every_way, [path] * 2):
            expected.assert_equal(CUBE, values)
        served = sum(request["bytes"] for request in server.requests())
    assert 1 <= served / zipped.stat().st_size < 1.1


def test_a_failed_download_can_be_tried_again(zipped, expected, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serve(zipped.parent) as server:
        path = f"/vsicurl/http://{server.address}/bucket/{ZIP}"
        server.fail("dropped", zipped.stat().st_size // 2)
        assert "cannot read" in the_error(open_raster, path)
        server.requests()
        expected.assert_equal(CUBE, open_array(path, CUBE).ReadAsArray())


def growth_in_a_small_cache(path, plain):
    gdal.SetCacheMax(8 << 20)
    open_raster(plain).ReadRaster(band_list=[7])
    reset_peak()
    before = resident_bytes()
    arrays = [open_array(copy, CUBE) for copy in sorted(Path(path).parent.glob("*.zip"))]
    assert all(array.ReadAsArray([0, 0, 7], [30, 100, 1]).any() for array in arrays)
    return peak_resident_bytes() - before, bytes_held_in(os.environ["CPL_TMPDIR"])


@pytest.mark.measures_memory
@pytest.mark.parametrize("limit", [8192, 40])
def test_what_exceeds_the_budget_goes_to_the_temporary_folder(zipped, plain, scratch, limit):
    for number in range(5):
        shutil.copy(zipped, zipped.with_name(f"{number}-{ZIP}"))
    memory, held = in_fresh_process(
        growth_in_a_small_cache, zipped, plain, S5L1B_TMP_MAX=str(limit)
    )
    assert memory < 60e6
    most = min(6 * plain.stat().st_size, limit << 20)
    assert most - plain.stat().st_size < held <= most  # A file is given up whole.


def test_a_killed_process_leaves_nothing_in_the_temporary_folder(zipped, plain, scratch):
    program = (
        "import sys; from osgeo import gdal; gdal.SetCacheMax(1 << 20);"
        "held = gdal.Open(sys.argv[1]); print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, zipped], **pipes) as process:
        assert process.stdout.readline()
        assert bytes_held_in(scratch, process.pid) >= plain.stat().st_size // 2
        process.kill()
    assert not list(scratch.iterdir())


@contextlib.contextmanager
def largest_file(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.threaded
@pytest.mark.parametrize("fault", ["No such file", "too large"])
def test_without_a_temporary_folder_reading_works_with_a_warning(
    zipped, expected, scratch, cache_max, fault
):
    cache_max(1 << 20)
    if fault == "No such file":
        scratch.rmdir()
    with largest_file(9 << 20), gdal_messages() as messages:
        array = open_array(zipped, CUBE, NUM_THREADS=4)
    assert not messages.errors and len(messages.warnings) == 1, messages
    assert all(words in messages.warnings[0] for words in (str(scratch), fault, "CPL_TMPDIR"))
    expected.assert_equal(CUBE, array.ReadAsArray())


@pytest.fixture
def no_room(scratch, cache_max, monkeypatch):
    cache_max(1 << 20)
    monkeypatch.setenv("S5L1B_TMP_MAX", "0")


def test_zips_without_room_are_inflated_once_to_open_and_once_to_read(
    zipped, expected, scratch, no_room
):
    copies = [shutil.copy(zipped, zipped.with_name(f"{number}-{ZIP}")) for number in range(3)]
    before = bytes_read()
    with gdal_messages() as messages:
        arrays = [open_array(copy, "photon_radiance") for copy in copies]
    opened = bytes_read()
    for array in arrays:
        expected.assert_equal("photon_radiance", array.ReadAsArray())
    size = 3 * zipped.stat().st_size
    assert 1 <= (opened - before) / size < 1.05
    assert 0.5 < (bytes_read() - opened) / size <= 1.05
    assert not messages.warnings and bytes_held_in(scratch) == 0


def test_a_zip_that_changes_before_it_is_inflated_again(zipped, original, no_room):
    array = open_array(zipped, "photon_radiance")
    for number in 1, 2:
        open_array(shutil.copy(original, zipped.with_name(f"{number}-{ZIP}")), CUBE).Read()
    with open(zipped, "r+b") as file:
        file.write(bytes(1 << 20))
    assert f"{ZIP} has been changed" in the_error(array.Read)


def test_a_limit_that_is_no_number(zipped, cache_max, monkeypatch):
    cache_max(1 << 20)
    monkeypatch.setenv("S5L1B_TMP_MAX", "lots")
    assert "S5L1B_TMP_MAX=lots" in the_error(open_raster, zipped)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_a_parent_and_its_child_keep_their_temporary_bytes_apart(
    zipped, expected, scratch, cache_max
):
    cache_max(1 << 20)
    inherited = open_array(zipped, CUBE)
    others = []
    for seed in 1, 2:
        path = one_band(seed=seed, bands={"2": (40, 500)}).write(zipped.with_name(f"{seed}.nc"))
        archive = write_zip(zipped.with_name(f"{seed}-{ZIP}"), {"g.nc": path.read_bytes()})
        others.append((archive, reference.evaluate(path, BAND="2")))
    fork = multiprocessing.get_context("fork")
    both_have_inflated = fork.Barrier(2, timeout=60)

    def read(archive, own):
        array = open_array(archive, CUBE)
        both_have_inflated.wait()
        own.assert_equal(CUBE, array.ReadAsArray())
        expected.assert_equal(CUBE, inherited.ReadAsArray([29, 0, 0], [1, 100, 1200]), np.s_[29:])

    child = fork.Process(target=read, args=others[0], daemon=True)
    child.start()
    read(*others[1])
    child.join(60)
    assert child.exitcode == 0
