"""WAVELENGTH_RANGE: native channels, chosen by their wavelengths."""

import numpy as np
import pytest

import reference
from granule import FLOAT_FILL
from hdf5_edits import one_band
from pairs import Pair, sentinel5_spec
from support import (
    attributes,
    bands_last,
    oo,
    open_group,
    open_multidim,
    open_raster,
    read_array,
    read_arrays,
    run,
    the_error,
)


@pytest.mark.parametrize("falling", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"WAVELENGTH_RANGE": "425,465"},
        {"WAVELENGTH_RANGE": "425:465", "LAMBDA": "nominal", "MASK": "all"},
        {"WAVELENGTH_RANGE": "301,330", "LAYOUT": "harp"},
        {"WAVELENGTH_RANGE": "480,520"},
        {"WAVELENGTH_RANGE": "1,9000"},
    ],
    ids=str,
)
def test_against_the_reference(sample, options, falling):
    path = sample("UVR", falling=falling)
    expected = reference.evaluate(path, BAND="2", **options)
    arrays = read_arrays(path, BAND="2", **options)
    expected.assert_all_equal(arrays)
    if "LAYOUT" not in options:
        assert arrays["spectral_channel"].tolist() == list(range(50))[expected.channels]


@pytest.fixture
def steps():
    """Channel k is at 300 + 10 k nm."""
    granule = one_band(bands={"2": (9, 21)}, fill=False)
    granule.variable("2", "calibrated_wavelength_coefficients").values[:] = [400, 100, 0, 0]
    return granule


def channels(path, text, **options):
    return read_array(path, "spectral_channel", WAVELENGTH_RANGE=text, **options).tolist()


@pytest.mark.parametrize(
    ("text", "kept"),
    [("350,370", [5, 6, 7]), ("350.01,369.99", [6]), ("345:355", [5]), ("500,600", [20])],
)
def test_the_ends_are_included(steps, tmp_path, text, kept):
    assert channels(steps.write(tmp_path), text) == kept


def test_any_pixel_of_the_swath_or_cut_out_counts(steps, tmp_path):
    centres = steps.variable("2", "calibrated_wavelength_coefficients").values[..., 0]
    centres[1, 1], centres[10, 7], centres[5, 5] = 420, 390, FLOAT_FILL
    path = steps.write(tmp_path)
    assert channels(path, "350,370") == [3, 4, 5, 6, 7, 8]
    for pixel, kept in ((1, 1), [3, 4, 5]), ((4, 4), [5, 6, 7]):
        place = [str(steps.variable("2", name).values[pixel]) for name in ("longitude", "latitude")]
        assert channels(path, "350,370", POINT=",".join(place)) == kept


def test_one_channel_keeps_its_wavelength(steps, tmp_path):
    arrays = read_arrays(steps.write(tmp_path), WAVELENGTH_RANGE="355,365")
    assert arrays["wavelength"].shape == (12, 9, 1) and (arrays["wavelength"] == 360).all()


def test_classic_bands_keep_their_names(steps, tmp_path):
    raster = open_raster(steps.write(tmp_path), WAVELENGTH_RANGE="345,365")
    names = [raster.GetRasterBand(n + 1).GetDescription() for n in range(raster.RasterCount)]
    assert names == ["350.00 nm", "360.00 nm"]
    np.testing.assert_array_equal(
        bands_last(raster), steps.variable("2", "radiance").values[..., 5:7]
    )


@pytest.mark.parametrize(
    ("text", "band"), [("280,290", "1a"), ("302,308", "2"), ("425,465", "2")], ids=str
)
def test_it_chooses_the_band(uvr, text, band):
    assert attributes(open_group(uvr, WAVELENGTH_RANGE=text))["BAND"] == band


def test_the_input_of_a_fit(tmp_path):
    """The spline runs through the whole row, so the range's ends are as good as its middle."""
    earth, sun = Pair.of(sentinel5_spec(bands={"2": (9, 300)})).write(tmp_path)
    options = {"BAND": "2", "IRRADIANCE": sun, "WAVELENGTH_RANGE": "425,465"}
    run("gdalmdimtranslate", *oo(**options, BBOX="26,45,30,47"), earth, tmp_path / "doas.nc")
    copy = reference.read_netcdf(tmp_path / "doas.nc")
    window = np.ix_(copy["scanline"], copy["ground_pixel"])
    expected = reference.evaluate(earth, **options, cut_out=window)
    for name in "wavelength", *expected.spectra:
        expected.assert_equal(name, copy[name], window)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"WAVELENGTH_RANGE": "425"}, ["WAVELENGTH_RANGE", "low,high"]),
        ({"WAVELENGTH_RANGE": "425,445,465"}, ["WAVELENGTH_RANGE"]),
        ({"WAVELENGTH_RANGE": "465,425"}, ["WAVELENGTH_RANGE"]),
        ({"WAVELENGTH_RANGE": "nan,425"}, ["WAVELENGTH_RANGE"]),
        ({"WAVELENGTH_RANGE": "blue,green"}, ["WAVELENGTH_RANGE", "blue"]),
        ({"WAVELENGTH_RANGE": "600,610"}, ["600"]),
        ({"WAVELENGTH_RANGE": "425,465", "BAND": "1a"}, ["425", "1a"]),
        ({"WAVELENGTH_RANGE": "400,400.01"}, ["400", "channel"]),
        ({"WAVELENGTH_RANGE": "425,465", "WAVELENGTHS": "430"}, ["_RANGE", "WAVELENGTHS"]),
        ({"WAVELENGTH_RANGE": "425,465", "RESPONSE": "box:3"}, ["_RANGE", "RESPONSE"]),
    ],
    ids=str,
)
def test_bad_values(own_uvr, options, words):
    cause = the_error(open_multidim, own_uvr, **options).partition("granule.nc")[2]
    assert all(word in cause for word in words), cause
