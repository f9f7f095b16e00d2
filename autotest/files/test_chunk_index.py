"""Chunk indexes with gaps, or of rare forms. HDF5 itself says what the sound ones hold."""

import ctypes
import re
import struct

import h5py
import numpy as np
import pytest

from granule import Storage
from hdf5_edits import RADIANCE, flip, index_entry_of, one_band, overwrite, replace
from support import gdal_messages, open_array, read_array, the_error

SHAPE = 12, 9, 50
VALUES = np.arange(np.prod(SHAPE), dtype="f4").reshape(SHAPE)


def copy_with(source, target, address_size, half_node):
    """A copy whose addresses have so many bytes, and whose index nodes twice so many entries."""
    creation = h5py.h5p.create(h5py.h5p.FILE_CREATE)
    creation.set_sizes(address_size, address_size)
    hdf5 = ctypes.CDLL(h5py.h5p.__file__)
    assert hdf5.H5Pset_istore_k(ctypes.c_int64(creation.id), half_node) == 0
    with h5py.File(source) as old, h5py.File(h5py.h5f.create(bytes(target), fcpl=creation)) as new:
        new.attrs.update(old.attrs)
        new.create_dataset(RADIANCE, data=VALUES)
    return target


def write_with_gaps(path, **storage):
    """Writes chunks in random order, and deletes some by shrinking. Returns what HDF5 reads."""
    random = np.random.default_rng(0)
    sides = {"shape": SHAPE, "maxshape": SHAPE, "chunks": (1, 1, 10)}
    replace(path, RADIANCE, dtype="f4", fillvalue=np.nan, **sides, **storage)
    with h5py.File(path, "r+") as root:
        radiance = root[RADIANCE]
        for smaller in (12, 4, 50), (7, 9, 30), SHAPE:
            for scanline, pixel, fifth in random.integers((12, 9, 5), size=(250, 3)):
                chunk = np.s_[scanline, pixel, 10 * fifth : 10 * fifth + 10]
                radiance[chunk] = VALUES[chunk]
            root.flush()
            radiance.resize(smaller)
            radiance.resize(SHAPE)
        assert 0.2 < np.isnan(radiance).mean() < 0.8
        return radiance[...]


@pytest.fixture
def path(tmp_path):
    return one_band().write(tmp_path / "g.nc")


@pytest.mark.parametrize("compression", [None, "gzip", "szip"])
@pytest.mark.parametrize(("address_size", "half_node"), [(8, 32), (4, 32), (8, 2), (4, 100)])
def test_gaps(path, tmp_path, address_size, half_node, compression):
    path = copy_with(path, tmp_path / "copy.nc", address_size, half_node)
    expected = write_with_gaps(path, compression=compression)
    np.testing.assert_array_equal(read_array(path, "photon_radiance"), expected)


def test_a_damaged_branch_hides_no_chunk_among_gaps(path):
    expected, content = write_with_gaps(path), path.read_bytes()
    (root,) = (match.start() for match in re.finditer(b"TREE\1\1", content))
    keys = [24 + 48 * entry + byte for entry in range(content[root + 6]) for byte in (8, 16)]
    failures = 0
    for offset in (root + field for field in (5, 6, *keys)):
        for bit in 1, 2:
            flip(path, offset, bit)
            array = open_array(path, "photon_radiance")
            for scanline in range(12):
                with gdal_messages() as messages:
                    values = array.Read([scanline, 0, 0], [1, 9, 50])
                assert len(messages.errors) == (values is None)
                assert values is None or values == expected[scanline].tobytes(), (offset, bit)
                failures += values is None
            flip(path, offset, bit)
    assert failures > 100


def test_the_key_that_ends_a_node_hides_no_chunk_from_hdf5(tmp_path):
    path = one_band(storage=Storage(szip=True)).write(tmp_path)
    overwrite(path, index_entry_of(path, 11) + 48 + 8, struct.pack("<4Q", 11, 0, 0, 0))
    assert "index is damaged" in the_error(open_array(path, "photon_radiance").Read)


def test_a_newer_index_that_fails_its_checksum_is_no_gap(path):
    with h5py.File(path, "r+", libver="latest") as root:
        del root[RADIANCE]
        root.create_dataset(RADIANCE, data=VALUES, chunks=(1, 9, 50))
    flip(path, path.read_bytes().index(b"FADB") + 20)
    assert "chunk index" in the_error(open_array(path, "photon_radiance").Read)
