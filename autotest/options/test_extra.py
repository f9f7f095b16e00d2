"""EXTRA, and stored variables by name in VARIABLE, MASK and OpenMDArray."""

import re
import struct

import h5py
import netCDF4
import numpy as np
import pytest

import reference
from average_reference import Overlaps
from granule import Storage, Variable
from granule.scene import COVERS
from hdf5_edits import OBSERVATIONS, damage_header, flip, one_band
from processes import bytes_read
from selection_reference import cut, fields_of, read_table, rejecting, with_stored
from support import (
    HAS_INT8,
    attributes,
    bands_last,
    dimension_names,
    gdal_messages,
    name_of,
    oo,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    run,
    the_error,
)

SHAPES = {
    "oblong": {},
    "as wide as long": {"bands": {"2": (12, 50)}},
    "cubic": {"bands": {"2": (12, 12)}},
    "four of each": {"scanlines": 4, "bands": {"2": (4, 4)}},  # As many as corners.
    "tiled and big-endian": {"storage": Storage(chunks=(5, 4, 16), big_endian=True)},
}
INELIGIBLE = ["corner_weight", "housekeeping_data", "small_pixel_radiance", "processing_mode"]


@pytest.fixture(scope="module", params=SHAPES)
def shaped(request, tmp_path_factory):
    return one_band(extras=True, **SHAPES[request.param]).write(tmp_path_factory.mktemp("shaped"))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return one_band(extras=True).write(tmp_path_factory.mktemp("extras"))


@pytest.fixture(scope="module")
def swath(path):
    return with_stored(path)


def assert_stored(name, actual, expected):
    """Exactly, for 64-bit integers too, and in the variable's own type."""
    own_type = np.int16 if expected.dtype == np.int8 and not HAS_INT8 else expected.dtype
    assert (actual.shape, actual.dtype.name) == (expected.shape, np.dtype(own_type).name), name
    np.testing.assert_array_equal(actual, expected, name)


@pytest.mark.parametrize("layout", ["swath", "harp"])
def test_all_adds_every_eligible_variable(shaped, layout):
    expected = with_stored(shaped)
    assert len(expected.stored) > 20 and not set(INELIGIBLE) & set(expected)
    if layout == "harp":
        expected = cut(expected, expected["index"] >= 0)
        del expected["time"]  # The name of a dimension there.
    arrays = read_arrays(shaped, EXTRA="all", LAYOUT=layout)
    expected.assert_all_equal(arrays)
    for name in set(expected.stored) & set(expected):
        assert_stored(name, arrays[name], expected[name])


def test_a_list_adds_just_those(path):
    plain = open_group(path).GetMDArrayNames()
    assert set(plain) - reference.INDEX_ARRAYS == set(reference.evaluate(path, BAND="2"))
    listed = open_group(path, EXTRA="cloud_fraction,detector_row").GetMDArrayNames()
    assert sorted(listed) == sorted([*plain, "cloud_fraction", "detector_row"])


def test_each_is_found_by_name_without_extra(shaped):
    expected, group = with_stored(shaped), open_group(shaped)
    listed = group.GetMDArrayNames()
    for name in expected.stored:
        assert_stored(name, group.OpenMDArray(name).ReadAsArray(), expected[name])
        if expected[name].ndim:
            classic = bands_last(open_raster(shaped, VARIABLE=name))
            assert_stored(name, classic.reshape(expected[name].shape), expected[name])
    assert group.GetMDArrayNames() == listed


@pytest.mark.parametrize(
    "options",
    [
        {"POINT": "28,46.5", "RADIUS": 200},
        {"WHERE": "latitude > 46", "LAYOUT": "harp"},
        {"WHERE": "latitude > 46", "LAYOUT": "map", "RES": 0.5, "RESAMPLING": "average"},
        {"WAVELENGTHS": "340,380"},
        {"WAVELENGTH_RANGE": "340,380"},
    ],
    ids="+".join,
)
def test_one_found_by_name_goes_through_the_other_options(path, options):
    listed, group = read_arrays(path, EXTRA="all", **options), open_group(path, **options)
    for name in "quality_level", "stray_light", "ground_pixel_quality":
        assert_stored(name, group.OpenMDArray(name).ReadAsArray(), listed[name])


def test_windows_of_repeated_and_transposed_variables(path, swath):
    for name in "stray_light", "detector_row", "slit_width", "detector_column_qualification":
        where = np.s_[9:2:-3, 1:8:2, 40:5:-7][: swath[name].ndim]
        view = "[" + ",".join(f"{s.start}:{s.stop}:{s.step}" for s in where) + "]"
        assert_stored(name, open_array(path, name).GetView(view).ReadAsArray(), swath[name][where])


def test_cut_outs_cut_them_too(path, swath):
    arrays = read_arrays(path, EXTRA="all", BBOX="26,45,30,47", WAVELENGTH_RANGE="340,380")
    indices = [arrays[axis] for axis in ("scanline", "ground_pixel", "spectral_channel")]
    assert all(axis[0] > 0 for axis in indices)
    for name in swath.stored:
        assert_stored(name, arrays[name], swath[name][np.ix_(*indices[: swath[name].ndim])])


def test_units_attributes_and_nodata(path):
    group = open_group(path, EXTRA="all")
    altitude, flags = map(group.OpenMDArray, ["surface_altitude", "ground_pixel_quality"])
    assert altitude.GetUnit() == "m" and np.isnan(altitude.GetNoDataValueAsDouble())
    assert altitude.GetScale() in (None, 1) and altitude.GetOffset() in (None, 0)
    assert not {"scale_factor", "add_offset"} & set(attributes(altitude))
    assert flags.GetNoDataValueAsDouble() == 255
    with netCDF4.Dataset(path) as root:
        for name in "comment", "flag_masks", "flag_values", "flag_meanings":
            expected = root[OBSERVATIONS]["ground_pixel_quality"].getncattr(name)
            np.testing.assert_array_equal(attributes(flags)[name], expected)
    cube = dimension_names(group.OpenMDArray("photon_radiance"))
    assert dimension_names(group.OpenMDArray("channel_gain")) == cube


def test_an_export_reads_back_unpacked_once(path, swath, tmp_path):
    names = ["surface_altitude", "ground_pixel_quality", "frame_counter", "slit_width"]
    run("gdalmdimtranslate", "-strict", *oo(EXTRA=",".join(names)), path, tmp_path / "copy.nc")
    with netCDF4.Dataset(tmp_path / "copy.nc") as root:
        for name in names:
            np.testing.assert_array_equal(np.ma.getdata(root[name][...]), swath[name], name)


def test_harp_reads_an_export(harp, path, swath, tmp_path):
    options = oo(EXTRA="cloud_fraction,sample_cycle", LAYOUT="harp")
    run("gdalmdimtranslate", "-strict", *options, path, tmp_path / "harp.nc")
    clear = harp.ingest(tmp_path / "harp.nc", operations="cloud_fraction<0.01;sample_cycle>=0")
    kept = (swath["cloud_fraction"] < 0.01) & (swath["sample_cycle"] >= 0)
    np.testing.assert_array_equal(clear["index"], swath["index"][kept])


def test_layers_have_them_as_fields(path, swath):
    footprints, fields = read_table(path, "footprints", EXTRA="all"), fields_of(swath)
    for name in set(fields) & set(swath.stored) - {"clock_ticks", "packet_number"}:
        np.testing.assert_array_equal(footprints[name], fields[name].ravel(), name)
    np.testing.assert_array_equal(footprints["clock_ticks"], swath["clock_ticks"].ravel())
    np.testing.assert_allclose(np.float64(footprints["packet_number"]), 2.0**63, rtol=1e-15)
    spectra = read_table(path, "spectra", EXTRA="slit_width", POINT="28,46.5")
    pixel = np.unravel_index(spectra["index"][0], (12, 9))
    np.testing.assert_array_equal(spectra["slit_width"], swath["slit_width"][pixel])


def test_a_nearest_map_keeps_each_value_and_type(path, swath):
    group = open_group(path, EXTRA="all", LAYOUT="map", RES=0.25)
    index = group.OpenMDArray("index").ReadAsArray()
    pixels = np.unravel_index(index[index >= 0], (12, 9))
    for name in (name for name in swath.stored if swath[name].ndim):
        array = group.OpenMDArray(name)
        cells = np.moveaxis(array.ReadAsArray(), (-2, -1), (0, 1))
        assert_stored(name, cells[index >= 0], swath[name][pixels])
        np.testing.assert_array_equal(np.float64(cells[index < 0]), array.GetNoDataValueAsDouble())


def test_an_averaged_map_combines_each_by_its_kind(tmp_path):
    granule = one_band(extras=True)
    bits = np.random.default_rng(0).choice(np.uint8([1, 2, 4, 8]), (12, 9))
    by_name = ["own_quality", "own_flag", "own_qualification"]
    for name in *by_name, "flag_count", "inequality":
        variable = Variable(("scanline", "ground_pixel"), bits, {"_FillValue": np.uint8(255)})
        granule.variables[f"{OBSERVATIONS}/{name}"] = variable
    expected = with_stored(path := granule.write(tmp_path))
    arrays = read_arrays(path, EXTRA="all", LAYOUT="map", RES=0.5, RESAMPLING="average")
    overlaps = Overlaps(expected, arrays["x"], arrays["y"])
    for name in "cloud_fraction", "surface_altitude", "stray_light", "slit_width":
        overlaps.assert_mean(name, arrays[name], expected[name])
    for name in *by_name, "ground_pixel_quality", "detector_column_qualification":
        overlaps.assert_or(name, arrays[name], expected[name], expected.nodata[name])
    for name in "flag_count", "inequality", "surface_class", "quality_level", "frame_counter":
        overlaps.assert_largest(name, arrays[name], expected[name], expected.nodata[name])


def test_wavelengths_combine_each_by_its_kind(tmp_path):
    expected = with_stored(path := one_band(extras=True, fill=False).write(tmp_path))
    nm = np.float64(expected["wavelength"])
    above = (nm > 388).argmax(axis=-1)[..., None]

    def pair(values):
        return [np.take_along_axis(values, channel, -1) for channel in (above - 1, above)]

    share = (388 - pair(nm)[0]) / (pair(nm)[1] - pair(nm)[0])
    arrays = read_arrays(path, EXTRA="all", WAVELENGTHS=388)
    low, high = pair(expected["slit_width"])
    np.testing.assert_allclose(arrays["slit_width"], low + share * (high - low), rtol=1e-6)
    low, high = pair(expected["quality_level"])
    assert_stored("quality_level", arrays["quality_level"], np.where(share > 0.5, high, low))
    low, high = pair(expected[name := "detector_column_qualification"])
    assert_stored(name, arrays[name], low | high)


MASKS = {
    "ground_pixel_quality": lambda flags: flags != 0,
    "ground_pixel_quality:0x82": lambda flags: flags & 0x82 != 0,
    "ground_pixel_quality:sun_glint_possible": lambda flags: flags & 2 != 0,
    "ground_pixel_quality:solar_eclipse+geolocation_error": lambda flags: flags & 129 != 0,
    "detector_column_qualification:uvn_prepost": lambda flags: flags & 98 == 32,
    "detector_column_qualification:uvn_overscan+swir_adc1": lambda flags: (
        (flags & 98 == 64) | (flags & 3840 == 512)
    ),
    "surface_class:forest": lambda classes: classes == COVERS.index("forest"),
    "sample_cycle:1": lambda numbers: numbers & 1 != 0,
    "clock_ticks:2": lambda numbers: numbers & 2 != 0,
}


@pytest.mark.parametrize("mask", MASKS)
def test_mask_by_bits_or_meanings(path, swath, mask):
    flags = swath[name := mask.partition(":")[0]]
    bad = MASKS[mask](flags) | (flags == swath.nodata.get(name))
    assert bad.any() and (mask == "ground_pixel_quality" or not bad.all())
    arrays = read_arrays(path, MASK=mask)
    assert name not in arrays
    for name in swath.measurements:
        expected = np.where(np.atleast_3d(bad), np.nan, swath[name])
        np.testing.assert_allclose(arrays[name], expected, rtol=1e-6, err_msg=name)


def test_mask_all_still_means_the_three_flags(path, swath):
    with_stored(path, MASK="all").assert_all_equal(read_arrays(path, MASK="all", EXTRA="all"))
    both = read_array(path, "photon_radiance", MASK="validity,ground_pixel_quality:2")
    expected = rejecting(with_stored(path, MASK="validity"), swath["ground_pixel_quality"] & 2 == 0)
    expected.assert_equal("photon_radiance", both)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"EXTRA": "cloud_fraction,clouds"}, ["clouds", "stray_light", "quality_level"]),
        ({"VARIABLE": "clouds"}, ["clouds", "stray_light", "photon_radiance"]),
        ({"MASK": "clouds"}, ["clouds", "ground_pixel_quality"]),
        ({"MASK": "ground_pixel_quality:glint"}, ["glint", "solar_eclipse", "geolocation_error"]),
        ({"MASK": "ground_pixel_quality:night+"}, ["ground_pixel_quality"]),
        ({"MASK": "ground_pixel_quality:256"}, ["ground_pixel_quality", "bits"]),
        ({"MASK": "sample_cycle:night"}, ["sample_cycle", "night"]),
        ({"MASK": "cloud_fraction"}, ["cloud_fraction"]),
        *[({option: name}, [name]) for name in INELIGIBLE for option in ("EXTRA", "VARIABLE")],
    ],
    ids=str,
)
def test_errors_name_their_cause(path, options, words):
    message = the_error(open_raster, path, **options).partition(path.name)[2]
    assert all(word in message for word in words), message


def test_an_unknown_mask_lists_the_flags_alone(path):
    listed = the_error(open_raster, path, MASK="clouds").partition("give ")[2].split(", ")
    assert {"all", "validity", "ground_pixel_quality"} <= set(listed)
    assert not {"cloud_fraction", "stray_light", "sample_cycle", *INELIGIBLE} & set(listed)
    for name in listed:
        assert open_raster(path, MASK=name).RasterCount == 50


def test_flag_attributes_that_disagree_give_no_mask(tmp_path):
    granule = one_band(extras=True)
    granule.variable("2", "ground_pixel_quality").attributes["flag_masks"] = np.uint8([1, 2])
    path = granule.write(tmp_path)
    assert "flag_m" in the_error(open_raster, path, MASK="ground_pixel_quality:night")
    assert open_raster(path, MASK="ground_pixel_quality:8").ReadAsArray().shape == (50, 12, 9)


def test_the_files_dimensions_decide_and_never_a_length(tmp_path):
    granule = one_band(bands={"2": (12, 50)})
    granule.dimensions["data/band2/detector"] = 50
    granule.variables[f"{OBSERVATIONS}/by_detector"] = Variable(("detector",), np.ones(50, "f4"))
    with h5py.File(path := granule.write(tmp_path), "r+") as root:
        root[OBSERVATIONS]["unlabelled"] = np.ones(12, "f4")
        root[OBSERVATIONS]["unlabelled_grid"] = np.ones((12, 12), "f4")
    listed = open_group(path, EXTRA="all").GetMDArrayNames()
    for name in "by_detector", "unlabelled", "unlabelled_grid":
        assert name not in listed
        assert name in the_error(open_multidim, path, EXTRA=name)


def test_odd_variables_never_fail_an_open(tmp_path):
    granule = one_band(extras=True)
    granule.dimensions["data/band2/nothing"] = 0
    granule.variables[f"{OBSERVATIONS}/empty"] = Variable(("nothing",), np.ones(0, "f4"))
    twice = Variable(("scanline", "scanline"), np.ones((12, 12), "f4"))
    granule.variables[f"{OBSERVATIONS}/covariance"] = twice
    path = granule.write(tmp_path / "granule.nc")
    expected = with_stored(one_band(extras=True).write(tmp_path / "usual.nc"))
    with h5py.File(path, "r+") as root:
        group = root[OBSERVATIONS]
        group["complex"], group["text"] = np.ones((12, 9), "c8"), "A scalar string"
        group["no_space"], group["a_type"] = h5py.Empty("f4"), np.dtype("f4")
        group["five_axes"] = np.ones((2, 12, 9, 50, 2), "u1")
        group["references"] = np.full((12, 9), group.ref, h5py.ref_dtype)
        group["dangling"], group["loop"] = (
            h5py.SoftLink("/nowhere"),
            h5py.SoftLink(group.name + "/loop"),
        )
        group["elsewhere"] = h5py.ExternalLink("other.nc", "/data")
        group["parent"] = root["data/band2"]
        group["cloud_fraction"].attrs.update(record=np.zeros(2, "f4,i4"), nothing=h5py.Empty("i4"))
    expected.assert_all_equal(read_arrays(path, EXTRA="all"))
    assert read_table(path, "footprints", EXTRA="all")["index"].size == 108
    assert "cloud_fraction" in the_error(open_raster, path, VARIABLE="unknown")


def test_stored_names_that_are_the_drivers_own(tmp_path):
    granule = one_band()
    for name in "index", "x", "y", "distance", "band", "photon_radiance_weight":
        variable = Variable(("scanline", "ground_pixel"), np.full((12, 9), -7, "f4"))
        granule.variables[f"{OBSERVATIONS}/{name}"] = variable
    path = granule.write(tmp_path)
    options = {"POINT": "28,46.5", "RADIUS": 200, "LAYOUT": "map", "RESAMPLING": "average"}
    names = open_group(path, EXTRA="all", **options).GetMDArrayNames()
    assert len(names) == len(set(names))
    arrays = read_arrays(path, EXTRA="all", RES=0.5, **options)
    assert not any((arrays[n] == -7).any() for n in read_arrays(path, RES=0.5, **options))
    layers = open_vector(path, EXTRA="all", BAND="all", POINT="28,46.5", RADIUS=200)
    for layer in map(layers.GetLayer, range(2)):
        fields = [field.GetName() for field in layer.schema]
        assert len(fields) == len(set(fields))


@pytest.mark.parametrize("opener", [open_raster, open_multidim, open_vector])
def test_a_plain_open_never_looks_at_them(tmp_path, opener):
    def cost(count):
        granule = one_band()
        for number in range(count):
            variable = Variable(("scanline",), np.ones(12, "f4"), {"comment": "A remark. " * 200})
            granule.variables[f"{OBSERVATIONS}/extra{number}"] = variable
        path = granule.write(tmp_path / f"{count}.nc")
        damage_header(path, f"{OBSERVATIONS}/extra7")
        opener(path)
        before = bytes_read()
        with gdal_messages() as messages:
            assert opener(path) is not None
        assert not messages.errors + messages.warnings
        return bytes_read() - before

    assert cost(100) < cost(10) + 10_000  # Their names. The headers would be 200 kB.


def test_a_damaged_one_is_not_left_out_in_silence(tmp_path):
    path = one_band(extras=True).write(tmp_path)
    damage_header(path, f"{OBSERVATIONS}/cloud_fraction")
    assert "damaged" in the_error(open_multidim, path, EXTRA="cloud_fraction")
    with gdal_messages() as messages:
        open_multidim(path, EXTRA="all")
    assert any("cloud_fraction" in text for text in messages.errors + messages.warnings)


def test_a_damaged_reference_to_a_dimension_is_not_passed_over(tmp_path):
    path = one_band(extras=True).write(tmp_path)
    content, names = path.read_bytes(), set(open_group(path, EXTRA="all").GetMDArrayNames())
    with h5py.File(path) as root:
        scanline = h5py.h5o.get_info(root["data/band2/scanline"].id).addr
    lost = set()
    for reference_in_heap in re.finditer(re.escape(struct.pack("<QQ", 8, scanline)), content):
        path.write_bytes(content)
        flip(path, reference_in_heap.start() + 8, 4)
        with gdal_messages() as messages:
            missing = names - set(open_group(path, EXTRA="all").GetMDArrayNames())
        assert all(f"leaves out {name}: " in str(messages.warnings) for name in missing)
        lost |= missing
    assert "cloud_fraction" in lost


def test_the_name_of_a_stored_variable_may_be_a_segment(path, swath):
    dataset = open_raster(name_of(path, "band2", "cloud_fraction"))
    np.testing.assert_array_equal(dataset.ReadAsArray(), swath["cloud_fraction"])
