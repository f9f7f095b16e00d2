"""`s5l1b check` passes a sound file, and fails one in which an assumption is broken."""

import json

import numpy as np
import pytest
from osgeo import gdal

from commands import s5l1b
from granule import FLOAT_FILL, ORBITS, Orbit, build
from pairs import Pair, sentinel5_spec, sun_for, tropomi_spec
from processes import bytes_read
from s5l1b.check.geometry import towards_sun
from s5l1b.sphere import unit_vectors
from support import run, small_granule

BAND = {"2": (9, 1200)}
CHECKS = {
    *("wavelength_order", "wavelength_range", "solar_lines", "noise"),
    *("corners", "solar_zenith", "time"),
}


@pytest.fixture
def check(s5l1b, tmp_path):
    """check(granule) gives the status, and the report of its first band."""

    def call(granule, *arguments):
        result = s5l1b("check", granule.write(tmp_path / "granule.nc"), "--json", *arguments)
        return result.returncode, json.loads(result.stdout)["bands"][0]

    return call


def having(band, outcome):
    return {name for name, verdict in band["checks"].items() if verdict["outcome"] == outcome}


def values(granule, name):
    return granule.variable("2", name).values


@pytest.mark.parametrize(
    "changes",
    [{}, {"falling": True}, {"orbit": ORBITS["north-pole"]}, {"orbit": ORBITS["antimeridian"]}],
    ids=["plain", "falling", "pole", "antimeridian"],
)
def test_a_sound_file_passes(check, changes):
    status, band = check(small_granule(bands=BAND, **changes))
    assert (status, having(band, "pass")) == (0, CHECKS)
    assert band["checks"]["noise"]["figure"] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("band", "channels", "slit"), [("1a", 90, 1.0), ("2", 1200, 0.5), ("2", 520, 0.6)]
)
def test_the_lines_are_those_of_the_measured_sun(check, shared_data, band, channels, slit):
    sun = shared_data("solar_sao2010.nc")
    status, report = check(small_granule(bands={band: (9, channels)}, sun=sun, slit_nm=slit))
    assert (status, having(report, "pass")) == (0, CHECKS)
    assert abs(report["checks"]["solar_lines"]["figure"]) < 0.08


def test_the_sun_stands_where_nrel_has_it():
    """The example of its Solar Position Algorithm, less 0.016 degrees of refraction."""
    time = np.datetime64("2003-10-17T19:30:30") - np.datetime64("2020-01-01T00:00:00")
    cosine = towards_sun(time.astype(float)) @ unit_vectors(-105.1786, 39.742476)
    assert np.degrees(np.arccos(cosine)) == pytest.approx(50.11162 + 0.016, abs=0.02)


def reverse_channels(granule):
    for name in "radiance", "radiance_noise":
        values(granule, name)[...] = values(granule, name)[..., ::-1].copy()


def change_coefficient(number, change, pixels=slice(None)):
    def alter(granule):
        terms = values(granule, "calibrated_wavelength_coefficients")[:, pixels, number]
        terms[...] = np.where(terms == FLOAT_FILL, terms, change(terms))

    return alter


def recode_noise(change):
    def alter(granule):
        codes = values(granule, "radiance_noise")
        codes[...] = np.where(codes == -127, codes, np.clip(np.rint(change(1.0 * codes)), 0, 127))

    return alter


def shift_epoch(epoch):
    return lambda granule: granule.variable("2", "time").attributes.update(
        units=f"days since {epoch}"
    )


def shift_corners(granule):
    for name in "longitude_bounds", "latitude_bounds":
        values(granule, name)[...] = np.roll(values(granule, name), 1, axis=1)


BREAKS = {
    "reversed channels": (reverse_channels, {"solar_lines"}),
    "halved first coefficient": (
        change_coefficient(0, lambda a: a / 2),
        {"wavelength_range", "solar_lines"},
    ),
    "shifted by 0.3 nm": (change_coefficient(0, lambda a: a + 0.3), {"solar_lines"}),
    "shifted at one edge": (change_coefficient(0, lambda a: a - 0.3, np.s_[:2]), {"solar_lines"}),
    "folded axis": (
        change_coefficient(2, lambda a: a - 30, np.s_[:1]),
        {"wavelength_order", "wavelength_range", "solar_lines"},
    ),
    "codes in decibels": (recode_noise(lambda code: code / 20 * 10 / np.log(10)), {"noise"}),
    "corners of the next pixel": (shift_corners, {"corners"}),
    "epoch at noon": (shift_epoch("2020-01-01 12:00:00"), {"solar_zenith", "time"}),
    "epoch ten minutes late": (shift_epoch("2020-01-01 00:10:00"), {"solar_zenith", "time"}),
    "epoch of 2000": (shift_epoch("2000-01-01"), {"time"}),
}


@pytest.mark.parametrize("name", BREAKS)
def test_a_broken_assumption_fails_its_check(check, name):
    alter, failures = BREAKS[name]
    granule = small_granule(bands=BAND)
    alter(granule)
    status, band = check(granule)
    assert (status, having(band, "FAIL")) == (1, failures)


def test_figures_are_those_of_the_fault(check):
    granule = small_granule(bands=BAND)
    change_coefficient(0, lambda a: a + 0.12)(granule)
    noisy = values(granule, "radiance")
    noisy *= np.where(noisy == FLOAT_FILL, 1, np.random.default_rng(0).normal(1, 0.02, noisy.shape))
    recode_noise(lambda code: 0 * code + 20 * np.log(250))(granule)
    status, band = check(granule)
    assert (status, having(band, "FAIL")) == (1, {"noise"})
    assert band["checks"]["noise"]["figure"] == pytest.approx(0.02 * 250, rel=0.15)
    assert band["checks"]["solar_lines"]["figure"] == pytest.approx(0.12, abs=0.05)


def without(*names):
    granule = small_granule(bands=BAND)
    granule.drop("2", *names)
    return granule


def all_fill(name):
    granule = small_granule(bands=BAND)
    values(granule, name)[...] = FLOAT_FILL
    return granule


SPECTRA = {"solar_lines", "noise"}
AXIS = {"wavelength_order", "wavelength_range", "solar_lines"}
UNJUDGED = {
    "night": (lambda: small_granule(bands=BAND, orbit=Orbit(latitude=-75)), SPECTRA),
    "too few channels": (lambda: small_granule(bands={"2": (9, 4)}), SPECTRA),
    "two scanlines": (lambda: small_granule(bands=BAND, scanlines=1), {"noise"}),
    "photon_radiance is missing": (lambda: without("radiance"), SPECTRA),
    "random is missing": (lambda: without("radiance_noise"), {"noise"}),
    "latitude_bounds is missing": (lambda: without("latitude_bounds"), {"corners"}),
    "datetime is missing": (lambda: without("delta_time"), {"solar_zenith", "time"}),
    "wavelength is missing": (lambda: small_granule(bands={"2": (9, 1)}), AXIS | SPECTRA),
    "all fill": (lambda: all_fill("latitude"), {"corners", "solar_zenith"}),
    "has values": (lambda: all_fill("radiance"), SPECTRA),
    "no place": (lambda: small_granule("IRR", bands=BAND), {"corners", "solar_zenith"}),
}


@pytest.mark.parametrize("reason", UNJUDGED)
def test_what_cannot_be_judged_is_no_pass(check, reason):
    make, unjudged = UNJUDGED[reason]
    status, band = check(make())
    assert (status, having(band, "not judged")) == (0, unjudged)
    assert any(reason in band["checks"][name]["detail"] for name in unjudged)


def test_without_calibrated_wavelengths_the_nominal_ones_are_judged(check):
    status, band = check(all_fill("calibrated_wavelength_coefficients"))
    assert (status, having(band, "pass")) == (0, CHECKS)
    assert any("nominal" in warning for warning in band["warnings"])


def test_it_describes_a_band(check):
    granule = small_granule(bands=BAND, orbit=ORBITS["antimeridian"])
    granule.drop("2", "satellite_altitude")
    _, band = check(granule)
    assert [band[axis] for axis in ("scanlines", "pixels", "channels")] == [12, 9, 1200]
    assert band["storage"] == {"block": [1, 9, 1200], "decoded_bytes": 12 * 9 * 1200 * 4}
    assert band["time"][0][:16] == granule.attributes["sensing_start_time_utc"][:16].replace(
        " ", "T"
    )
    latitude, longitude = values(granule, "latitude"), values(granule, "longitude")
    assert band["latitude"] == [latitude.min(), latitude.max()]
    assert band["longitude"] == [longitude[longitude > 0].min(), longitude[longitude < 0].max()]
    assert len(band["variables"]["found"]) == 22
    assert "satellite_altitude" in band["variables"]["missing"]["sensor_altitude"]


def test_the_command_prints_every_band_and_draws(uvr, tmp_path):
    report = run("s5l1b", "check", uvr, "--plot", tmp_path / "look.png").stdout
    assert [line for line in report.splitlines() if line.startswith("band")] == [
        f"band {band}" for band in ("1a", "1b", "2")
    ]
    assert report.splitlines()[-1] == "18 passed, 0 failed, 3 not judged"
    red, green, blue = gdal.Open(str(tmp_path / "look.png")).ReadAsArray()[:3]
    coloured, half = (red != green) | (green != blue), len(red) // 2
    assert coloured[:half].mean() > 0.2 and coloured[-half // 2 :].mean() > 0.002
    assert [path.name for path in tmp_path.iterdir()] == ["look.png"]


@pytest.mark.parametrize("name", ["radiance", "longitude"])
def test_a_band_of_fill_is_drawn_too(check, tmp_path, name):
    assert check(all_fill(name), "--plot", tmp_path / "look.png")[0] == 0
    assert gdal.Open(str(tmp_path / "look.png")).ReadAsArray().min() == 0


def test_it_reads_a_small_share_of_a_long_file(s5l1b, tmp_path):
    path = small_granule(scanlines=400, bands={"2": (9, 600)}, orbit=Orbit()).write(tmp_path)
    s5l1b("check", "--help")  # Imports read too.
    before = bytes_read()
    assert s5l1b("check", path).returncode == 0
    assert bytes_read() - before < 0.2 * path.stat().st_size


@pytest.mark.parametrize("content", [None, b"", b"<html>", "cut", "damaged"])
def test_a_file_that_cannot_be_read_exits_with_2(s5l1b, tmp_path, content):
    path = small_granule(bands=BAND).write(tmp_path / "granule.nc")
    whole = path.read_bytes()
    half = len(whole) // 2
    damaged = whole[:half] + bytes(100_000) + whole[half + 100_000 :]
    path.unlink()
    if content is not None:
        path.write_bytes({"cut": whole[:half], "damaged": damaged}.get(content, content))
    result = s5l1b("check", path)
    assert result.returncode == 2
    if content == "damaged":
        assert "ERROR" in result.stdout and "can't be read" in result.stdout
    else:
        assert result.stderr.count("\n") == 1 and "granule.nc" in result.stderr


def test_a_surprise_is_reported_and_is_no_verdict(s5l1b, uvr, monkeypatch):
    monkeypatch.setattr("s5l1b.check.command.describe", lambda sample: [][0])
    result = s5l1b("check", uvr)
    assert result.returncode == 2 and result.stdout.count("IndexError") == 3


def test_it_lists_the_extra_variables(check):
    _, band = check(small_granule(bands={"2": (9, 50)}, extras=True))
    assert {"cloud_fraction", "ground_pixel_quality"} <= set(band["variables"]["extra"])
    assert check(small_granule(bands={"2": (9, 50)}))[1]["variables"]["extra"] == []


WITH_SUN = {"irradiance_rows", "reflectance"}
SENTINEL_5 = sentinel5_spec(bands=BAND)


@pytest.mark.parametrize(
    "spec", [SENTINEL_5, tropomi_spec(bands={"3": (10, 497)})], ids=["S5", "TROPOMI"]
)
def test_a_sound_pair_passes(check, tmp_path, spec):
    sun_for(spec).write(tmp_path)
    status, band = check(build(spec), "--irradiance", "auto")
    assert (status, having(band, "pass")) == (0, CHECKS | WITH_SUN)
    assert not band["variables"]["missing"]


def scaled_sun(factor):
    sun = sun_for(SENTINEL_5, fill=False)
    values(sun, "irradiance")[...] *= factor
    return sun


WRONG_SUNS = {
    "other rows": (lambda: sun_for(SENTINEL_5, bands={"2": (8, 1200)}), "irradiance_rows"),
    "other wavelengths": (lambda: sun_for(SENTINEL_5, doppler_nm=0.4), "irradiance_rows"),
    "per square centimetre": (lambda: scaled_sun(1e-4), "reflectance"),
    "per micrometre": (lambda: scaled_sun(1e3), "reflectance"),
}


@pytest.mark.parametrize("name", WRONG_SUNS)
def test_a_wrong_irradiance_fails(check, tmp_path, name):
    make, failure = WRONG_SUNS[name]
    status, band = check(build(SENTINEL_5), "--irradiance", make().write(tmp_path))
    assert (status, having(band, "FAIL")) == (1, {failure})


def test_the_rows_figure_is_the_shift_between_the_files(check, tmp_path):
    sun = sun_for(SENTINEL_5, doppler_nm=0.1).write(tmp_path)
    _, band = check(build(SENTINEL_5), "--irradiance", sun)
    assert band["checks"]["irradiance_rows"]["figure"] == pytest.approx(0.1, abs=0.005)


def test_an_irradiance_that_cannot_be_read_exits_with_2(s5l1b, uvr, tmp_path):
    result = s5l1b("check", uvr, "--irradiance", tmp_path / "absent.nc")
    assert result.returncode == 2 and "absent.nc" in result.stderr


@pytest.mark.parametrize("band", ["2", "5", "7"])
def test_tropomis_bands_have_ranges_of_their_own(check, band):
    for granule in Pair.of(tropomi_spec(band)):
        status, report = check(granule)
        assert (status, report["variables"]["missing"]) == (0, {})
        assert "wavelength_range" in having(report, "pass")
