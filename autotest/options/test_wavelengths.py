"""WAVELENGTHS: interpolation in each pixel's own wavelengths."""

import numpy as np
import pytest

import reference
from granule import FLOAT_FILL, Orbit
from support import (
    attributes,
    dimension_names,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    read_array,
    read_arrays,
    small_granule,
    the_error,
)

SYSTEMATIC = "photon_radiance_uncertainty_systematic"
RANDOM = "photon_radiance_uncertainty_random"
FLAG = "photon_radiance_validity"


@pytest.mark.parametrize("falling", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"WAVELENGTHS": "388"},
        {"WAVELENGTHS": "340,380", "LAMBDA": "nominal"},
        {"WAVELENGTHS": "480,420,340", "LAMBDA": "auto"},
        {"WAVELENGTHS": "300,300.1,499.9,500"},  # Beyond the ends of some pixels.
        {"WAVELENGTHS": "301:499:3", "MASK": "all"},
        {"WAVELENGTHS": "390:400:0.25", "MAX_SZA": "36", "LAYOUT": "harp"},
    ],
    ids=lambda options: " ".join(options.values()),
)
def test_against_the_reference(sample, options, falling):
    path = sample("UVR", falling=falling)
    expected = reference.evaluate(path, BAND="2", **options)
    assert np.isfinite(expected["photon_radiance"]).mean() > 0.25
    expected.assert_all_equal(read_arrays(path, BAND="2", **options))


@pytest.fixture
def five_channels():
    """At 300, 350, 400, 450 and 500 nm, but 10 nm higher in the last pixel."""
    granule = small_granule(scanlines=2, bands={"2": (3, 5)}, fill=False, flags=False)
    coefficients = granule.variable("2", "calibrated_wavelength_coefficients").values
    coefficients[:] = [400, 100, 0, 0]
    coefficients[:, 2, 0] = 410
    granule.variable("2", "radiance").values[:] = [8, 4, 12, 16, 20]
    granule.variable("2", "radiance_error").values[:] = 0
    granule.variable("2", "radiance_noise").values[:] = 0
    granule.variable("2", "spectral_channel_quality").values[:] = [1, 2, 4, 128, 0]
    return granule


def test_combination_rules_in_closed_form(five_channels, tmp_path):
    arrays = read_arrays(five_channels.write(tmp_path), WAVELENGTHS="300,362.5,400,425,500")
    assert arrays["photon_radiance"][0, 0].tolist() == [8, 6, 12, 14, 20]
    assert arrays[SYSTEMATIC][0, 0].tolist() == [8, 6, 12, 14, 20]
    assert arrays[RANDOM][0, 0] == pytest.approx([8, 18**0.5, 12, 10, 20])
    assert arrays[FLAG][0, 0].tolist() == [1, 6, 4, -124, 0]
    assert arrays["photon_radiance"][0, 2] == pytest.approx(
        [np.nan, 4.4, 10.4, 13.2, 19.2], nan_ok=True
    )
    assert arrays[FLAG][0, 2, 0] == -1


def test_nan_spoils_its_neighbourhood_but_not_an_exact_hit(five_channels, tmp_path):
    five_channels.variable("2", "radiance").values[0, 0, 2] = FLOAT_FILL
    five_channels.variable("2", "spectral_channel_quality").values[0, 0, 2] = 255
    arrays = read_arrays(five_channels.write(tmp_path), WAVELENGTHS="350,351,400,449,450")
    for name in "photon_radiance", SYSTEMATIC, RANDOM:
        np.testing.assert_array_equal(arrays[name][0, 0], [4, np.nan, np.nan, np.nan, 16])
    assert arrays[FLAG][0, 0].tolist() == [2, -1, -1, -1, -128]


def test_flag_without_a_fill_value_gets_its_types_minimum(five_channels, tmp_path):
    del five_channels.variable("2", "spectral_channel_quality").attributes["_FillValue"]
    flag = open_array(five_channels.write(tmp_path), FLAG, WAVELENGTHS="305")
    assert flag.GetNoDataValueAsDouble() == -128
    assert flag.ReadAsArray()[0, :, 0].tolist() == [3, 3, -128]


def test_strongly_curved_axis(tmp_path):
    granule = small_granule(bands={"2": (3, 400)})
    granule.variable("2", "calibrated_wavelength_coefficients").values[:] = [400, 100, 18, 2]
    path = granule.write(tmp_path)
    expected = reference.evaluate(path, BAND="2", WAVELENGTHS="317:517:8")
    expected.assert_all_equal(read_arrays(path, WAVELENGTHS="317:517:8"))


@pytest.mark.parametrize(
    ("text", "wavelengths"),
    [
        ("340:380:20", [340, 360, 380]),
        ("340:385:20", [340, 360, 380]),
        ("340:340:1", [340]),
        ("388.1:388.4:0.1", [388.1, 388.2, 388.3, 388.4]),
        ("380,340", [380, 340]),
        ("310,340:360:20,388", [310, 340, 360, 388]),
    ],
)
def test_lists_and_ranges(uvr, text, wavelengths):
    assert read_array(uvr, "wavelength", WAVELENGTHS=text) == pytest.approx(wavelengths, rel=1e-14)


@pytest.mark.parametrize(
    ("layout", "dimensions"),
    [("swath", ["scanline", "ground_pixel", "wavelength"]), ("harp", ["time", "spectral"])],
)
def test_wavelength_becomes_the_spectral_axis(uvr, layout, dimensions):
    group = open_group(uvr, WAVELENGTHS="340,380", LAYOUT=layout)
    assert dimension_names(group.OpenMDArray("photon_radiance")) == dimensions
    assert dimension_names(group.OpenMDArray("wavelength")) == dimensions[-1:]
    assert group.OpenMDArray("wavelength").GetUnit() == "nm"
    assert not {"wavelength_uncertainty", "spectral_channel"} & set(group.GetMDArrayNames())


def test_wavelength_indexes_its_dimension(uvr):
    array = open_array(uvr, "photon_radiance", WAVELENGTHS="340,380")
    assert array.GetDimensions()[2].GetIndexingVariable().ReadAsArray().tolist() == [340, 380]


def test_classic_bands_are_named_as_asked(uvr):
    dataset = open_raster(uvr, WAVELENGTHS="388,340.25")
    bands = [dataset.GetRasterBand(number) for number in (1, 2)]
    assert [band.GetDescription() for band in bands] == ["388.00 nm", "340.25 nm"]
    assert [float(band.GetMetadataItem("wavelength")) for band in bands] == [388, 340.25]


@pytest.mark.parametrize(
    ("product", "wavelengths", "band"),
    [
        ("UVR", "280,290", "1a"),
        ("UVR", "305", "2"),  # Band 1b holds it too, but is narrower.
        ("UVR", "305,388", "2"),
        ("NIR", "750", "3b"),
        ("NIR", "760", "3c"),
        ("SWR", "2330", "5"),
        ("IRR", "1600", "4"),
    ],
)
def test_band_is_chosen_from_the_wavelengths(sample, product, wavelengths, band):
    path = sample(product)
    assert attributes(open_group(path, WAVELENGTHS=wavelengths))["BAND"] == band
    expected = reference.evaluate(path, BAND=band, WAVELENGTHS=wavelengths)
    expected.assert_all_equal(read_arrays(path, WAVELENGTHS=wavelengths))


def test_a_band_that_is_given_is_kept(uvr):
    assert read_array(uvr, "photon_radiance", BAND="1b", WAVELENGTHS="305").shape == (12, 7, 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"BAND": "1a", "WAVELENGTHS": "388"}, ["388", "band 2"]),
        ({"BAND": "2", "WAVELENGTHS": "280"}, ["280", "band 1a"]),
        ({"BAND": "2", "WAVELENGTHS": "280,388"}, ["1a", "2", "list"]),
        ({"WAVELENGTHS": "600"}, ["600"]),
        ({"WAVELENGTHS": "blue"}, ["WAVELENGTHS", "blue"]),
        ({"WAVELENGTHS": "nan"}, ["WAVELENGTHS"]),
        ({"WAVELENGTHS": "340,,380"}, ["WAVELENGTHS"]),
        ({"WAVELENGTHS": "340:380"}, ["WAVELENGTHS", "step"]),
        ({"WAVELENGTHS": "340:380:0"}, ["WAVELENGTHS", "step"]),
        ({"WAVELENGTHS": "380:340:10"}, ["WAVELENGTHS"]),
    ],
)
def test_bad_values(own_uvr, options, words):
    cause = the_error(open_multidim, own_uvr, **options).partition("granule.nc")[2]
    assert all(word in cause.replace("BAND=", "band ") for word in words), cause


def test_ratio_of_a_featureless_scene_is_flat_across_the_swath(tmp_path):
    granule = small_granule(
        scanlines=2,
        bands={"2": (41, 1200)},
        orbit=Orbit(),
        featureless=True,
        noise=False,
        fill=False,
    )
    path = granule.write(tmp_path)

    def spread(pair):
        """Of an aerosol index, -100 log10 of the ratio."""
        return np.ptp(100 * np.log10(pair[..., 0] / pair[..., 1]))

    plain = reference.evaluate(path, BAND="2")
    channels = [np.abs(plain["wavelength"][0, 20] - nm).argmin() for nm in (340, 380)]
    assert spread(plain["photon_radiance"][..., channels]) > 1
    assert spread(read_array(path, "photon_radiance", WAVELENGTHS="340,380")) < 0.1


def test_zeroed_coefficients_do_not_stretch_a_band(tmp_path):
    granule = small_granule()
    granule.variable("2", "calibrated_wavelength_coefficients").values[:, 1] = 0
    assert open_raster(granule.write(tmp_path), WAVELENGTHS=280).GetMetadataItem("BAND") == "1a"
