"""The sample writer: its geometry against PROJ's geodesy, its Sun, its noise and its flags."""

import dataclasses
import posixpath
import sys

import netCDF4
import numpy as np
import pyproj
import pytest
import scipy.constants
from scipy.ndimage import gaussian_filter1d

import reference
from granule import ORBITS, MeasuredOrbit, Orbit, Spec, Storage, build, irradiance_for, sun
from support import ROOT, run, small_granule

WGS84 = pyproj.Geod(ellps="WGS84")
MAKE_SAMPLE = [sys.executable, ROOT / "scripts" / "make_sample.py"]


def geolocation(orbit, scanlines=9):
    granule = small_granule(scanlines=scanlines, bands={"2": (205, 2)}, orbit=orbit)
    return lambda name: granule.variable("2", name).values.astype(np.float64)


@pytest.mark.parametrize("orbit", ORBITS.values(), ids=ORBITS)
def test_swath(orbit):
    field = geolocation(orbit)
    lon, lat = field("longitude_bounds"), field("latitude_bounds")
    assert WGS84.inv(lon[4, 0, 0], lat[4, 0, 0], lon[4, -1, 1], lat[4, -1, 1])[2] == pytest.approx(
        2.67e6, rel=0.04
    )
    # Positive, so counter-clockwise: about 7.6 x 6.6 km at nadir.
    assert WGS84.polygon_area_perimeter(lon[4, 102], lat[4, 102])[0] == pytest.approx(
        50e6, rel=0.05
    )
    for corners in lon, lat:
        assert (corners[:, :-1, [1, 2]] == corners[:, 1:, [0, 3]]).all()
        assert (corners[:-1, :, [3, 2]] == corners[1:, :, [0, 1]]).all()
    assert field("satellite_longitude")[4] == pytest.approx(orbit.longitude, abs=1e-3)
    assert field("satellite_latitude")[4] == pytest.approx(orbit.latitude, abs=0.2)


@pytest.mark.parametrize("orbit", ORBITS.values(), ids=ORBITS)
def test_viewing_angles_point_at_the_satellite(orbit):
    field = geolocation(orbit)
    pixel = 4, 20
    origin = f"+lon_0={field('longitude')[pixel]} +lat_0={field('latitude')[pixel]}"
    steps = f"+proj=pipeline +ellps=WGS84 +step +proj=cart +step +proj=topocentric {origin}"
    local = pyproj.Transformer.from_pipeline(steps)
    satellite = (field(f"satellite_{name}")[4] for name in ("longitude", "latitude", "altitude"))
    east, north, up = local.transform(*satellite)
    zenith, azimuth = np.degrees([np.arctan2(np.hypot(east, north), up), np.arctan2(east, north)])
    assert field("viewing_zenith_angle")[pixel] == pytest.approx(zenith, abs=1e-3)
    assert field("viewing_azimuth_angle")[pixel] == pytest.approx(azimuth, abs=1e-3)


@pytest.mark.parametrize("ascending", [False, True])
def test_direction_and_noon_sun(ascending):
    field = geolocation(Orbit(latitude=0, ascending=ascending, node_hour=12))
    assert (np.diff(field("satellite_latitude")) > 0).tolist() == [ascending] * 8
    assert field("solar_zenith_angle")[4, 102] == pytest.approx(23.44, abs=0.01)


def test_values_do_not_depend_on_how_they_are_written(tmp_path):
    granule = small_granule(bands={"2": (205, 1200)})
    whole = dataclasses.replace(granule.variable("2", "radiance")).values
    granule.storage = Storage(deflate=0, big_endian=True)
    with netCDF4.Dataset(granule.write(tmp_path)) as root:
        assert (root["data/band2/observation_data/radiance"][:].data == whole).all()


def test_measured_orbit_keeps_its_centres_and_times(shared_data):
    path = shared_data("s5p_orbit_07407_geometry.nc")
    granule = small_granule(
        scanlines=40, bands={"2": (215, 2)}, orbit=MeasuredOrbit(path, 1500, 1540)
    )
    field = {posixpath.basename(key): v.values for key, v in granule.variables.items()}
    with netCDF4.Dataset(path) as root:
        for name in "latitude", "longitude":
            np.testing.assert_allclose(field[name], root[name][1500:1540], atol=1e-5)
        np.testing.assert_allclose(field["delta_time"], root["delta_time"][1500:1540] / 1000)
    assert granule.attributes["sensing_start_time_utc"].startswith("2019-03-19 11:57")
    # The instrument's SWIR pixels were 7 km square at nadir, and it looks out to 66 degrees.
    corners = field["longitude_bounds"][20, 107], field["latitude_bounds"][20, 107]
    assert abs(WGS84.polygon_area_perimeter(*corners)[0]) == pytest.approx(50e6, rel=0.1)
    assert field["viewing_zenith_angle"][20, [0, 107]] == pytest.approx([66, 0], abs=3)
    # Half past one, near the equator at the equinox.
    assert field["solar_zenith_angle"][20, 107] == pytest.approx(24, abs=5)


def measured_sun(shared_data, slit):
    with netCDF4.Dataset(shared_data("solar_sao2010.nc")) as root:
        nm, watts = root["wavelength"][:].data, root["irradiance"][:].data
    photons = watts * nm * 1e-9 / (scipy.constants.h * scipy.constants.c * scipy.constants.N_A)
    return nm, gaussian_filter1d(photons, slit / 0.01 / np.sqrt(8 * np.log(2)))


def test_sun_from_a_file(shared_data):
    path = shared_data("solar_sao2010.nc")
    granule = build(Spec("IR_UVN", 1, {"3": (3, 497)}, sun=path, noise=False, fill=False))
    nm = granule.variable("3", "calibrated_wavelength").values
    expected = np.interp(nm, *measured_sun(shared_data, 0.5))
    np.testing.assert_allclose(granule.variable("3", "irradiance").values[0], expected, 5e-4)


@pytest.mark.parametrize(
    "line", ["Mg I 285", "Fe I 358", "Ca II K", "Ca II H", "G band", "Fe I 438", "H beta"]
)
def test_built_in_lines_lie_where_the_measured_ones_do(shared_data, line):
    nm, measured = measured_sun(shared_data, 0.5)
    near = np.abs(nm - sun.LINES[line][0]) < 0.6
    built_in = sun.through_slit(None, 270, 500, 0.5).at(nm[near])
    # Air wavelengths would be 0.1 nm shorter.
    assert nm[near][built_in.argmin()] == pytest.approx(nm[near][measured[near].argmin()], abs=0.07)


@pytest.mark.parametrize(
    ("product", "ratio_of"),
    [("UVR", lambda code: np.exp(code / 20)), ("RA_BD2", lambda code: 10 ** (code / 10))],
)
def test_noise_is_what_its_codes_say(product, ratio_of):
    spec = Spec(product, 20, {"2": (20, 500)}, fill=False)
    noisy, clean = build(spec), build(dataclasses.replace(spec, noise=False))
    truth = clean.variable("2", "radiance").values
    codes = noisy.variable("2", "radiance_noise").values
    scores = (noisy.variable("2", "radiance").values / truth - 1) * ratio_of(codes)
    assert scores.std() == pytest.approx(1, abs=0.005)
    solar = [build(irradiance_for(dataclasses.replace(spec, noise=on))) for on in (True, False)]
    noise = np.divide(*(granule.variable("2", "irradiance").values for granule in solar)) - 1
    assert abs(np.corrcoef(scores[0].ravel(), noise.ravel())[0, 1]) < 0.04


def test_a_pair_is_a_doppler_shift_apart(tmp_path):
    arguments = ["--scanlines", 1, "--band", "2:3x41", "--no-fill", "--with-irradiance"]
    radiance, irradiance = run(*MAKE_SAMPLE, tmp_path / "a.nc", *arguments).stdout.splitlines()
    assert irradiance.startswith(f"{tmp_path}/W_XX-EUMETSAT-Darmstadt,SAT,SGA1-SN5-1B-IRR_")
    earth, solar = (reference.evaluate(path, BAND="2") for path in (radiance, irradiance))
    shift = solar["wavelength"] - earth["wavelength"]
    np.testing.assert_allclose(shift, 0.011 * earth["wavelength"] / 400, atol=1e-4)
    assert (earth["datetime"] - solar["datetime"] == 1800).all()


def test_extras_are_marked_and_change_nothing_else(tmp_path):
    plain, rich = small_granule(), small_granule(extras=True)
    for path, variable in plain.variables.items():
        np.testing.assert_array_equal(rich.variables[path].values, variable.values)
    with netCDF4.Dataset(rich.write(tmp_path)) as root:
        added = [root[path] for path in set(rich.variables) - set(plain.variables)]
        assert all("Invented" in variable.comment for variable in added)
        kinds = {type(variable.datatype) for variable in added}
        assert {netCDF4.CompoundType, netCDF4.VLType} < kinds
        glint = root["data/band2/observation_data/ground_pixel_quality"][:] & 2
        # In the morning the Sun stands in the east, which is on the left of a descending pass.
        assert glint[:, 0].all() and not glint[:, -1].any()


def test_command_line(tmp_path):
    content = ["--product", "NIR", "--scanlines", 6, "--band", "3b", "--band", "3c:4x9"]
    storage = ["--chunks", "2x3x0", "--deflate", 1, "--no-shuffle", "--fletcher32"]
    path = run(*MAKE_SAMPLE, tmp_path, *content, *storage, "--orbit", "north-pole").stdout.strip()
    assert "SN5-1B-NIR" in path
    with netCDF4.Dataset(path) as root:
        assert "Synthetic" in root.title
        assert root["data/band3b/observation_data/radiance"].shape == (6, 205, 80)
        assert root["data/band3b/geolocation_data/latitude"][:].max() > 89.5
        radiance = root["data/band3c/observation_data/radiance"]
        assert radiance.chunking() == [2, 3, 9]
        filters = {"complevel": 1, "shuffle": False, "fletcher32": True}
        assert filters.items() <= radiance.filters().items()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--band", "3a"], "1a, 1b, 2"),
        (["--band", "2:0x4"], "2:0x4"),
        (["--latitude", 85], "81.3"),
        (["--product", "RA_BD3", "--band", "1a"], "RA_BD3 are 3"),
        (["--product", "IRR", "--with-irradiance"], "itself an irradiance"),
        (["--geometry", "absent.nc"], "absent.nc"),
        (["--geometry", "absent.nc", "--longitude", 3], "--geometry"),
    ],
)
def test_bad_arguments(tmp_path, arguments, cause):
    result = run(*MAKE_SAMPLE, tmp_path, *arguments, check=False)
    assert result.returncode != 0
    assert cause in result.stderr and "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())
