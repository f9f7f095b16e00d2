"""Dataset names, and the checking of open options."""

import shutil
from xml.etree import ElementTree

import pytest
from osgeo import gdal

import reference
from support import (
    attributes,
    bands_last,
    gdal_messages,
    name_of,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    small_granule,
    the_error,
)

OPENERS = [open_raster, open_multidim, open_vector]


@pytest.mark.parametrize(
    "template",
    [
        'S5L1B:"{}":band2:wavelength?LAMBDA=nominal',
        'S5L1B:"{}":band2?VARIABLE=wavelength&LAMBDA=nominal',
        'S5L1B:"{}"?LAMBDA=nominal&VARIABLE=wavelength&BAND=2',
        'S5L1B:"{}"?BAND="band2"&VARIABLE="wavelength"&LAMBDA="nominal"',
        's5l1b:"{}":BAND2:wavelength?lambda=NOMINAL&Layout=Swath',
        'S5L1B:"{}":band2:wavelength&LAMBDA=nominal',
        'S5L1B:"{}"&BAND=2&VARIABLE=wavelength&LAMBDA=nominal',
        "S5L1B:{}:band2:wavelength?LAMBDA=nominal",
    ],
)
def test_spellings_of_one_name(own_uvr, template):
    expected = reference.evaluate(own_uvr, BAND="2", LAMBDA="nominal")
    expected.assert_equal("wavelength", bands_last(open_raster(template.format(own_uvr))))


@pytest.mark.parametrize("prefixed", [False, True])
def test_defaults(uvr, prefixed):
    source = name_of(uvr) if prefixed else uvr
    expected = reference.evaluate(uvr, BAND="1a", LAMBDA="calibrated")
    expected.assert_all_equal(read_arrays(source))
    expected.assert_equal("photon_radiance", bands_last(open_raster(source)))


def test_default_band_is_the_first_in_the_file(tmp_path):
    path = small_granule(bands={"2": (4, 6), "1b": (3, 5)}).write(tmp_path)
    assert read_array(path, "photon_radiance").shape == (12, 3, 5)


def test_name_wins_over_open_option(uvr):
    name = name_of(uvr, "band2", "wavelength", LAMBDA="nominal")
    dataset = open_raster(name, BAND="1b", LAMBDA="auto", VARIABLE="latitude")
    expected = reference.evaluate(uvr, BAND="2", LAMBDA="nominal")
    expected.assert_equal("wavelength", bands_last(dataset))


def test_name_and_open_options_add_up(uvr):
    arrays = read_arrays(name_of(uvr, "band1b"), LAMBDA="nominal")
    reference.evaluate(uvr, BAND="1b", LAMBDA="nominal").assert_all_equal(arrays)


@pytest.mark.parametrize("file_name", ["a.nc?BAND=2", "a.nc:band2", 'a"b.nc', "a%20b&c.nc"])
def test_paths_are_literal(uvr, tmp_path, file_name):
    path = shutil.copy(uvr, tmp_path / file_name)
    for source in path, name_of(path):
        assert open_raster(source).GetMetadataItem("BAND") == "1a"


@pytest.mark.parametrize(
    ("tail", "culprit"),
    [
        ("?COLOUR=red", "COLOUR"),
        ("?BAND=2&BAND=2", "BAND"),
        ("?LAMBDA=auto&lambda=nominal", "LAMBDA"),
        (":band2?BAND=1a", "BAND"),
        (":band2:latitude?VARIABLE=longitude", "VARIABLE"),
        ("?LAMBDA", "LAMBDA"),
        ("?BAND=%32", "%32"),
        ('?LAMBDA="auto&BAND=2"', "auto&BAND=2"),
        (":band2:latitude:more", "more"),
    ],
)
def test_bad_names(uvr, tail, culprit):
    assert culprit.lower() in the_error(open_raster, name_of(uvr) + tail).lower()


@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize(
    ("option", "value", "legal"),
    [
        ("BAND", "7", ["1a", "1b", "2"]),
        ("BAND", "3a", ["1a", "1b", "2"]),
        ("LAMBDA", "measured", ["calibrated", "nominal", "auto"]),
        ("LAYOUT", "grid", ["swath", "map", "harp"]),
        ("NUM_THREADS", "many", ["ALL_CPUS"]),
        ("NUM_THREADS", "-1", ["ALL_CPUS"]),
    ],
)
def test_bad_value_lists_the_legal_ones(own_uvr, opener, option, value, legal):
    for message in (
        the_error(opener, own_uvr, **{option: value}),
        the_error(opener, name_of(own_uvr, **{option: value})),
    ):
        cause = message.partition(own_uvr.name)[2]
        assert all(word in cause for word in [value, *legal]), message


def test_unknown_variable_lists_the_known_ones(uvr):
    message = the_error(open_raster, uvr, VARIABLE="radiance_of_photons")
    assert "radiance_of_photons" in message and "solar_zenith_angle" in message


@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"CRS": "EPSG:3413"}, ["CRS", "map"]),
        ({"RES": "0.1"}, ["RES", "map"]),
        ({"RESAMPLING": "average"}, ["RESAMPLING", "map"]),
        ({"POINT": "28,46.5", "BBOX": "26,45,30,47"}, ["POINT", "BBOX"]),
        ({"POINT": "28,46.5", "LAYOUT": "map"}, ["POINT", "map"]),
    ],
)
def test_options_that_conflict(uvr, opener, options, words):
    message = the_error(opener, uvr, **options)
    assert all(word in message for word in words), message


def test_harp_layout_has_no_classic_form(uvr):
    message = the_error(open_raster, uvr, LAYOUT="harp")
    assert "harp" in message and "multidimensional" in message


def test_option_that_does_not_apply_is_ignored(uvr):
    with gdal_messages() as messages:
        arrays = read_arrays(uvr, VARIABLE="latitude")
    assert not messages.errors + messages.warnings
    reference.evaluate(uvr, BAND="1a").assert_all_equal(arrays)


@pytest.mark.threaded
@pytest.mark.parametrize("threads", ["1", "2", "7", "ALL_CPUS", "all_cpus"])
def test_any_number_of_threads_gives_the_same_values(own_uvr, threads):
    arrays = read_arrays(own_uvr, BAND="2", NUM_THREADS=threads)
    reference.evaluate(own_uvr, BAND="2").assert_all_equal(arrays)


def test_options_in_force_are_reported(uvr):
    options = {"BAND": "band2", "LAMBDA": "Nominal", "MAX_SZA": "80", "NUM_THREADS": "1"}
    expected = {
        "AVAILABLE_BANDS": "1a,1b,2",
        "BAND": "2",
        "LAMBDA": "nominal",
        "LAYOUT": "swath",
        "MAX_SZA": "80",
        "spacecraft": "SGA1",
    }
    for found in attributes(open_group(uvr, **options)), open_raster(uvr, **options).GetMetadata():
        assert expected.items() <= found.items()
        assert int(found["orbit_start"]) == 4321
        assert "NUM_THREADS" not in found


def test_driver_declares_every_option():
    xml = gdal.GetDriverByName("S5L1B").GetMetadataItem("DMD_OPENOPTIONLIST")
    assert {option.get("name") for option in ElementTree.fromstring(xml)} == {
        *("BAND", "LAMBDA", "BBOX", "POINT", "MASK", "MAX_SZA", "WAVELENGTHS"),
        *("LAYOUT", "CRS", "RES", "RESAMPLING", "VARIABLE", "NUM_THREADS"),
        *("TIME", "SKIP_BROKEN", "OVERLAP", "ELEVATION", "PIXELS"),
        *("EXTRA", "RADIUS", "WHERE", "IRRADIANCE", "WAVELENGTH_RANGE", "RESPONSE"),
        *("AREA", "SAMPLE", "BIN", "PERIOD"),
    }
