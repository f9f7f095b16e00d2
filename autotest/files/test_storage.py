"""However a valid file is stored, and whichever tool rewrote it, its values are the same."""

import shutil
import zlib

import h5py
import netCDF4
import numpy as np
import pytest
import xarray

import reference
from granule import Storage
from hdf5_edits import (
    FLAGS,
    RADIANCE,
    creation_list,
    one_band,
    rewrite,
)
from support import (
    bands_last,
    gdal_messages,
    open_group,
    open_raster,
    read_array,
    read_arrays,
    run,
    the_error,
)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return one_band().write(tmp_path_factory.mktemp("clean") / "clean.nc")


@pytest.fixture
def expected(clean):
    return reference.evaluate(clean, BAND="2")


def assert_reads_as(expected, path):
    with gdal_messages() as messages:
        raster = open_raster(path, BAND="2")
    assert not messages.errors + messages.warnings
    expected.assert_equal("photon_radiance", raster.GetRasterBand(8).ReadAsArray(), np.s_[..., 7])
    expected.assert_equal("photon_radiance", bands_last(raster))
    expected.assert_all_equal(read_arrays(path, BAND="2"))


NETCDF_STORAGE = {
    "contiguous": Storage(contiguous=True),
    "unshuffled": Storage(shuffle=False),
    "uncompressed": Storage(deflate=0),
    "checksum": Storage(fletcher32=True),
    "checksum alone": Storage(deflate=0, fletcher32=True, chunks=(1, 3, 7)),
    "big-endian": Storage(big_endian=True),
    "big-endian, unshuffled": Storage(big_endian=True, shuffle=False),
    "big-endian, contiguous": Storage(big_endian=True, contiguous=True),
    "szip": Storage(szip=True),
    "szip, ragged, checksum": Storage(szip=True, chunks=(5, 4, 16), fletcher32=True),
    "ragged": Storage(chunks=(5, 4, 16)),
    "one chunk": Storage(chunks=(0, 0, 0)),
    "a chunk a channel": Storage(chunks=(0, 0, 1)),
    "a chunk a spectrum": Storage(chunks=(1, 1, 0)),
}


@pytest.mark.parametrize("storage", NETCDF_STORAGE)
def test_netcdf_storage(expected, tmp_path, storage):
    assert_reads_as(expected, one_band(storage=NETCDF_STORAGE[storage]).write(tmp_path))


def ragged(dataset):
    return tuple(max(1, size // 2 - 1) for size in dataset.shape)


def deflated(dataset, **more):
    return {"chunks": ragged(dataset), "compression": "gzip", "shuffle": True, **more}


def growing(dataset, axes):
    unlimited = [None if axis < axes else size for axis, size in enumerate(dataset.shape)]
    return deflated(dataset, maxshape=unlimited)


HDF5_STORAGE = {
    "compact": lambda d: {"dcpl": creation_list(layout=h5py.h5d.COMPACT)},
    "contiguous": lambda d: {},
    "deflated": deflated,
    "shuffle alone": lambda d: {"chunks": ragged(d), "shuffle": True},
    "checksum last": lambda d: deflated(d, fletcher32=True),
    "single chunk": lambda d: deflated(d, chunks=d.shape),
    "allocated early": lambda d: {
        "chunks": ragged(d),
        "dcpl": creation_list(alloc_time=h5py.h5d.ALLOC_TIME_EARLY),
    },
    "one unlimited axis": lambda d: growing(d, 1),
    "all axes unlimited": lambda d: growing(d, 3),
    "chunks larger than the array": lambda d: growing(d, 3) | {"chunks": (13,) * d.ndim},
    # Not the codes and flags: HDF5 1.14.6 fails to read back its own packing of those.
    "scale-offset integers": lambda d: {"scaleoffset": 0} if d.dtype == "i4" else {},
}


# The latest format has five kinds of chunk index, chosen by shape and allocation time.
@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize("storage", HDF5_STORAGE)
def test_hdf5_storage(clean, expected, tmp_path, storage, libver):
    path = rewrite(clean, tmp_path / "g.h5", HDF5_STORAGE[storage], libver=libver)
    assert_reads_as(expected, path)


@pytest.mark.parametrize(
    ("name", "size"), [("g.nc", 512), ("g.nc", 1 << 20), ("g", 512), ("g.dat", 4096)]
)
@pytest.mark.parametrize("storage", ["deflated", "contiguous"])
def test_user_block(clean, expected, tmp_path, name, size, storage):
    path = rewrite(clean, tmp_path / name, HDF5_STORAGE[storage], userblock_size=size)
    assert_reads_as(expected, path)


def test_user_block_put_in_front_afterwards(clean, expected, tmp_path):
    path = tmp_path / "g.nc"
    path.write_bytes(b"A note from the archive.".ljust(2048) + clean.read_bytes())
    assert_reads_as(expected, path)


def test_paged_file(clean, expected, tmp_path):
    assert_reads_as(expected, rewrite(clean, tmp_path / "g.nc", deflated, fs_strategy="page"))


@pytest.mark.parametrize("skipped", ["deflate", "shuffle and deflate"])
def test_chunk_that_skipped_its_filters(clean, expected, tmp_path, skipped):
    path = shutil.copy(clean, tmp_path)
    with h5py.File(path, "r+") as root:
        plain = root[RADIANCE][4]
        shuffled = plain.view(np.uint8).reshape(-1, 4).T.tobytes()
        assert zlib.decompress(root[RADIANCE].id.read_direct_chunk((4, 0, 0))[1]) == shuffled
    with h5py.File(path, "r+") as root:
        content, mask = (shuffled, 0b10) if skipped == "deflate" else (plain.tobytes(), 0b11)
        root[RADIANCE].id.write_direct_chunk((4, 0, 0), content, mask)
    assert_reads_as(expected, path)


def test_soft_links_within_the_file(clean, expected, tmp_path):
    path = shutil.copy(clean, tmp_path)
    with h5py.File(path, "r+") as root:
        for name, elsewhere in (RADIANCE, "/spectra"), ("data/band2", "/second"):
            root.move(name, elsewhere)
            root[name] = h5py.SoftLink(elsewhere)
    assert_reads_as(expected, path)


@pytest.mark.parametrize("storage", ["ragged", "contiguous", "szip"])
@pytest.mark.parametrize("has_fill_value", [True, False])
def test_variables_that_were_never_written(tmp_path, storage, has_fill_value):
    granule = one_band(storage=NETCDF_STORAGE[storage])
    for name in "radiance", "latitude", "delta_time", "spectral_channel_quality":
        granule.variable("2", name).written = False
        if not has_fill_value:
            del granule.variable("2", name).attributes["_FillValue"]
    arrays = read_arrays(granule.write(tmp_path))
    for name in "photon_radiance", "photon_radiance_uncertainty_random", "latitude", "datetime":
        assert np.isnan(arrays[name]).all(), name
    assert (arrays["photon_radiance_validity"] == -1).all()
    assert np.isfinite(arrays["longitude"]).all()


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize("holes", [[0], [5, 6], [11], list(range(1, 12))], ids=str)
def test_chunks_that_were_never_written(clean, expected, tmp_path, libver, holes):
    """h5py leaves HDF5's own fill at 0, which must not pass for a measurement."""
    path = shutil.copy(clean, tmp_path)
    with h5py.File(path, "r+", libver=libver) as root:
        values = root[RADIANCE][...]
        del root[RADIANCE]
        sparse = root.create_dataset(RADIANCE, values.shape, "f4", chunks=(1, 9, 50), compression=1)
        for scanline in set(range(12)) - set(holes):
            sparse[scanline] = values[scanline]
    for name in expected.measurements:
        expected[name][holes] = np.nan
    assert_reads_as(expected, path)


def test_variables_that_are_short_along_an_unlimited_axis(expected, tmp_path):
    """netCDF gives each variable an extent of its own, and reads fill beyond it."""
    granule = one_band()
    granule.dimensions["data/band2/scanline"] = None
    granule.variable("2", "calibrated_wavelength_coefficients").written = False
    granule.variable("2", "latitude").written = False
    path = granule.write(tmp_path)
    with netCDF4.Dataset(path, "a") as root:
        root["data/band2/geolocation_data/latitude"][:11] = expected["latitude"][:11]
    expected["wavelength"][:] = expected["latitude"][11] = np.nan
    expected.assert_all_equal(read_arrays(path))


def test_what_we_do_not_read_may_hold_anything(clean, expected, tmp_path):
    path = shutil.copy(clean, tmp_path)
    record = np.dtype([("temperature", "f4"), ("mode", "i2", 3)])
    with netCDF4.Dataset(path, "a") as root:
        for group in root.createGroup("status/instrument"), root["data/band2/instrument_data"]:
            group.createDimension("event", 0)
            group.createVariable("events", "f8", ("event",))
            group.createVariable("note", str)[...] = np.array("nominal", object)
            group.createVariable("housekeeping", group.createCompoundType(record, "record"))
    with h5py.File(path, "r+") as root:
        root["status/nothing"] = h5py.Empty("f4")
        root["status/loop"] = root["status"]
        root["status/dangling"] = h5py.SoftLink("/nowhere")
        root["status/elsewhere"] = h5py.ExternalLink("absent.nc", "/")
        for item in root, root[RADIANCE]:
            item.attrs["record"] = np.zeros(2, record)
            item.attrs["nothing"] = h5py.Empty("f4")
            item.attrs["reference"] = root["status"].ref
    assert_reads_as(expected, path)


REWRITERS = [
    "nccopy -d0",
    "nccopy -d1 -s",
    "nccopy -d1 -M0 -c /data/band2/scanline/5,/data/band2/spectral_channel/16",
    "h5repack -f NONE -l CONTI",
    "h5repack -f GZIP=1 -f SHUF -f FLET -m 1",
    "h5repack -f NBIT -m 1",
    "h5repack --latest",
    "ncks -L 1",
    "ncks --mk_rec_dmn scanline",
    "ncks -G :1",
]


@pytest.mark.parametrize("command", REWRITERS)
def test_rewritten_by_a_tool(clean, expected, tmp_path, command):
    run(*command.split(), clean, tmp_path / "copy.nc")
    assert_reads_as(expected, tmp_path / "copy.nc")


@pytest.mark.filterwarnings(
    "ignore::UserWarning", "ignore::FutureWarning", "ignore::RuntimeWarning"
)
@pytest.mark.parametrize("keeps_encoding", [True, False])
def test_rewritten_by_xarray(clean, expected, tmp_path, keeps_encoding):
    """Without its encoding, xarray chooses new time units and writes fill as NaN."""
    parts = ["geolocation_data", "observation_data", "instrument_data"]
    for group in "/", "data/band2", *(f"data/band2/{part}" for part in parts):
        with xarray.open_dataset(clean, group=group) as dataset:
            for name, variable in dataset.variables.items():
                if not keeps_encoding and not name.endswith("quality"):
                    variable.encoding = {}
            dataset.to_netcdf(tmp_path / "copy.nc", "w" if group == "/" else "a", group=group)
    assert_reads_as(expected, tmp_path / "copy.nc")


def subset(source, folder, *arguments):
    run("ncks", *arguments, source, folder / "subset.nc")
    return folder / "subset.nc"


def test_subset_of_one_band(uvr, tmp_path):
    path = subset(uvr, tmp_path, "-g", "band1b")
    reference.evaluate(uvr, BAND="1b").assert_all_equal(read_arrays(path))
    assert "1b" in the_error(open_raster, path, BAND="2")


@pytest.mark.parametrize(
    ("cuts", "window"),
    [
        ("-d scanline,3", np.s_[3:4, :]),
        ("-d ground_pixel,2,6", np.s_[:, 2:7]),
        ("-d scanline,5 -d ground_pixel,8", np.s_[5:6, 8:9]),
    ],
)
def test_subset_of_scanlines_and_pixels(clean, expected, tmp_path, cuts, window):
    for name, values in expected.items():
        if values.ndim >= 2:
            expected[name] = values[window]
    scanlines, pixels = expected["index"].shape
    expected["index"] = np.arange(scanlines * pixels).reshape(scanlines, pixels)
    if scanlines == 1:
        expected["datetime_length"] = np.array(np.nan)
    assert_reads_as(expected, subset(clean, tmp_path, *cuts.split()))


def test_subset_of_a_few_variables(clean, expected, tmp_path):
    path = subset(clean, tmp_path, "-C", "-v", "radiance,latitude")
    kept = {"photon_radiance", "latitude", "index", "orbit_index"}
    for name in set(expected) - kept:
        del expected[name]
    assert_reads_as(expected, path)


@pytest.mark.parametrize(
    ("cut", "channels"),
    [
        ("-h -d spectral_channel,7", np.s_[7:8]),  # -h writes no history.
        ("-h -d spectral_channel,0,49,2", np.s_[::2]),
        ("-h -d spectral_channel,2,30", np.s_[2:31]),
        ("-d spectral_channel,0,30", np.s_[:31]),
        ("-d scanline,0,11 -dspectral_channel,,30", np.s_[:31]),
        ("--dmn=spectral_channel,1,", np.s_[1:]),
        ("--dimension spectral_channel,0,30", np.s_[:31]),
    ],
)
def test_subset_of_channels_has_no_wavelengths(clean, expected, tmp_path, cut, channels):
    path = subset(clean, tmp_path, *cut.split())
    arrays = read_arrays(path)
    assert set(expected) - set(arrays) == {"wavelength", "wavelength_uncertainty"}
    for name in expected.measurements:
        expected.assert_equal(name, arrays[name], np.s_[..., channels])
    assert "channel" in the_error(open_group(path).OpenMDArray, "wavelength")
    assert "channel" in the_error(open_raster, path, WAVELENGTHS="388")


def test_a_history_that_names_the_channels_but_cuts_none(clean, expected, tmp_path):
    path = subset(clean, tmp_path, "-v", "spectral_channel,radiance,.*coefficients")
    expected.assert_equal("wavelength", read_array(path, "wavelength"))


@pytest.mark.parametrize("records", [(4, 0), (4, 3), (3, 4)])
def test_an_unlimited_variable_is_fill_after_its_last_record(tmp_path, records):
    with netCDF4.Dataset(tmp_path / "granule.nc", "w") as root:
        band = root.createGroup("data/band2")
        for name, size in ("scanline", None), ("ground_pixel", 2), ("spectral_channel", 3):
            band.createDimension(name, size)
        axes = tuple(band.dimensions)
        radiance = band.createVariable("observation_data/radiance", "f4", axes)
        latitude = band.createVariable("geolocation_data/latitude", "f4", axes[:2])
        for variable, count in zip((radiance, latitude), records, strict=True):
            for scanline in range(count):
                variable[scanline] = scanline
    arrays = read_arrays(tmp_path / "granule.nc")
    for name, count in zip(("photon_radiance", "latitude"), records, strict=True):
        expected = [s if s < count else np.nan for s in range(4)]
        np.testing.assert_array_equal(arrays[name].reshape(4, -1)[:, -1], expected)


def test_unwritten_flags_read_as_hdf5_reads_them(tmp_path):
    path = one_band().write(tmp_path)
    with h5py.File(path, "r+") as root:
        shape = root[FLAGS].shape
        del root[FLAGS]
        root.create_dataset(FLAGS, shape, "u1", chunks=(1, *shape[1:]))[2, 1, 3] = 4
        expected = root[FLAGS][...]
    np.testing.assert_array_equal(read_array(path, "photon_radiance_validity"), expected)
