"""Uncompressed values, which are read in runs, and rare but valid ways of filtering a chunk."""

import zlib

import h5py
import numpy as np
import pytest

import reference
from granule import AS_DELIVERED, Storage
from hdf5_edits import RADIANCE, chunk_of, edit_index_entry, one_band, overwrite, replace
from processes import bytes_read, reads_made
from support import gdal_messages, open_array, read_array, the_error

SIZES = {"scanlines": 24, "bands": {"2": (40, 300)}}
SHAPE = 24, 40, 300


@pytest.fixture(scope="module")
def radiance():
    values = one_band(**SIZES).variable("2", "radiance").values
    return np.where(values > 1e36, np.nan, values)


@pytest.fixture(scope="module")
def small_chunks(tmp_path_factory):
    """Its index has two levels."""
    return one_band(storage=AS_DELIVERED, **SIZES).write(tmp_path_factory.mktemp("small"))


@pytest.mark.parametrize(
    "storage",
    [
        AS_DELIVERED,
        Storage(contiguous=True),
        Storage(deflate=0),
        Storage(deflate=0, chunks=(5, 7, 64), big_endian=True),
        Storage(deflate=0, chunks=(0, 0, 1)),
        Storage(chunks=(1, 1, 0)),
    ],
    ids=["a spectrum", "contiguous", "a scanline", "ragged", "a channel", "a deflated spectrum"],
)
def test_random_windows(radiance, tmp_path, storage):
    array = open_array(one_band(storage=storage, **SIZES).write(tmp_path), "photon_radiance")
    np.testing.assert_array_equal(array.ReadAsArray(), radiance)
    random = np.random.default_rng(0)
    for _ in range(150):
        start, step = random.integers(SHAPE), random.choice([1, 1, 2, 9, 70], 3)
        count = 1 + random.integers(1 + (np.array(SHAPE) - 1 - start) // step)
        window = tuple(map(slice, start, start + count * step, step))
        values = array.ReadAsArray(start.tolist(), count.tolist(), step.tolist())
        np.testing.assert_array_equal(values, radiance[window])


def test_small_chunks_are_read_together_and_their_index_once(small_chunks, radiance):
    array = open_array(small_chunks, "photon_radiance")
    reads, size = reads_made(), bytes_read()
    array.ReadAsArray()
    assert reads_made() - reads < 24 * 40 / 10
    assert bytes_read() - size < 1.2 * radiance.nbytes


@pytest.mark.parametrize("storage", [Storage(contiguous=True), Storage(deflate=0)])
def test_one_spectrum_reads_little_else(tmp_path, storage):
    array = open_array(one_band(storage=storage, **SIZES).write(tmp_path), "photon_radiance")
    before = bytes_read()
    array.ReadAsArray([7, 7, 0], [1, 1, 300])
    assert bytes_read() - before < 10_000


def test_a_flipped_bit_in_an_index_of_two_levels_invents_nothing(small_chunks, radiance, tmp_path):
    """Keys and counts, that is. An address has no checksum, and may move onto anything."""
    content = small_chunks.read_bytes()
    with h5py.File(small_chunks) as root:
        address = root[RADIANCE].id.get_chunk_info_by_coord((12, 0, 0)).byte_offset
    leaf = content.rindex(b"TREE\1\0", 0, content.index(address.to_bytes(8, "little")))
    top = content.rindex(b"TREE\1\1", 0, content.index(leaf.to_bytes(8, "little")))
    keys = [24 + 48 * entry + byte for entry in (0, 1, 9) for byte in (0, 8, 16, 24, 32)]
    path, failures = tmp_path / "g.nc", 0
    path.write_bytes(content)
    for offset in (node + field for node in (top, leaf) for field in (4, 5, 6, *keys)):
        overwrite(path, offset, bytes([content[offset] ^ 1]))
        with gdal_messages() as messages:
            values = open_array(path, "photon_radiance").Read()
        assert len(messages.errors) == (values is None), offset
        if values is not None:
            np.testing.assert_array_equal(np.frombuffer(values, "f4").reshape(SHAPE), radiance)
        failures += values is None
        overwrite(path, offset, content[offset : offset + 1])
    assert failures >= 18


@pytest.mark.parametrize("chunks", [(1, 1, 300), (1, 40, 300)])
def test_uncompressed_chunks_that_were_never_written(radiance, tmp_path, chunks):
    path = one_band(**SIZES).write(tmp_path)
    replace(path, RADIANCE, shape=SHAPE, dtype="f4", chunks=chunks)
    expected = radiance.copy()
    expected[[0, 13, 23]] = np.nan
    with h5py.File(path, "r+") as root:
        for scanline in np.random.default_rng(0).permutation(24):
            if scanline not in (0, 13, 23):
                root[RADIANCE][scanline] = radiance[scanline]
    np.testing.assert_array_equal(read_array(path, "photon_radiance"), expected)


def filtered(path, filters, libver="earliest"):
    """Stores the radiance with these filters, in this order, and returns its stored values."""
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_chunk((1, 9, 50))
    arguments = {"szip": (h5py.h5z.SZIP_NN_OPTION_MASK, 8)}
    for name in filters:
        getattr(creation, f"set_{name}")(*arguments.get(name, ()))
    with h5py.File(path, "r+", libver=libver) as root:
        values, fill = root[RADIANCE][...], root[RADIANCE].attrs["_FillValue"]
        del root[RADIANCE]
        space = h5py.h5s.create_simple(values.shape)
        h5py.h5d.create(root.id, RADIANCE.encode(), h5py.h5t.IEEE_F32LE, space, creation)
        root[RADIANCE][...] = values
        root[RADIANCE].attrs["_FillValue"] = fill
    return values


def stored_chunk(path):
    with h5py.File(path) as root:
        return root[RADIANCE].id.read_direct_chunk((4, 0, 0))[1]


def store_chunk(path, content, mask=0):
    """HDF5 keeps the old mask unless the chunk moves, which another size makes it do."""
    with h5py.File(path, "r+") as root:
        root[RADIANCE].id.write_direct_chunk((4, 0, 0), content + b"longer", mask)
        root[RADIANCE].id.write_direct_chunk((4, 0, 0), content, mask)
    assert chunk_of(path, 4).filter_mask == mask


@pytest.fixture
def path(tmp_path):
    return one_band().write(tmp_path)


@pytest.fixture
def expected(path):
    return reference.evaluate(path, BAND="2")


def assert_is_read_as_hdf5_reads_it(path, values, expected):
    with h5py.File(path) as root:
        np.testing.assert_array_equal(root[RADIANCE][...], values)
    expected.assert_equal("photon_radiance", read_array(path, "photon_radiance"))


@pytest.mark.parametrize(
    "filters", ["szip shuffle", "szip shuffle fletcher32", "szip fletcher32 shuffle"]
)
def test_shuffle_after_szip(path, expected, filters):
    assert_is_read_as_hdf5_reads_it(path, filtered(path, filters.split()), expected)


@pytest.mark.parametrize(
    ("filters", "libver"),
    [
        ("shuffle deflate", "latest"),  # Whose index has checksums.
        ("shuffle", "latest"),
        ("fletcher32 shuffle deflate", "earliest"),
        ("deflate shuffle", "earliest"),
    ],
)
def test_a_chunk_that_skips_only_shuffle_where_a_checksum_can_tell(path, expected, filters, libver):
    names = filters.split()
    filtered(path, [name for name in names if name != "shuffle"])
    unshuffled = stored_chunk(path)
    values = filtered(path, names, libver)
    store_chunk(path, unshuffled, 1 << names.index("shuffle"))
    assert_is_read_as_hdf5_reads_it(path, values, expected)


@pytest.mark.parametrize(
    ("filters", "mask"), [("fletcher32 shuffle deflate", 2), ("deflate shuffle", 2)]
)
def test_a_shuffle_bit_that_is_wrong(path, filters, mask):
    filtered(path, filters.split())
    edit_index_entry(path, 4, mask=mask)
    assert "checksum" in the_error(open_array(path, "photon_radiance").Read)


@pytest.mark.parametrize(("padding", "libver"), [(bytes(13), "earliest"), (b"anything", "latest")])
def test_padding_after_a_zlib_stream(path, expected, padding, libver):
    values = filtered(path, ["deflate"], libver)
    store_chunk(path, zlib.compress(values[4].tobytes()) + padding)
    assert_is_read_as_hdf5_reads_it(path, values, expected)


def test_other_bytes_after_a_stream_may_be_a_damaged_address(path):
    store_chunk(path, stored_chunk(path) + b"anything")
    assert "index is damaged" in the_error(open_array(path, "photon_radiance").Read)
