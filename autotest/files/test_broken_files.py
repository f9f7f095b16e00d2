"""A broken file gets one error that names the cause, and gives no invented value."""

import os
import subprocess
import zlib

import h5py
import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import Storage
from hdf5_edits import (
    FLAGS,
    OBSERVATIONS,
    RADIANCE,
    chunk_of,
    damage_header,
    damage_header_continuation,
    edit_index_entry,
    flip,
    index_entry_of,
    one_band,
    overwrite,
    replace,
    rewrite,
    without,
)
from processes import in_fresh_process
from support import (
    gdal_messages,
    name_of,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    run,
    the_error,
)

NAME = "SN5-1B-UVR.nc"
LATITUDE = "data/band2/geolocation_data/latitude"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return one_band().write(tmp_path_factory.mktemp("clean") / NAME)


@pytest.fixture
def path(clean, tmp_path):
    (tmp_path / NAME).write_bytes(clean.read_bytes())
    return tmp_path / NAME


@pytest.fixture(scope="module")
def radiance(clean):
    return reference.evaluate(clean, BAND="2")["photon_radiance"]


@pytest.fixture(autouse=True)
def hdf5_prints_nothing(capfd):
    yield
    assert capfd.readouterr().err == ""


def cause_in(message):
    """What follows the file's name. The folder's name has words from the test's."""
    assert NAME in message
    return message.partition(NAME)[2]


def assert_refused(path, *words):
    for opener in open_raster, open_multidim, open_vector:
        cause = cause_in(the_error(opener, path))
        assert all(word in cause for word in words), cause


def test_empty(path):
    path.write_bytes(b"")
    assert_refused(path, "empty")


def test_a_newer_format_is_not_called_damage(clean, path):
    """HDF5 2 writes version 5 of the layout message for a compressed variable."""
    rewrite(clean, path, lambda dataset: {})
    with h5py.File(path) as root:
        layout = b"\3\1" + root[RADIANCE].id.get_offset().to_bytes(8, "little")
    overwrite(path, path.read_bytes().index(layout), b"\5")
    cause = cause_in(the_error(open_raster, path))
    assert "newer format than HDF5 " in cause and "damaged" not in cause


def test_truncated_anywhere(path):
    size = path.stat().st_size
    for length in sorted({*range(1, 130), *range(130, size, 499), size - 1}, reverse=True):
        os.truncate(path, length)
        assert "download is incomplete" in the_error(open_raster, path), length


def test_truncated_while_open(path):
    array = open_array(path, "photon_radiance")
    os.truncate(path, chunk_of(path, 6).byte_offset + 10)
    assert "truncated" in cause_in(the_error(array.Read))


def test_preallocated_download_that_stopped(path):
    """Download managers reserve the whole size first, so the rest is zeros."""
    content = path.read_bytes()
    cut = chunk_of(path, 6).byte_offset
    path.write_bytes(content[:cut].ljust(len(content), b"\0"))
    with gdal_messages() as messages:
        if dataset := open_raster(path):
            assert dataset.ReadAsArray() is None
    assert len(messages.errors) == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"<!DOCTYPE html>\n<html><body>Please log in</body></html>", ["HTML"]),
        (b"\n\n<HTML><HEAD><TITLE>404</TITLE></HEAD>" + b" " * 5000, ["HTML"]),
        (b'{"error": "token expired"}', ["not", "netCDF"]),
        (bytes(10000), ["not", "netCDF"]),
    ],
    ids=["login page", "error page", "json", "zeros"],
)
def test_something_else_under_a_granules_name(path, content, words):
    path.write_bytes(content)
    assert_refused(path, *words)


def test_a_file_too_damaged_to_tell_is_ours_only_on_request(path):
    os.truncate(path, 3000)
    other = path.rename(path.with_name("download.nc"))
    with gdal_messages():
        driver = gdal.IdentifyDriver(str(other))
    assert driver is None or driver.ShortName != "S5L1B"
    assert "download is incomplete" in the_error(open_raster, name_of(other))
    assert "download is incomplete" in run("gdalinfo", "-if", "S5L1B", other, check=False).stderr
    lower_case = other.rename(path.with_name(NAME.lower()))
    assert "download is incomplete" in the_error(open_raster, lower_case)


def test_a_folder(tmp_path):
    (tmp_path / NAME).mkdir()
    assert "directory" in cause_in(the_error(open_raster, name_of(tmp_path / NAME)))


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        (LATITUDE, (11, 9)),
        (LATITUDE, (9, 12)),
        (LATITUDE, (108,)),
        (LATITUDE, ()),
        (f"{LATITUDE}_bounds", (12, 9, 3)),
        (f"{OBSERVATIONS}/radiance_noise", (12, 9, 49)),
        (f"{OBSERVATIONS}/spectral_channel_quality", (12, 10, 50)),
        (f"{OBSERVATIONS}/delta_time", (13,)),
        (f"{OBSERVATIONS}/time", (2,)),
        (RADIANCE, (12, 450)),
        (RADIANCE, (2, 12, 9, 50)),
        ("data/band2/instrument_data/calibrated_wavelength_coefficients", (12, 8, 4)),
        ("data/band2/spectral_channel", (51,)),
    ],
    ids=lambda value: str(value).rpartition("/")[2],
)
def test_shapes_that_disagree(path, name, shape):
    assert_refused(replace(path, name, data=np.ones(shape, "u1")), name, "shape")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        (RADIANCE, np.full((12, 9, 50), b"1")),
        (RADIANCE, np.zeros((12, 9, 50), "f4,f4")),
        (RADIANCE, np.zeros((12, 9, 50), "c8")),
        (LATITUDE, np.full((12, 9), "45", h5py.string_dtype())),
        (f"{OBSERVATIONS}/time", np.array([b"2026-06-21"])),
        (f"{OBSERVATIONS}/measurement_quality", np.full(12, 0.5)),
    ],
    ids=["characters", "compound", "complex", "strings", "date", "fractional flags"],
)
def test_wrong_types(path, name, values):
    assert_refused(replace(path, name, data=values), name, "type")


def test_a_flag_that_does_not_fit_is_not_cut_short(path):
    replace(path, f"{OBSERVATIONS}/measurement_quality", data=np.full(12, 1 << 16, "u4"))
    assert "measurement_quality" in the_error(open_array(path, "validity").Read)


def test_group_in_place_of_a_variable(path):
    with without(path, RADIANCE) as root:
        root.create_group(RADIANCE)
    assert_refused(path, RADIANCE, "not a variable")


def test_attribute_that_is_not_a_number(path):
    with h5py.File(path, "r+") as root:
        root[RADIANCE].attrs["scale_factor"] = "large"
    assert_refused(path, RADIANCE, "scale_factor")


@pytest.mark.parametrize("units", ["fortnights", "days since 2020-13-01"])
def test_unknown_time_units_give_no_times(path, units):
    with h5py.File(path, "r+") as root:
        root[f"{OBSERVATIONS}/time"].attrs["units"] = units
    with gdal_messages() as messages:
        assert open_array(path, "datetime") is None
    assert len(messages.errors) == 1 and units in messages.errors[0]


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ("scanline", "zero scanlines"),
        ("ground_pixel", "zero ground pixels"),
        ("spectral_channel", "zero spectral channels"),
    ],
)
def test_an_empty_axis(tmp_path, axis, words):
    granule = one_band()
    granule.dimensions[f"data/band2/{axis}"] = 0
    for variable in granule.variables.values():
        if axis in variable.dimensions:
            variable.values = variable.values.take([], variable.dimensions.index(axis))
    assert_refused(granule.write(tmp_path / NAME), words)


def read_scanline(array, scanline):
    """Through Read, since ReadAsArray hides a failure when exceptions are off."""
    content = array.Read([scanline, 0, 0], [1, 9, 50])
    return content and np.frombuffer(content, np.float32).reshape(9, 50)


def only_the_checksum_tells(stream, offset):
    """Whether the zlib stream, with that byte flipped, gives other values of the right size."""
    damaged = bytearray(stream)
    damaged[offset] ^= 0xFF
    inflater, sound = zlib.decompressobj(-zlib.MAX_WBITS), zlib.decompress(stream)
    try:
        values = inflater.decompress(damaged[2:])
    except zlib.error:
        return False
    return len(inflater.unused_data) == 4 and len(values) == len(sound) and values != sound


def assert_only_scanline_4_fails(path, radiance, *words):
    array = open_array(path, "photon_radiance")
    raster = open_raster(path)
    for _ in range(2):  # Neither the fault nor its neighbours may be cached as something else.
        for failing in (
            lambda: read_scanline(array, 4),
            array.Read,
            raster.ReadAsArray,
            lambda: raster.GetRasterBand(3).ReadAsArray(0, 4, 9, 1),
            open_array(path, "photon_radiance_uncertainty_random").Read,
            open_array(path, "photon_radiance", WAVELENGTHS="388").Read,
        ):
            cause = cause_in(the_error(failing))
            assert all(word in cause for word in (RADIANCE, *words)), cause
        for scanline in 3, 5:
            np.testing.assert_array_equal(read_scanline(array, scanline), radiance[scanline])
        np.testing.assert_array_equal(
            array.ReadAsArray([1, 0, 0], [6, 9, 50], [2, 1, 1]), radiance[1::2]
        )
        for channel in range(3):
            below = raster.GetRasterBand(channel + 1).ReadAsArray(0, 5, 9, 7)
            np.testing.assert_array_equal(below, radiance[5:, :, channel])
    assert np.isfinite(read_array(path, "latitude")).all()


@pytest.mark.parametrize(
    "storage",
    [
        Storage(),
        Storage(fletcher32=True),
        Storage(deflate=0, fletcher32=True),
        Storage(szip=True, fletcher32=True),
    ],
    ids=["deflate", "deflate and checksum", "checksum", "szip and checksum"],
)
def test_chunk_that_fails_its_checksum(tmp_path, radiance, storage):
    path = one_band(storage=storage).write(tmp_path / NAME)
    chunk = chunk_of(path, 4)
    middle = chunk.size // 2
    if storage == Storage():
        stream = path.read_bytes()[chunk.byte_offset :][: chunk.size]
        middle = next(n for n in range(middle, chunk.size) if only_the_checksum_tells(stream, n))
    # Szip pads each row, and a byte of padding changes no value.
    for offset in range(16 if storage.szip else 1):
        flip(path, chunk.byte_offset + middle + offset)
    assert_only_scanline_4_fails(path, radiance, "damaged" if storage.szip else "checksum")


def write_chunk(path, content):
    with h5py.File(path, "r+") as root:
        root[RADIANCE].id.write_direct_chunk((4, 0, 0), content)


@pytest.mark.parametrize("size", [0, 900, 1799, 1801, 50_000_000])
def test_chunk_that_inflates_to_the_wrong_size(path, radiance, size):
    write_chunk(path, zlib.compress(bytes(size), 1))
    assert_only_scanline_4_fails(path, radiance, "size")


@pytest.mark.parametrize("size", [900, 1804])
def test_uncompressed_chunk_of_the_wrong_size(path, radiance, size):
    replace(path, RADIANCE, data=radiance, chunks=(1, 9, 50), shuffle=True)
    write_chunk(path, bytes(size))
    assert_only_scanline_4_fails(path, radiance, "size")


def test_szip_chunk_that_decodes_to_the_wrong_size(tmp_path, radiance):
    """HDF5 itself would fill the rest with whatever follows on its heap."""
    szip = Storage(szip=True)
    path = one_band(storage=szip).write(tmp_path / NAME)
    narrow = one_band(storage=szip, bands={"2": (4, 50)}).write(tmp_path / "narrow.nc")
    with h5py.File(narrow) as root:
        skipped, content = root[RADIANCE].id.read_direct_chunk((4, 0, 0))
    assert not skipped
    write_chunk(path, content)
    assert_only_scanline_4_fails(path, radiance, "size")


def test_filter_that_is_not_installed(path):
    replace(path, RADIANCE, data=np.ones((12, 9, 50), "f4"), compression="lzf")
    result = run("gdallocationinfo", "-b", 1, path, 0, 0, check=False)  # h5py has it, in here.
    assert "filter" in cause_in(result.stderr) and "lzf" in result.stderr, result.stderr
    assert "Value" not in result.stdout


INDEX_DAMAGE = {
    "scanline of its neighbour": {"scanline": 5},
    "scanline of an earlier one": {"scanline": 1},
    "scanline past the end": {"scanline": 260},
    "pixel past the end": {"pixel": 18},
    "unaligned channel": {"channel": 64},
    "within an element": {"byte": 4},
    "shuffle skipped": {"mask": 1},
    "deflate skipped": {"mask": 2},
    "both skipped": {"mask": 3},
    "no size": {"size": 0},
    "short": {"size": 100},
    "huge": {"size": 0xFF000000},
    "outside the file": {"address": 1 << 40},
    "at the superblock": {"address": 0},
    "undefined address": {"address": 2**64 - 1},
}


def assert_fails_and_invents_nothing(path, radiance):
    assert RADIANCE in the_error(open_array(path, "photon_radiance").Read)
    for scanline in range(12):
        with gdal_messages() as messages:
            values = read_scanline(open_array(path, "photon_radiance"), scanline)
        assert len(messages.errors) == (values is None)
        if values is not None:
            np.testing.assert_array_equal(values, radiance[scanline], str(scanline))


@pytest.mark.parametrize("damage", INDEX_DAMAGE)
def test_damaged_chunk_index(path, radiance, damage):
    edit_index_entry(path, 4, **INDEX_DAMAGE[damage])
    assert_fails_and_invents_nothing(path, radiance)


def test_chunk_index_that_points_to_another_chunk(path, radiance):
    """One flipped byte can do this, and the other chunk passes its checksum."""
    smallest, *_, largest = sorted(range(12), key=lambda scanline: chunk_of(path, scanline).size)
    edit_index_entry(path, largest, address=chunk_of(path, smallest).byte_offset)
    assert_fails_and_invents_nothing(path, radiance)


@pytest.mark.parametrize("shift", [-64, 4])
def test_uncompressed_chunk_that_is_shifted_onto_its_neighbour(tmp_path, radiance, shift):
    path = one_band(storage=Storage(deflate=0)).write(tmp_path / NAME)
    edit_index_entry(path, 4, address=chunk_of(path, 4).byte_offset + shift)
    assert_fails_and_invents_nothing(path, radiance)


@pytest.mark.parametrize(
    ("offset", "content"),
    [(0, b"FREE"), (4, b"\0"), (5, b"\1"), (6, b"\xff"), (6, b"\7"), (6, b"\0")],
    ids=["signature", "kind", "level", "too many entries", "too few entries", "no entries"],
)
def test_damaged_node_of_the_chunk_index(path, radiance, offset, content):
    node = index_entry_of(path, 0) - 24
    assert path.read_bytes()[node:].startswith(b"TREE")
    overwrite(path, node + offset, content)
    assert_fails_and_invents_nothing(path, radiance)


def test_chunk_index_that_loops(path):
    """In a process of its own, since HDF5 would recurse until the stack ends."""
    node = index_entry_of(path, 0) - 24
    edit_index_entry(path, 4, address=node)
    overwrite(path, node + 5, b"\1")
    result = run("gdallocationinfo", "-b", 1, path, 0, 4, check=False)
    assert result.returncode >= 0 and RADIANCE in result.stderr, result


@pytest.mark.parametrize(
    ("offset", "content"),
    [(-16, b"\xee"), (-16, b"\0"), (-8, b"\x60"), (-7, b"\1"), (-5, b"\1"), (-1, b"\xff")],
    ids=["index", "no index", "longer", "much longer", "past the heap", "past all memory"],
)
def test_damaged_heap_of_variable_length_strings(path, offset, content):
    """In a process of its own, since HDF5 would crash or loop for ever."""
    title = "A title in the heap"
    with h5py.File(path, "r+") as root:
        root.attrs.update(title=title, comment="The text after it")
    overwrite(path, path.read_bytes().index(title.encode()) + offset, content)
    result = subprocess.run(["gdalinfo", path], capture_output=True, text=True, timeout=20)
    assert result.returncode == 1 and "damaged" in cause_in(result.stderr), result


def error_after_another_file(intact, damaged):
    read_array(intact, "latitude")
    return the_error(open_multidim, damaged)


@pytest.mark.parametrize("attribute", ["sensing_start_time_utc", "units"])
def test_damaged_attribute_in_a_header_without_checksum(clean, path, attribute):
    """While it lists the attributes, HDF5 1.10 may free those of a file that was read before."""
    intact = rewrite(clean, path.with_name("intact.h5"), lambda dataset: {})
    content = intact.read_bytes()
    path.write_bytes(content)
    overwrite(path, content.index(attribute.encode() + b"\0") - 8, b"\x7f")  # Its version.
    assert "damaged" in cause_in(in_fresh_process(error_after_another_file, intact, path))


def errors_of_each(paths):
    with gdal_messages() as messages:
        for path in paths:
            dataset = open_raster(path)
            assert dataset is None or dataset.ReadAsArray() is None, path
    return messages.errors


@pytest.mark.parametrize("storage", [{}, {"compression": "gzip"}], ids=["contiguous", "deflated"])
def test_each_flipped_size_in_a_header_without_checksum(clean, path, storage):
    """Those of the radiance's type, and of the parts of one of its attributes."""
    rewrite(clean, path, lambda dataset: storage if dataset.ndim == 3 else {})
    with h5py.File(path) as root:
        header = h5py.h5o.get_info(root[RADIANCE].id).addr
    content = path.read_bytes()
    of_type = content.index(b"\x11\x20\x1f\0\4\0\0\0", header) + 4
    attribute = content.index(b"_FillValue", header) - 8
    flips = [(of_type + bit // 8, 1 << bit % 8) for bit in range(32)]
    flips += [(attribute + byte, 0x80) for byte in (3, 5, 7)]
    copies = [path.with_name(f"{number}{NAME}") for number in range(len(flips))]
    for copy, (offset, bit) in zip(copies, flips, strict=True):
        copy.write_bytes(content)
        flip(copy, offset, bit)
    errors = in_fresh_process(errors_of_each, list(map(str, copies)))
    assert ["damaged" in cause_in(error) for error in errors] == [True] * len(flips), errors


def test_a_message_that_quotes_damaged_bytes_is_still_text(clean, path):
    rewrite(clean, path, lambda dataset: {})
    replace(path, RADIANCE, data=np.ones((12, 9, 50), "f4"), compression="lzf")
    overwrite(path, path.read_bytes().index(b"lzf\0"), b"\xff")
    assert "(?zf)" in run("gdallocationinfo", "-b", 1, path, 0, 0, check=False).stderr


@pytest.mark.parametrize("name", [RADIANCE, OBSERVATIONS, "data/band2/geolocation_data", "data"])
def test_link_loop(path, name):
    with without(path, name) as root:
        root[name] = h5py.SoftLink("/other")
        root["other"] = h5py.SoftLink(f"/{name}")
    assert_refused(path, "loop")


def external_link(name):
    def make(root, other):
        root[name] = h5py.ExternalLink(str(other), name)

    return name, make


def soft_link_to_external_link(root, other):
    root["outside"] = h5py.ExternalLink(str(other), "/")
    root[RADIANCE] = h5py.SoftLink(f"/outside/{RADIANCE}")


def external_storage(root, other):
    root.create_dataset(RADIANCE, (12, 9, 50), "f4", external=[(other, 0, 12 * 9 * 50 * 4)])


def virtual_dataset(root, other, length=12):
    layout = h5py.VirtualLayout((12, 9, 50), "f4", maxshape=(None, 9, 50))
    source = h5py.VirtualSource(str(other), RADIANCE, (12, 9, 50), maxshape=(None, 9, 50))
    layout[:length] = source[:length]
    root.create_virtual_dataset(RADIANCE, layout)


OTHER_FILES = {
    "linked variable": external_link(RADIANCE),
    "linked group": external_link(OBSERVATIONS),
    "linked band": external_link("data/band2"),
    "link behind a soft link": (RADIANCE, soft_link_to_external_link),
    "external storage": (RADIANCE, external_storage),
    "virtual dataset": (RADIANCE, virtual_dataset),
    "growing virtual dataset": (
        RADIANCE,
        lambda root, other: virtual_dataset(root, other, h5py.h5s.UNLIMITED),
    ),
}


@pytest.mark.parametrize("kind", OTHER_FILES)
def test_a_granule_never_makes_us_open_another_file(path, tmp_path, kind):
    name, make = OTHER_FILES[kind]
    with without(path, name) as root:
        make(root, tmp_path / "pipe")
    os.mkfifo(tmp_path / "pipe")  # Opening it would block.
    result = subprocess.run(["gdalinfo", path], capture_output=True, text=True, timeout=60)
    assert result.returncode == 1 and "other files" in result.stderr
    assert_refused(path, "other files")


@pytest.mark.parametrize(
    "name",
    [
        "/",
        "data",
        "data/band2/geolocation_data",
        LATITUDE,
        "data/band2/instrument_data/spectral_calibration_quality",
    ],
)
def test_a_tool_prints_our_error_and_nothing_else(path, name):
    """HDF5 may also complain at exit, about what a failed call left open."""
    damage_header(path, name)
    result = run("gdalmdiminfo", path, check=False)
    lines = [line for line in result.stderr.splitlines() if not line.startswith("gdalmdiminfo")]
    assert result.returncode == len(lines) == 1, result.stderr
    assert lines[0].startswith("ERROR") and "damaged" in cause_in(lines[0])


def test_damage_to_what_is_not_read_does_no_harm(path):
    intact = run("gdalmdiminfo", path).stdout
    damage_header(path, "data/band2/instrument_data/nominal_wavelength_coefficients")
    result = run("gdalmdiminfo", path)
    assert (result.stdout, result.stderr) == (intact, "")


def test_a_header_with_a_broken_continuation_fails_every_time(path):
    with h5py.File(path, "r+") as root:
        root[f"{OBSERVATIONS}/gain"] = root[LATITUDE][...]
    damage_header_continuation(path, f"{OBSERVATIONS}/gain")
    group = open_group(path)
    for _ in range(2):
        assert "damaged" in the_error(group.OpenMDArray, "gain")


def test_a_broken_band_leaves_the_others_in_the_menu(own_uvr):
    with h5py.File(own_uvr, "r+") as root:
        del root[FLAGS]
        root[FLAGS] = [1, 2, 3]
    with gdal_messages() as messages:
        descriptions = [description for _, description in open_raster(own_uvr).GetSubDatasets()]
    assert {text.split()[2] for text in descriptions} == {"1a", "1b"}
    assert len(messages.warnings) == 1 and FLAGS in messages.warnings[0]
