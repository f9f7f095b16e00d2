"""Living in someone else's process: threads, lifetimes, caches, forks, locks and leaks."""

import contextlib
import gc
import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import Storage
from hdf5_edits import RADIANCE, chunk_of, flip, one_band
from processes import in_fresh_process, resident_bytes, threads_and_descriptors
from support import (
    bands_last,
    gdal_messages,
    name_of,
    open_array,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    run,
)

THREADS = 8
CUBES = ["photon_radiance", "photon_radiance_uncertainty_random", "wavelength"]


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """Large enough for reads to overlap, and for the driver to start threads of its own."""
    granule = one_band(scanlines=16, bands={"2": (40, 500)})
    return granule.write(tmp_path_factory.mktemp("wide") / "wide.nc")


@pytest.fixture(scope="module")
def expected(wide):
    return reference.evaluate(wide, BAND="2")


def on_threads(*tasks):
    """Starts the tasks together, and raises what any of them raised."""
    start = threading.Barrier(len(tasks))

    def work(task):
        start.wait()
        task()

    with ThreadPoolExecutor(len(tasks)) as pool:
        list(pool.map(work, tasks))


def netcdf_reader(path, expected):
    def read():
        for _ in range(4):
            raw = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER, allowed_drivers=["netCDF"])
            values = raw.GetRootGroup().OpenMDArrayFromFullname(f"/{RADIANCE}").ReadAsArray()
            expected.assert_equal("photon_radiance", np.where(values > 1e36, np.nan, values))

    return read


def windows(seed):
    """Whole cubes, spectra, runs of single channels and boxes."""
    random = np.random.default_rng(seed)
    for _ in range(3):
        s, p, c = (int(random.integers(size)) for size in (16, 40, 490))
        yield from [np.s_[0:16, 0:40, c + i : c + i + 1] for i in range(4)]
        yield from [np.s_[s : s + 1, p : p + 1, 0:500], np.s_[s:16, 0 : p + 1, c:500]]
    yield np.s_[0:16, 0:40, 0:500]


def check_windows(array, expected, seed):
    for window in windows(seed):
        values = array.ReadAsArray([a.start for a in window], [a.stop - a.start for a in window])
        expected.assert_equal(array.GetName(), values, window)


@pytest.mark.threaded
@pytest.mark.parametrize("megabytes", [1, 64])
def test_threads_on_separate_datasets(wide, expected, cache_max, megabytes):
    cache_max(megabytes << 20)

    def read(seed):
        check_windows(open_array(wide, CUBES[seed % 3]), expected, seed)
        raster = open_raster(wide)
        for channel in range(seed, seed + 6):
            values = raster.GetRasterBand(channel + 1).ReadAsArray()
            expected.assert_equal("photon_radiance", values, np.s_[..., channel])

    readers = [lambda seed=seed: read(seed) for seed in range(THREADS)]
    on_threads(*readers, netcdf_reader(wide, expected))


@pytest.mark.threaded
@pytest.mark.parametrize("megabytes", [1, 64])
@pytest.mark.parametrize("name", CUBES)
def test_threads_on_one_array(wide, expected, cache_max, name, megabytes):
    cache_max(megabytes << 20)
    array = open_array(wide, name)
    readers = [lambda seed=seed: check_windows(array, expected, seed) for seed in range(THREADS)]
    on_threads(*readers, netcdf_reader(wide, expected))


@pytest.mark.threaded
@pytest.mark.parametrize(
    "options",
    [
        {"WAVELENGTHS": "340,380", "MASK": "all"},
        {"LAYOUT": "harp"},
        {"LAYOUT": "map", "WAVELENGTHS": "388", "CRS": "EPSG:3035", "RES": "10000"},
        {"LAYOUT": "map", "WAVELENGTHS": "388", "RESAMPLING": "average", "RES": "0.1"},
    ],
    ids=lambda options: "&".join(options),
)
def test_threads_on_one_derived_array(wide, options):
    alone = read_array(wide, "photon_radiance", NUM_THREADS=1, **options)
    assert np.isfinite(alone).mean() > 0.3
    array = open_array(wide, "photon_radiance", **options)
    on_threads(*[lambda: np.testing.assert_array_equal(array.ReadAsArray(), alone)] * THREADS)


@pytest.mark.threaded
def test_threads_on_one_array_in_a_zip(wide, expected, tmp_path):
    with zipfile.ZipFile(tmp_path / "wide.zip", "w") as archive:
        archive.write(wide, "wide.nc")
    array = open_array(name_of(tmp_path / "wide.zip"), "photon_radiance")
    on_threads(*[lambda seed=seed: check_windows(array, expected, seed) for seed in range(THREADS)])


@pytest.mark.threaded
def test_each_thread_gets_its_own_error_and_hdf5_prints_nothing(tmp_path, capfd):
    path = one_band(storage=Storage(szip=True, fletcher32=True)).write(tmp_path)
    flip(path, chunk_of(path, 4).byte_offset + 50)
    array = open_array(path, "photon_radiance", NUM_THREADS=4)

    def read():
        with pytest.raises(RuntimeError, match=RADIANCE):
            array.ReadAsArray()
        assert array.ReadAsArray([5, 0, 0], [7, 9, 50]).shape == (7, 9, 50)

    on_threads(*[read] * THREADS)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("options", [{}, {"WAVELENGTHS": "388"}, {"LAYOUT": "harp"}], ids=str)
def test_arrays_outlive_their_dataset(uvr, own_uvr, options):
    dataset = open_multidim(own_uvr, BAND="2", **options)
    group = dataset.GetRootGroup()
    arrays = {name: group.OpenMDArray(name) for name in group.GetMDArrayNames()}
    del dataset, group
    gc.collect()
    own_uvr.unlink()
    values = {name: array.ReadAsArray() for name, array in arrays.items()}
    reference.evaluate(uvr, BAND="2", **options).assert_all_equal(values)
    assert arrays["photon_radiance"].GetAttribute("description").Read()


def test_a_dimension_outlives_everything_else(uvr):
    dimension = open_array(uvr, "photon_radiance", WAVELENGTHS="340,380").GetDimensions()[2]
    gc.collect()
    assert dimension.GetIndexingVariable().ReadAsArray().tolist() == [340, 380]


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Two files of one size with other spectra, and other positions."""
    paths = []
    for seed in 1, 2:
        granule = one_band(seed=seed, storage=Storage(deflate=0))
        for name in "longitude", "longitude_bounds":
            granule.variable("2", name).values += seed
        paths.append(granule.write(tmp_path_factory.mktemp("twin")))
    assert paths[0].stat().st_size == paths[1].stat().st_size
    return paths


def write_in_place(path, content):
    with open(path, "r+b" if os.path.exists(path) else "wb") as file:
        file.write(content)
    os.utime(path, (1_800_000_000, 1_800_000_000))


def write_and_rename(path, content):
    write_in_place(f"{path}.new", content)
    os.rename(f"{path}.new", path)


def write_in_memory(path, content):
    file = gdal.VSIFOpenL(path, "r+b" if gdal.VSIStatL(path) else "wb")
    gdal.VSIFWriteL(content, 1, len(content), file)
    gdal.VSIFCloseL(file)


@pytest.mark.parametrize("pause", [0, 0.08], ids=["at once", "once settled"])
@pytest.mark.parametrize(
    "write", [write_in_place, write_and_rename, write_in_memory, gdal.FileFromMemBuffer]
)
def test_a_replaced_file_is_never_served_from_a_cache(twins, tmp_path, write, pause):
    on_disk = write in (write_in_place, write_and_rename)
    path = str(tmp_path / "g.nc") if on_disk else f"/vsimem/{tmp_path.name}.nc"
    references = [reference.evaluate(twin, BAND="2") for twin in twins]
    still_open = []  # These keep alive whatever is cached.
    for turn in 0, 1, 0:
        write(path, twins[turn].read_bytes())
        time.sleep(pause)
        expected = references[turn]
        raster, array = open_raster(path), open_array(path, "photon_radiance")
        point = f"{expected['longitude'][6, 4]},{expected['latitude'][6, 4]}"
        index = open_array(path, "index", POINT=point)
        still_open += [raster, array, index]
        for channel in range(3):
            values = raster.GetRasterBand(channel + 1).ReadAsArray()
            expected.assert_equal("photon_radiance", values, np.s_[..., channel])
            spectrum = array.ReadAsArray([2, channel, 0], [1, 1, 50])[0, 0]
            expected.assert_equal("photon_radiance", spectrum, np.s_[2, channel])
        assert index.ReadAsArray().item() == 6 * 9 + 4
    gdal.Unlink(path)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_forked_children_read_after_their_parent(wide, expected):
    inherited = open_array(wide, "photon_radiance", NUM_THREADS=4)
    expected.assert_equal("photon_radiance", inherited.ReadAsArray())
    options = {"LAYOUT": "map", "WAVELENGTHS": "388", "CRS": "EPSG:3035", "RES": "10000"}
    mapped = bands_last(open_raster(wide, **options))

    def read(seed):
        check_windows(inherited, expected, seed)
        expected.assert_all_equal(read_arrays(wide, NUM_THREADS=4))
        np.testing.assert_array_equal(bands_last(open_raster(wide, **options)), mapped)

    fork = multiprocessing.get_context("fork")
    children = [fork.Process(target=read, args=[seed], daemon=True) for seed in range(3)]
    for child in children:
        child.start()
    check_windows(inherited, expected, 3)
    for child in children:
        child.join(60)
        child.kill()
    assert [child.exitcode for child in children] == [0, 0, 0]


@contextlib.contextmanager
def locked_by_another_process(path):
    program = (
        "import fcntl, sys; file = open(sys.argv[1], 'r+'); fcntl.flock(file, fcntl.LOCK_EX);"
        "fcntl.lockf(file, fcntl.LOCK_EX); print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, path], **pipes) as process:
        assert process.stdout.readline()
        yield


def test_a_locked_file_opens(uvr, own_uvr):
    with locked_by_another_process(own_uvr):
        reference.evaluate(uvr, BAND="1a").assert_all_equal(read_arrays(own_uvr))


def test_a_read_only_place_is_enough(uvr, own_uvr):
    """Root ignores permissions, so this also checks for what a read-only mount would refuse."""
    own_uvr.chmod(0o444)
    own_uvr.parent.chmod(0o555)
    try:
        raster = open_raster(own_uvr)
        reference.evaluate(uvr, BAND="1a").assert_equal("photon_radiance", bands_last(raster))
        ours = [fd for fd in Path("/proc/self/fd").iterdir() if fd.resolve() == own_uvr.resolve()]
        assert ours
        for descriptor in ours:
            state = Path("/proc/self/fdinfo", descriptor.name).read_text()
            assert int(state.split()[3], 8) & os.O_ACCMODE == os.O_RDONLY and "lock:" not in state
        del raster
        assert list(own_uvr.parent.iterdir()) == [own_uvr]
    finally:
        own_uvr.parent.chmod(0o755)


def test_a_host_may_exit_with_datasets_open(uvr):
    program = (
        "import ctypes, sys; from osgeo import gdal; gdal.UseExceptions();"
        "held = [gdal.Open(sys.argv[1]), gdal.OpenEx(sys.argv[1], gdal.OF_MULTIDIM_RASTER)];"
        "held.append(held[1].GetRootGroup().OpenMDArray('wavelength')); held[2].Read();"
        "ctypes.pythonapi.Py_IncRef(ctypes.py_object(held))"
    )
    assert run(sys.executable, "-c", program, uvr).stderr == ""


def growth_over_10_000_opens(good, truncated, misshapen):
    def ten_opens():
        open_raster(good).ReadRaster(band_list=[2])
        open_array(good, "wavelength").Read()
        open_vector(good).GetLayerCount()
        for _ in range(4):
            open_multidim(name_of(good))
        with gdal_messages() as messages:
            open_raster(name_of(truncated))
            open_multidim(name_of(misshapen))
            open_raster(name_of(good), BAND="1a")
        assert len(messages.errors) == 3

    def use():
        gc.collect()
        return np.array([resident_bytes(), *threads_and_descriptors()])

    for _ in range(50):
        ten_opens()
    before = use()
    for _ in range(1000):
        ten_opens()
    return (use() - before).tolist()


@pytest.mark.measures_memory
def test_10_000_opens_leak_nothing(tmp_path):
    granule = one_band()
    kept = ("radiance", "_bounds", "calibrated_wavelength_coefficients")  # Fewer open sooner.
    granule.variables = {key: v for key, v in granule.variables.items() if key.endswith(kept)}
    good = granule.write(tmp_path / "good.nc")
    (tmp_path / "truncated.nc").write_bytes(good.read_bytes()[:9000])
    bounds = granule.variable("2", "latitude_bounds")
    bounds.values, bounds.dimensions = bounds.values[..., 0], bounds.dimensions[:2]
    paths = good, tmp_path / "truncated.nc", granule.write(tmp_path / "misshapen.nc")

    memory, threads, descriptors = in_fresh_process(growth_over_10_000_opens, *paths)
    print(f"grew by {memory} bytes")
    assert (threads, descriptors) == (0, 0)
    assert memory < 10_000 * 50


def test_forked_children_read_an_array_of_a_zip_at_once(tmp_path):
    path = one_band(scanlines=40, bands={"2": (60, 400)}).write(tmp_path)
    expected = reference.evaluate(path, BAND="2")
    with zipfile.ZipFile(tmp_path / "SN5-1B-UVR.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, path.name)
    array = open_array(archive.filename, "photon_radiance")

    def read():
        expected.assert_equal("photon_radiance", array.ReadAsArray())

    children = [multiprocessing.get_context("fork").Process(target=read) for _ in range(4)]
    for child in children:
        child.start()
    for child in children:
        child.join(60)
    assert [child.exitcode for child in children] == [0] * 4
    read()


def read_file_object_with_rasterio(path, driver):
    import rasterio

    with open(path, "rb") as file, rasterio.open(file, driver=driver) as dataset:
        return dataset.read(1).tolist()


@pytest.mark.parametrize("driver", ["S5L1B", None])
def test_rasterio_reads_a_file_object(wide, expected, driver):
    band = in_fresh_process(read_file_object_with_rasterio, str(wide), driver)
    expected.assert_equal("photon_radiance", np.float32(band), np.s_[..., 0])


def growth_with_files_open(paths, options):
    """In bytes for each file after the first 40, by when all pools are full."""
    gdal.SetCacheMax(1 << 20)
    datasets, sizes = [], []
    for path in paths:
        datasets.append(open_raster(path, **options))
        datasets[-1].GetRasterBand(1).ReadAsArray()
        sizes.append(resident_bytes())
    return (sizes[-1] - sizes[39]) / (len(paths) - 40)


@pytest.fixture(scope="module")
def many_copies(uvr, tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    return [shutil.copy(uvr, f"{folder}/{number}.nc") for number in range(100)]


@pytest.mark.measures_memory
@pytest.mark.parametrize("options", [{}, {"LAYOUT": "map", "CRS": "EPSG:3035", "RES": 20000}])
def test_an_open_file_costs_little_memory(many_copies, options):
    assert in_fresh_process(growth_with_files_open, many_copies, options) < 300_000


@pytest.mark.threaded
def test_files_stay_readable_however_many_are_open(uvr, many_copies, tmp_path):
    gone = shutil.copy(uvr, tmp_path / "gone.nc")
    paths = [gone, *many_copies[:40]]
    arrays = [open_array(path, "photon_radiance", BAND="2") for path in paths]
    os.unlink(gone)
    expected = reference.evaluate(uvr, BAND="2")
    with ThreadPoolExecutor(4) as pool:
        for values in pool.map(lambda array: array.ReadAsArray(), arrays):
            expected.assert_equal("photon_radiance", values)
