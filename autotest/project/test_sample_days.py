"""The sample writer's whole days, held against Kepler's law, the Sun and their own names."""

import dataclasses
import re
import sys
from datetime import datetime, timedelta

import h5py
import netCDF4
import numpy as np
import pytest

from granule import AS_DELIVERED, TROPOMI_ORBIT, Days, Spec
from map_reference import unit_vectors
from support import ROOT, run

SPEC = Spec("UVR", 2, {"2": (3, 4)}, storage=AS_DELIVERED)


def values(granules, name, band="2"):
    return np.concatenate([granule.variable(band, name).values for granule in granules])


def seconds_of(granules):
    return np.concatenate(
        [86400 * values([each], "time") + values([each], "delta_time") for each in granules]
    )


def named_times(name):
    return [datetime.strptime(text, "%Y%m%d%H%M%S") for text in re.findall(r"\d{14}", name)[1:]]


@pytest.fixture(scope="module")
def day():
    """From noon to noon, half a year after the pass that places the orbit."""
    return list(Days(SPEC, start=datetime(2026, 12, 20, 12, 0, 45)).granules())


def test_a_day_is_the_sunlit_half_of_its_minutes(day):
    assert abs(len(day) - 720) <= 12  # A day has 14.2 orbits.
    zenith = values(day, "solar_zenith_angle")[:, 1]
    assert 88 < zenith.max() < 92
    latitude = values(day, "satellite_latitude")
    assert latitude.min() < -81 and 55 < latitude.max() < 70  # December.


def test_names_give_the_times(day):
    epoch = datetime(2020, 1, 1)
    for granule in day:
        stored = [epoch + timedelta(seconds=second) for second in seconds_of([granule])]
        assert named_times(granule.file_name) == stored
        assert stored[1] - stored[0] == timedelta(seconds=30)


def test_one_keplerian_orbit_keeps_its_local_time(day):
    seconds = seconds_of(day)
    longitude, latitude = (values(day, f"satellite_{name}") for name in ("longitude", "latitude"))
    before = np.flatnonzero((latitude[:-1] > 0) & (latitude[1:] <= 0) & (np.diff(seconds) == 30))
    share = latitude[before] / (latitude[before] - latitude[before + 1])
    crossings = seconds[before] + 30 * share
    radius = 6378137 + values(day, "satellite_altitude")[before].mean()
    assert len(crossings) >= 14
    kepler = 2 * np.pi * np.sqrt(radius**3 / 3.986004e14)
    np.testing.assert_allclose(np.diff(crossings), kepler, atol=1)
    np.testing.assert_allclose((crossings / 3600 + longitude[before] / 15) % 24, 9.5, atol=0.04)
    numbers = np.repeat([granule.attributes["orbit_start"] for granule in day], 2).astype(int)
    assert set(np.diff(numbers[before])) == {1}
    assert (np.diff(numbers) == (np.diff(seconds) > 30)).all()
    since_the_pass = (
        crossings[0] - (datetime(2026, 6, 21, 8) - datetime(2020, 1, 1)).total_seconds()
    )
    assert numbers[before[0]] == 4321 + round(since_the_pass / kepler)


def test_the_plume_drifts_east():
    """The eleventh day is darker at 344 nm where the smoke has come, and lighter where it was."""
    spec = Spec("UVR", 10, {"2": (80, 19)}, noise=False, fill=False)
    first = list(Days(spec, 1, datetime(2026, 7, 1), near=(33, 45)).granules())
    eleventh = list(Days(spec, 11, near=(33, 45)).granules())[-len(first) :]
    longitude = values(first, "longitude")
    np.testing.assert_allclose(values(eleventh, "longitude"), longitude)
    change = values(eleventh, "radiance") / values(first, "radiance")
    colour = change[..., 4] / change[..., 8]  # 344 and 389 nm.
    assert longitude[colour > 1.1].min() == pytest.approx(25, abs=0.7)
    assert longitude[colour < 0.9].min() == pytest.approx(25 + 10 * 1.5, abs=0.7)


def test_near_keeps_each_granule_that_sees_the_place():
    spec = dataclasses.replace(SPEC, scanlines=4, bands={"2": (41, 2)})
    near = {granule.file_name for granule in Days(spec, 0.5, near=(10, 60)).granules()}
    seeing = set()
    for granule in Days(spec, 0.5).granules():
        centres = unit_vectors(*(values([granule], name) for name in ("longitude", "latitude")))
        if (centres @ unit_vectors(np.array(10.0), np.array(60.0))).max() > np.cos(150 / 6371):
            seeing.add(granule.file_name)
    assert len(seeing) >= 2 and seeing <= near and len(near) < 25


@pytest.mark.parametrize(
    "spec", [SPEC, Spec("RA_BD3", 2, {"3": (3, 4)}, TROPOMI_ORBIT, storage=AS_DELIVERED)]
)
def test_files_equal_those_written_one_by_one(spec, tmp_path):
    days = Days(spec, 0.12, near=(0, 80), start=datetime(2026, 6, 21, 23))
    paths, granules = days.write(tmp_path), list(days.granules())
    assert [path.name for path in paths] == [granule.file_name for granule in granules]
    alone = granules[-1].write(tmp_path / "alone.nc")
    with netCDF4.Dataset(paths[-1]) as found, netCDF4.Dataset(alone) as expected:
        assert found.__dict__ == expected.__dict__
    with h5py.File(paths[-1]) as found, h5py.File(alone) as expected:
        for path, variable in granules[-1].variables.items():
            if variable.source.dtype.kind != "O":
                np.testing.assert_array_equal(found[path], expected[path])


def test_the_command(tmp_path):
    options = "--days 2 --start 2026-12-31 --near 27,46 --scanlines 2 --band 2:3x4 --as-delivered"
    more = "--with-irradiance", "--dated-folders", "--compress", "bzip2"
    printed = run(
        sys.executable, ROOT / "scripts/make_sample.py", *options.split(), *more, tmp_path
    )
    paths = sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert sorted(printed.stdout.splitlines()) == sorted(map(str, paths))
    for path in paths:
        assert path.parent == tmp_path / f"{named_times(path.name)[0]:%Y/%m/%d}"
        assert path.name.endswith(".nc.bz2") and path.read_bytes().startswith(b"BZh9")
    suns = [named_times(path.name)[0] for path in paths if "-IRR_" in path.name]
    assert suns == [datetime(2026, 12, 31, 12), datetime(2027, 1, 1, 12)]
    assert 16 <= len(paths) <= 40
