"""More files than there are descriptors, and files that change while they are open."""

import contextlib
import os
import resource
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import reference
from granule import Storage, deliver
from hdf5_edits import one_band
from support import open_array, the_error

DESCRIPTORS = 100


@contextlib.contextmanager
def few_descriptors():
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    most = max(DESCRIPTORS, 3 * len(os.listdir("/proc/self/fd")))
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, before[1]))
    try:
        yield most
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    granules = [one_band(seed=seed, storage=Storage(deflate=0)) for seed in (1, 2)]
    paths = [granule.write(tmp_path_factory.mktemp("twin")) for granule in granules]
    assert paths[0].stat().st_size == paths[1].stat().st_size
    return paths


@pytest.mark.threaded
@pytest.mark.parametrize("method", [None, "stored", "deflated"])
def test_more_files_than_descriptors(twins, tmp_path, cache_max, monkeypatch, method):
    cache_max(1 << 20)
    monkeypatch.setenv("CPL_TMPDIR", str(tmp_path))
    first = deliver(one_band(seed=1, storage=Storage(deflate=0)), tmp_path, method)
    expected = reference.evaluate(twins[0], BAND="2")
    with few_descriptors() as most, ThreadPoolExecutor(4) as pool:
        paths = [shutil.copy(first, tmp_path / f"{n}-{first.name}") for n in range(most + 10)]
        arrays = list(pool.map(lambda path: open_array(path, "photon_radiance"), paths))
        for values in pool.map(lambda array: array.ReadAsArray(), arrays):
            expected.assert_equal("photon_radiance", values)


def overwrite(path, other):
    """Puts back the time of modification, as rsync --inplace may."""
    before = path.stat()
    with open(path, "r+b") as file:
        file.write(other.read_bytes())
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def replace(path, other):
    os.rename(shutil.copy(other, f"{path}.new"), path)


def truncate(path, _):
    os.truncate(path, 1000)


def remove(path, _):
    path.unlink()


def rename(path, _):
    path.rename(path.with_name("elsewhere.nc"))


def protect(path, _):
    path.chmod(0o400)


@pytest.mark.parametrize("keeps_descriptor", [True, False])
@pytest.mark.parametrize("change", [overwrite, replace, truncate, remove, rename, protect])
def test_a_changed_file_gives_its_own_values_or_an_error(twins, tmp_path, change, keeps_descriptor):
    path = shutil.copyfile(twins[0], tmp_path / "changing.nc")
    with few_descriptors() as most:
        array = open_array(path, "photon_radiance")
        others = [
            open_array(twins[1], "index") for _ in range(0 if keeps_descriptor else most // 2)
        ]
        time.sleep(0.02)  # For a file system with a coarse clock.
        change(path, twins[1])
        if change is protect or (keeps_descriptor and change in (replace, remove, rename)):
            reference.evaluate(twins[0], BAND="2").assert_equal(
                "photon_radiance", array.ReadAsArray()
            )
        else:
            assert ": changing.nc " in the_error(array.Read)
    del others
