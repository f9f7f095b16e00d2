"""IRRADIANCE: the values of reflectance, and of the irradiance that it is made from."""

import numpy as np
import pytest

import reference
from granule import FLOAT_FILL, Orbit
from pairs import Pair, sentinel5_spec
from reflectance_reference import ADDED
from support import (
    attributes,
    bands_last,
    dimension_names,
    oo,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_arrays,
    run,
    the_error,
)

E, R = "photon_irradiance", "reflectance"
RANDOM, SYSTEMATIC = "_uncertainty_random", "_uncertainty_systematic"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return Pair.of(sentinel5_spec()).write(tmp_path_factory.mktemp("pair"))


def checked(pair, folder, **options):
    """The driver's arrays, which must be the reference's."""
    earth, sun = pair.write(folder)
    arrays = read_arrays(earth, BAND="2", IRRADIANCE=sun, **options)
    reference.evaluate(earth, BAND="2", IRRADIANCE=sun, **options).assert_all_equal(arrays)
    return arrays


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"LAMBDA": "nominal"},
        {"LAMBDA": "auto", "MASK": "all"},
        {"MASK": "photon_irradiance_validity:0x81,validity", "MAX_SZA": "37"},
        {"WAVELENGTHS": "300,340,380.5,499.9"},
        {"LAYOUT": "harp", "MASK": "photon_radiance_validity"},
    ],
    ids=str,
)
def test_against_the_reference(tmp_path, options):
    arrays = checked(Pair.of(sentinel5_spec()), tmp_path, **options)
    assert 0.25 < np.isfinite(arrays[R]).mean() < 1


@pytest.mark.parametrize(
    ("of_earth", "of_sun"),
    [
        ({"falling": True}, {"falling": True}),
        ({"falling": True}, {"falling": False}),
        ({}, {"falling": True}),
        ({}, {"bands": {"2": (9, 173)}}),
        ({"bands": {"2": (9, 173)}}, {"bands": {"2": (9, 31)}}),
        ({}, {"doppler_nm": 0.0}),
        ({}, {"doppler_nm": -30.0}),
        ({"bands": {"2": (3, 1200)}, "scanlines": 3}, {}),
    ],
    ids=str,
)
def test_the_two_files_need_not_share_their_channels(tmp_path, of_earth, of_sun):
    arrays = checked(Pair.of(sentinel5_spec(**of_earth), **of_sun), tmp_path)
    assert np.isfinite(arrays[R]).mean() > 0.75


@pytest.mark.parametrize("band", ["1a", "3c", "5"])
def test_other_bands(tmp_path, band):
    earth, sun = Pair.of(sentinel5_spec(band)).write(tmp_path)
    expected = reference.evaluate(earth, BAND=band, IRRADIANCE=sun)
    expected.assert_all_equal(read_arrays(earth, IRRADIANCE=sun))


def cubic(nm):
    x = (nm - 400) / 100
    return 8 + x + 2 * x**2 - 3 * x**3


EARTH_NM = np.arange(290.0, 520.0, 10)
SUN_NM = np.arange(300.0, 501.0, 25)


@pytest.fixture
def exact():
    """A cubic Sun, which a not-a-knot spline restores, over a scene of reflectance 0.25."""
    spec = sentinel5_spec(scanlines=2, bands={"2": (3, len(EARTH_NM))}, fill=False, flags=False)
    earth, sun = pair = Pair.of(spec, bands={"2": (3, len(SUN_NM))})
    earth.variable("2", "calibrated_wavelength_coefficients").values[:] = [400, 110, 0, 0]
    earth.variable("2", "solar_zenith_angle").values[:] = 60
    earth.variable("2", "radiance").values[:] = 0.25 * 0.5 * cubic(EARTH_NM) / np.pi
    earth.variable("2", "radiance_noise").values[:] = 100
    earth.variable("2", "radiance_error").values[:] = 60
    sun.variable("2", "calibrated_wavelength_coefficients").values[:] = [400, 100, 0, 0]
    sun.variable("2", "irradiance").values[:] = cubic(SUN_NM)
    sun.variable("2", "irradiance_noise").values[:] = 120
    sun.variable("2", "irradiance_error").values[:] = [40, 80] * 4 + [40]
    return pair


def wavelengths_without(values):
    return EARTH_NM[np.isnan(values)].tolist()


def test_closed_form(exact, tmp_path):
    arrays = {
        name: values[1, 2] for name, values in checked(exact, tmp_path).items() if name in ADDED
    }
    for name in ADDED:
        assert wavelengths_without(arrays[name]) == [290, 510], name
    assert arrays[E][1:-1] == pytest.approx(cubic(EARTH_NM[1:-1]))
    assert arrays[R][1:-1] == pytest.approx(0.25)
    assert arrays[R + RANDOM][1:-1] == pytest.approx(0.25 * np.hypot(np.exp(-5), np.exp(-6)))
    share_at_310 = 0.6 * np.exp(-2) + 0.4 * np.exp(-4)
    assert arrays[E + SYSTEMATIC][2] == pytest.approx(cubic(310) * share_at_310)
    assert arrays[R + SYSTEMATIC][2] == pytest.approx(0.25 * np.hypot(np.exp(-3), share_at_310))


@pytest.mark.parametrize(
    ("lost", "gone"),
    [
        ([3], [360, 370, 380, 390]),
        ([0], [300, 310, 320]),
        ([1, 7], [310, 320, 330, 340, 460, 470, 480, 490]),
        (list(range(9)), EARTH_NM[1:-1].tolist()),
    ],
)
def test_fill_in_the_irradiance_spoils_only_its_two_intervals(exact, tmp_path, lost, gone):
    exact.sun.variable("2", "irradiance").values[0, 1, lost] = FLOAT_FILL
    reflectance = checked(exact, tmp_path)[R]
    assert wavelengths_without(reflectance[0, 1]) == [290, *gone, 510]
    assert wavelengths_without(reflectance[0, 2]) == [290, 510]
    assert reflectance[np.isfinite(reflectance)] == pytest.approx(0.25)


@pytest.mark.parametrize("kept", [2, 3, 4])
def test_a_row_with_few_valid_samples(exact, tmp_path, kept):
    exact.sun.variable("2", "irradiance").values[0, 1, kept:] = FLOAT_FILL
    polynomial = np.polyfit(SUN_NM[:kept] - 300, cubic(SUN_NM[:kept]), kept - 1)
    assert checked(exact, tmp_path)[E][0, 1, 2] == pytest.approx(np.polyval(polynomial, 10))


def test_a_lost_code_costs_only_its_own_uncertainty(exact, tmp_path):
    exact.sun.variable("2", "irradiance_noise").values[0, 1, 3] = -127
    arrays = checked(exact, tmp_path)
    for name in ADDED:
        gone = [360, 370, 380, 390] if name.endswith(RANDOM) else []
        assert wavelengths_without(arrays[name][0, 1]) == [290, *gone, 510], name


@pytest.mark.parametrize("coefficients", [[0, 0, 0, 0], [400, 50, 40, 0]], ids=["flat", "folded"])
def test_a_row_with_a_senseless_axis_has_no_irradiance(exact, tmp_path, coefficients):
    exact.sun.variable("2", "calibrated_wavelength_coefficients").values[0, 1] = coefficients
    earth, sun = exact.write(tmp_path)
    reflectance = read_arrays(earth, IRRADIANCE=sun)[R]
    assert np.isnan(reflectance[:, 1]).all()
    assert reflectance[:, ::2, 1:-1] == pytest.approx(0.25)


def test_an_irradiance_without_its_noise_costs_only_the_random_uncertainties(exact, tmp_path):
    exact.sun.drop("2", "irradiance_noise")
    earth, sun = exact.write(tmp_path)
    assert set(ADDED) - set(read_arrays(earth, IRRADIANCE=sun)) == {E + RANDOM, R + RANDOM}


def test_the_irradiances_unit_is_believed(exact, tmp_path):
    irradiance = exact.sun.variable("2", "irradiance")
    irradiance.values[:] /= 1e4
    irradiance.attributes["units"] = "mol.s-1.cm-2.nm-1"
    earth, sun = exact.write(tmp_path)
    assert read_arrays(earth, IRRADIANCE=sun)[R][..., 1:-1] == pytest.approx(0.25)
    irradiance.attributes["units"] = "W m-2 nm-1"
    assert "W m-2 nm-1" in the_error(open_multidim, earth, IRRADIANCE=exact.sun.write(tmp_path))


def test_no_reflectance_without_sunlight(exact, tmp_path):
    exact.earth.variable("2", "solar_zenith_angle").values[0] = [89.99, 90, FLOAT_FILL]
    exact.earth.variable("2", "solar_zenith_angle").values[1, 0] = 120
    exact.sun.variable("2", "irradiance").values[0, 1] *= -1
    exact.sun.variable("2", "irradiance").values[0, 2] = 0
    earth, sun = exact.write(tmp_path)
    arrays = read_arrays(earth, IRRADIANCE=sun)
    for name in R, R + RANDOM, R + SYSTEMATIC:
        assert np.isfinite(arrays[name]).any(axis=-1).tolist() == [[1, 0, 0], [0, 0, 0]], name
    assert arrays[E][1, :, 11] == pytest.approx([8, -8, 0])


def test_dark_and_negative_radiances_keep_a_positive_uncertainty(exact, tmp_path):
    exact.earth.variable("2", "radiance").values[0, :2] *= [[-1], [0]]
    arrays = checked(exact, tmp_path)
    assert arrays[R][0, :, 5] == pytest.approx([-0.25, 0, 0.25])
    assert arrays[R + RANDOM][0, :2, 5] == pytest.approx([arrays[R + RANDOM][0, 2, 5], 0])


@pytest.mark.parametrize(
    ("mask", "is_masked"),
    [
        ("all", True),
        ("photon_irradiance_validity", True),
        ("photon_irradiance_validity:16", True),
        ("photon_irradiance_validity:3", False),
        ("photon_radiance_validity", False),
    ],
)
def test_a_masked_irradiance_sample_is_left_out_of_the_spline(exact, tmp_path, mask, is_masked):
    exact.sun.variable("2", "irradiance").values[0, 1, 3] *= 2
    exact.sun.variable("2", "spectral_channel_quality").values[0, 1, 3] = 16
    arrays = checked(exact, tmp_path, MASK=mask)
    assert np.isnan(arrays[R][0, 1, 8]) == is_masked
    assert (arrays[R][0, 1, 12] == pytest.approx(0.25)) == is_masked
    assert np.isfinite(arrays["photon_radiance"]).all()


def test_the_irradiances_flag_needs_an_irradiance(files):
    error = the_error(open_multidim, files[0], MASK="photon_irradiance_validity")
    assert "photon_irradiance_validity" in error


def test_wavelengths_interpolates_the_reflectance_itself(exact, tmp_path):
    exact.earth.variable("2", "radiance").values[..., 2] *= 3
    assert checked(exact, tmp_path, WAVELENGTHS="305")[R] == pytest.approx(0.5)


def test_lambda_applies_to_the_irradiance_too(exact, tmp_path):
    exact.sun.variable("2", "calibrated_wavelength_coefficients").values[0, 1] = FLOAT_FILL
    assert np.isnan(checked(exact, tmp_path)[R][:, 1]).all()
    assert np.isfinite(checked(exact, tmp_path, LAMBDA="auto")[R][:, 1, 2:-2]).all()


@pytest.mark.parametrize(("hours_later", "scanline"), [(-3, 4), (3, 0), (0.03, 1)])
def test_the_nearest_of_several_irradiance_scanlines_is_used(tmp_path, hours_later, scanline):
    spec = sentinel5_spec(fill=False, noise=False)
    pair = Pair.of(spec, scanlines=5, hours_later=hours_later, orbit=Orbit(scanline_seconds=100))
    pair.sun.variable("2", "irradiance").values[:] = np.arange(1, 6)[:, None, None]
    assert checked(pair, tmp_path)[E][..., 1:-1] == pytest.approx(1 + scanline)


@pytest.mark.parametrize("place", [{"BBOX": "28,45,30,47"}, {"POINT": "25,46"}])
def test_a_cut_out_keeps_its_detector_rows(files, place):
    earth, sun = files
    arrays = read_arrays(earth, IRRADIANCE=sun, **place)
    assert arrays["ground_pixel"][0] > 0
    expected = reference.evaluate(earth, BAND="2", IRRADIANCE=sun)
    for name in ADDED:
        expected.assert_equal(
            name, arrays[name], np.ix_(arrays["scanline"], arrays["ground_pixel"])
        )


@pytest.mark.threaded
def test_strided_and_reversed_windows(files):
    earth, sun = files
    expected = reference.evaluate(earth, BAND="2", IRRADIANCE=sun)
    group = open_group(earth, IRRADIANCE=sun, NUM_THREADS=3)
    for name in ADDED:
        window = {"array_start_idx": [10, 1, 45], "count": [4, 3, 6], "array_step": [-3, 3, -7]}
        values = group.OpenMDArray(name).ReadAsArray(**window)
        expected.assert_equal(name, values, np.s_[10::-3, 1::3, 45:9:-7])


def test_the_six_arrays_describe_themselves(files):
    earth, sun = files
    group = open_group(earth, IRRADIANCE=sun)
    assert set(group.GetMDArrayNames()) - set(open_group(earth).GetMDArrayNames()) == set(ADDED)
    for name in ADDED:
        array = group.OpenMDArray(name)
        assert dimension_names(array) == ["scanline", "ground_pixel", "spectral_channel"]
        assert array.ReadAsArray().dtype == np.float32
        assert array.GetUnit() == ("1" if name.startswith(R) else "mol/(s.m^2.nm)")
        assert np.isnan(array.GetNoDataValueAsDouble())
    assert attributes(group.OpenMDArray(R))["standard_name"] == "toa_bidirectional_reflectance"
    assert attributes(group.OpenMDArray(R + RANDOM)).get("standard_name") != (
        "toa_bidirectional_reflectance"
    )


def test_a_classic_raster_shows_reflectance_unless_told_otherwise(files):
    earth, sun = files
    expected = reference.evaluate(earth, BAND="2", IRRADIANCE=sun)
    raster = open_raster(earth, IRRADIANCE=sun)
    assert raster.GetMetadataItem("VARIABLE") == R
    expected.assert_equal(R, bands_last(raster))
    for name in "photon_radiance", E + RANDOM:
        expected.assert_equal(name, bands_last(open_raster(earth, IRRADIANCE=sun, VARIABLE=name)))


def test_reflectance_without_the_option_says_what_it_needs(files):
    assert "IRRADIANCE" in the_error(open_raster, files[0], VARIABLE=R)


def test_footprints_have_a_reflectance_for_each_wavelength(files):
    earth, sun = files
    options = {"IRRADIANCE": sun, "WAVELENGTHS": "340,388.25", "BAND": "2"}
    dataset = open_vector(earth, **options)
    fields = ("reflectance_340", "reflectance_388_25")
    rows = [[row[field] for field in fields] for row in dataset.GetLayerByName("footprints")]
    reference.evaluate(earth, LAYOUT="harp", **options).assert_equal(R, np.array(rows, float))


def test_harp_reads_the_reflectance(harp, files, tmp_path):
    earth, sun = files
    options = {"BAND": "2", "IRRADIANCE": sun, "LAYOUT": "harp"}
    run("gdalmdimtranslate", *oo(**options), earth, tmp_path / "copy.nc")
    reference.evaluate(earth, **options).assert_all_equal(harp.ingest(tmp_path / "copy.nc"))
