"""MASK and MAX_SZA."""

import numpy as np
import pytest

import reference
from support import open_multidim, read_array, read_arrays, small_granule, the_error


def count_nan(product):
    return np.isnan(product["photon_radiance"]).sum()


@pytest.mark.parametrize("layout", ["swath", "harp"])
@pytest.mark.parametrize(
    "options",
    [
        {"MASK": "all"},
        {"MASK": "validity"},
        {"MASK": "validity:1"},
        {"MASK": "validity:32768"},
        {"MASK": "wavelength_validity:0x8002"},
        {"MASK": "photon_radiance_validity"},
        {"MASK": "photon_radiance_validity:128"},
        {"MASK": "photon_radiance_validity:0x11,wavelength_validity,validity:2"},
        {"MAX_SZA": "35.5"},
        {"MAX_SZA": "36", "MASK": "all"},
    ],
    ids=lambda options: " ".join(options.values()),
)
def test_against_the_reference(uvr, options, layout):
    expected = reference.evaluate(uvr, BAND="2", LAYOUT=layout, **options)
    unmasked = reference.evaluate(uvr, BAND="2")
    assert count_nan(unmasked) < count_nan(expected) < expected["photon_radiance"].size
    expected.assert_all_equal(read_arrays(uvr, BAND="2", LAYOUT=layout, **options))


@pytest.fixture
def clean():
    return small_granule(bands={"2": (3, 5)}, fill=False, flags=False)


@pytest.mark.parametrize(
    ("bits", "masked"),
    [
        ("", [False, True, True, True, True]),
        (":1", [False, True, False, False, True]),
        (":0x80", [False, False, False, True, True]),
        (":130", [False, False, True, True, True]),
        (":010", [False, False, True, False, True]),  # Decimal, not octal.
    ],
)
def test_bits_and_fill(clean, tmp_path, bits, masked):
    quality = clean.variable("2", "spectral_channel_quality")
    quality.attributes["_FillValue"] = np.uint8(64)
    quality.values[3, 1] = [0, 1, 2, 128, 64]
    path = clean.write(tmp_path)
    radiance = read_array(path, "photon_radiance", MASK=f"photon_radiance_validity{bits}")
    assert np.isnan(radiance[3, 1]).tolist() == masked
    assert np.isnan(radiance).sum() == sum(masked)


def test_max_sza_keeps_the_limit_and_drops_an_unknown_angle(clean, tmp_path):
    angle = clean.variable("2", "solar_zenith_angle")
    angle.values[2] = [
        88,
        np.nextafter(np.float32(88), np.float32(90)),
        angle.attributes["_FillValue"],
    ]
    radiance = read_array(clean.write(tmp_path), "photon_radiance", MAX_SZA="88")
    assert np.isnan(radiance[2, :, 0]).tolist() == [False, True, True]


def test_all_means_the_flags_that_the_file_has(clean, tmp_path):
    clean.drop("2", "spectral_channel_quality")
    clean.variable("2", "measurement_quality").values[5] = 4
    radiance = read_array(clean.write(tmp_path), "photon_radiance", MASK="all")
    assert np.isnan(radiance).all(axis=(1, 2)).nonzero()[0].tolist() == [5]


def test_mask_comes_before_interpolation(clean, tmp_path):
    clean.variable("2", "spectral_channel_quality").values[3, 1, 2] = 1
    options = {"MASK": "all", "WAVELENGTHS": "325,375,425,475"}
    radiance = read_array(clean.write(tmp_path), "photon_radiance", **options)
    assert np.isnan(radiance[3, 1]).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("MASK", "quality", ["quality", "wavelength_validity", "photon_radiance_validity"]),
        ("MASK", "latitude", ["latitude", "wavelength_validity"]),
        ("MASK", "validity:", ["MASK"]),
        ("MASK", "validity:-1", ["-1"]),
        ("MASK", "validity:0xZ", ["0xZ"]),
        ("MASK", "validity:1.5", ["1.5"]),
        ("MASK", "validity:65536", ["65536"]),
        ("MASK", "photon_radiance_validity:256", ["256"]),
        ("MAX_SZA", "high", ["MAX_SZA", "high"]),
        ("MAX_SZA", "nan", ["MAX_SZA"]),
        ("MAX_SZA", "80,85", ["MAX_SZA"]),
    ],
)
def test_bad_values(own_uvr, option, value, words):
    cause = the_error(open_multidim, own_uvr, **{option: value}).partition("granule.nc")[2]
    assert all(word in cause for word in words), cause
