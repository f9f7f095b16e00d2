"""The sample writer: its geometry against PROJ's geodesy, and its command line."""

import dataclasses
import sys

import netCDF4
import numpy as np
import pyproj
import pytest

from granule import ORBITS, Orbit, Storage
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
    [(["--band", "3a"], "1a, 1b, 2"), (["--band", "2:0x4"], "2:0x4"), (["--latitude", 85], "81.3")],
)
def test_bad_arguments(tmp_path, arguments, cause):
    result = run(*MAKE_SAMPLE, tmp_path, *arguments, check=False)
    assert result.returncode != 0
    assert cause in result.stderr and "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())
