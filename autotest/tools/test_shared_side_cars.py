"""A side-car that several datasets, processes or granules share."""

import os
import resource
import signal
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

from folders import write_pieces
from granule import Orbit, Storage
from hdf5_edits import RADIANCE, one_band
from processes import bytes_read, child_environment
from support import gdal_messages, name_of, open_raster

WRITER = """
import sys
from osgeo import gdal
gdal.UseExceptions()
key, *names = sys.argv[1:]
datasets = [gdal.Open(name) for name in names]
for dataset in datasets:
    dataset.SetMetadataItem(key, "of the dataset")
    dataset.GetRasterBand(1).SetMetadataItem(key, "of the band")
print(flush=True)
sys.stdin.read()
del dataset
datasets.clear()
"""


@pytest.fixture
def path(tmp_path):
    return one_band().write(tmp_path / "granule.nc")


def start_writer(key, names, script=WRITER, **popen):
    """It closes its datasets when its input is closed."""
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, "-c", script, key, *names]
    return subprocess.Popen(command, text=True, env=child_environment(), **pipes, **popen)


@pytest.mark.parametrize("source", ["file", "folder"])
def test_processes_that_close_together_lose_nothing(path, tmp_path, source):
    if source == "folder":
        path = write_pieces(one_band(), tmp_path / "day", (0, 5), (5, 12))[0].parent
    names = [name_of(path, WAVELENGTHS=nm) for nm in range(380, 400)]
    # Each has entries of its own, and some that all write to.
    entries = {f"NOTE_{n}": names[n:16:4] + names[16:] for n in range(4)}
    writers = [start_writer(key, own) for key, own in entries.items()]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.close()
    for writer in writers:
        with writer:
            assert (writer.stderr.read(), writer.wait()) == ("", 0)
    for key, own in entries.items():
        for dataset in map(open_raster, own):
            assert dataset.GetMetadataItem(key) == "of the dataset"
            assert dataset.GetRasterBand(1).GetMetadataItem(key) == "of the band"
    assert len(list(tmp_path.rglob("*.xml"))) == 1


def test_changes_to_one_entry_are_merged(path):
    dataset = open_raster(path)
    dataset.SetMetadata({"KEPT": "0", "CHANGED": "0", "GONE": "0", "BOTH": "0"}, "mine")
    dataset.GetRasterBand(2).SetMetadataItem("OLD", "0")
    del dataset
    first, second = open_raster(path), open_raster(path)
    first.SetMetadata({"KEPT": "0", "CHANGED": "1", "BOTH": "1"}, "mine")
    first.GetRasterBand(1).SetDescription("named")
    first.GetRasterBand(2).SetMetadataItem("NEW", "1")
    first.SetGeoTransform([1, 2, 0, 3, 0, -4])
    second.SetMetadataItem("BOTH", "2", "mine")
    second.GetRasterBand(2).SetMetadataItem("OLD", None)
    del first
    second.FlushCache()
    mean = second.GetRasterBand(1).ComputeStatistics(False)[2]
    del second

    dataset = open_raster(path)
    assert dataset.GetMetadata("mine") == {"KEPT": "0", "CHANGED": "1", "BOTH": "2"}
    assert dataset.GetGeoTransform() == (1, 2, 0, 3, 0, -4)
    one, two = dataset.GetRasterBand(1), dataset.GetRasterBand(2)
    assert one.GetDescription() == "named"
    assert float(one.GetMetadataItem("STATISTICS_MEAN")) == pytest.approx(mean, rel=1e-9, abs=0)
    assert (two.GetMetadataItem("OLD"), two.GetMetadataItem("NEW")) == (None, "1")


@pytest.mark.parametrize("handler", ["SIG_DFL", "SIG_IGN"], ids=["killed", "no room"])
def test_a_write_that_stops_half_way_leaves_the_old_side_car(path, handler):
    """Past its limit on a file's size a process is killed, or else its write fails."""
    open_raster(path).SetMetadataItem("NOTE", "long " * 200)
    side_car = path.with_name("granule.nc.aux.xml")
    before = side_car.read_bytes()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    script = f"import signal; signal.signal(signal.SIGXFSZ, signal.{handler}){WRITER}"
    writer = start_writer("LOST", [path], script, preexec_fn=limit)
    printed = writer.communicate()[1]
    if handler == "SIG_DFL":
        assert writer.returncode == -signal.SIGXFSZ
    else:
        assert "nothing was saved: File too large" in printed
    assert side_car.read_bytes() == before

    open_raster(path).SetMetadataItem("NEXT", "saved")
    assert {item.get("key") for item in ElementTree.parse(side_car).iter("MDI")} == {"NOTE", "NEXT"}
    assert sorted(path.parent.iterdir()) == [path, side_car]


def test_a_side_car_with_a_typing_error_is_not_overwritten(path):
    side_car, text = path.with_name("granule.nc.aux.xml"), "<PAMDataset>years of notes</PAMDatset>"
    side_car.write_text(text)
    with gdal_messages() as messages:
        open_raster(path).SetMetadataItem("NOTE", "mine")
    assert len(messages.warnings) == 1 and "mend or delete it" in messages.warnings[0]
    assert side_car.read_text() == text


def test_a_link_to_a_side_car_and_its_permissions_stay(path):
    side_car, target = path.with_name("granule.nc.aux.xml"), path.with_name("notes.xml")
    target.touch()
    target.chmod(0o660)
    side_car.symlink_to(target)
    open_raster(path).SetMetadataItem("NOTE", "mine")
    assert side_car.is_symlink() and "mine" in target.read_text()
    assert target.stat().st_mode & 0o777 == 0o660


def zip_as_a_stream(path):
    """As a server makes it: the checksum follows the data, and the header has none."""
    with open(path.with_suffix(".zip"), "wb") as file:
        methods = {"write": staticmethod(file.write), "flush": staticmethod(file.flush)}
        with zipfile.ZipFile(type("Stream", (), methods)(), "w") as archive:
            archive.writestr(zipfile.ZipInfo(path.name), path.read_bytes())
    os.utime(file.name, (1e9, 1e9))


@pytest.mark.parametrize("form", ["nc", "zip"])
def test_statistics_end_when_one_of_many_granules_is_replaced(tmp_path, form):
    whole = one_band(
        scanlines=33, bands={"2": (60, 400)}, orbit=Orbit(), storage=Storage(deflate=0)
    )
    paths = write_pieces(whole, tmp_path / "nc", *((n, n + 1) for n in range(33)))
    (tmp_path / "zip").mkdir()

    def deliver(path):
        os.utime(path, (1e9, 1e9))
        zip_as_a_stream(path)
        path.with_suffix(".zip").replace(tmp_path / "zip" / f"{path.stem}.zip")

    def maximum():
        dataset = open_raster(name_of(tmp_path / form))
        return dataset.GetRasterBand(400).GetStatistics(False, True)[1]

    for path in paths:
        deliver(path)
    radiance = whole.variable("2", "radiance").values[..., 399]
    assert maximum() == pytest.approx(np.max(radiance[radiance < 1e36]), rel=1e-6, abs=0)
    size = paths[20].stat().st_size
    with h5py.File(paths[20], "r+") as root:
        root[RADIANCE][0, 59, 399] = 5
    deliver(paths[20])
    assert paths[20].stat().st_size == size
    assert maximum() == 5

    if form == "zip":
        dataset = open_raster(name_of(tmp_path / form), MASK="all")
        dataset.SetMetadataItem("NOTE", "mine")
        before = bytes_read()
        del dataset
        assert bytes_read() - before < 33 * 140_000 < 33 * size
