"""What many granules cost, in bytes and descriptors, and what happens when one goes."""

import os
import resource
import shutil

import numpy as np
import pytest

import reference
from folders import overpass, write_pieces
from granule import Orbit, build
from hdf5_edits import stored_size
from pairs import sentinel5_spec
from processes import bytes_read, in_fresh_process
from support import name_of, open_group, open_multidim, read_array, the_error

COUNT = 100


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    granule = build(sentinel5_spec(scanlines=COUNT, orbit=Orbit(scanline_seconds=2)))
    paths = write_pieces(granule, folder / "day", *((n, n + 1) for n in range(COUNT)))
    return paths, reference.evaluate(granule.write(folder), "2")


def radiance_with_few_descriptors(folder):
    resource.setrlimit(resource.RLIMIT_NOFILE, (COUNT - 10,) * 2)
    return read_array(name_of(folder), "photon_radiance").tolist()


@pytest.mark.measures_memory
def test_more_granules_than_descriptors(many):
    paths, swath = many
    found = in_fresh_process(radiance_with_few_descriptors, paths[0].parent)
    swath.assert_equal("photon_radiance", np.float32(found))


@pytest.mark.parametrize("fate", ["vanishes", "is replaced", "is overwritten"])
def test_never_another_files_values(many, tmp_path, fate):
    paths, swath = many
    folder = shutil.copytree(paths[0].parent, tmp_path / "day")
    array = open_group(name_of(folder), NUM_THREADS=1).OpenMDArray("photon_radiance")
    victim = folder / paths[3].name
    if fate != "is overwritten":
        victim.unlink()
    if fate != "vanishes":
        shutil.copy(paths[4], victim)
    assert victim.name in the_error(array.Read)
    swath.assert_equal("photon_radiance", array.ReadAsArray([5, 0, 0], [9, 9, 50]), np.s_[5:14])


@pytest.mark.parametrize("place", [{"POINT": "27,46"}, {"BBOX": "26,45,28,47"}])
def test_no_spectra_are_read_of_a_granule_that_misses(tmp_path, place):
    spec = sentinel5_spec(bands={"2": (40, 1200)})
    paths = [overpass(n, spec=spec, longitude=27 - 60 * n).write(tmp_path) for n in range(3)]
    before = bytes_read()
    assert np.isfinite(read_array(name_of(tmp_path), "photon_radiance", **place)).any()
    assert bytes_read() - before < stored_size(paths[1])


def test_past_the_limit_none_is_opened(tmp_path):
    (tmp_path / "0.nc").touch()
    for number in range(1, 40_001):
        os.link(tmp_path / "0.nc", tmp_path / f"{number}.nc")
    assert "limit of 40000" in the_error(open_multidim, name_of(tmp_path))
