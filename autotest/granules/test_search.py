"""A question about a place opens few granules of an archive, and loses no pixel."""

import dataclasses
import os
import random
import re
from datetime import datetime, timedelta

import numpy as np
import pyproj
import pytest
from osgeo import gdal

from folders import overpass, with_warnings, work_of, write_pieces
from granule import Days, Orbit, Spec, Storage, deliver
from pairs import sentinel5_spec
from support import attributes, gdal_messages, name_of, open_group, open_multidim, the_error

SPEC = Spec(scanlines=4, bands={"2": (7, 4)}, storage=Storage(contiguous=True), fill=False)
STAMP = "%Y%m%d%H%M%S"
GEOD = pyproj.Geod(ellps="WGS84")


def centres_of(granule):
    return [granule.variable("2", name).values for name in ("longitude", "latitude")]


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """The path and the pixels' centres of each granule."""
    days = Days(SPEC)
    paths = days.write(tmp_path_factory.mktemp("day"))
    return dict(zip(paths, map(centres_of, days.granules()), strict=True))


def folder_of(day):
    return next(iter(day)).parent


def pixels_in(source, **place):
    """The name of each pixel's file, and its index there."""
    with gdal_messages() as messages:
        dataset = open_multidim(name_of(source), LAYOUT="harp", **place)
    if dataset is None:
        assert messages.numbers == [5100], messages
        return []
    root = dataset.GetRootGroup()
    names = np.atleast_1d(attributes(root)["GRANULES"])
    granules, indices = (root.OpenMDArray(name).ReadAsArray() for name in ("granule", "index"))
    assert set(granules) <= set(range(len(names)))
    return list(zip(names[granules].tolist(), indices.tolist(), strict=True))


def pixels_within(granules, longitude, latitude, kilometres):
    found = set()
    for name, (east, north) in granules.items():
        metres = GEOD.inv(east, north, *np.broadcast_arrays(longitude, latitude, east)[:2])[2]
        found |= {(name, index) for index in np.flatnonzero(metres <= 1000 * kilometres).tolist()}
    return found


@pytest.mark.parametrize("place", [{"POINT": "28,46.5"}, {"BBOX": "26,44,30,48"}])
def test_a_place_opens_few_granules_of_a_day(day, place):
    root, opened, _ = work_of(open_group, name_of(folder_of(day)), BAND="2", **place)
    assert len(day) > 700 and len(opened) == len(set(opened)) <= 40
    used = set(np.atleast_1d(attributes(root)["GRANULES"]))
    assert used == {
        np.atleast_1d(attributes(root)["GRANULES"])[n]
        for n in np.unique(root.OpenMDArray("granule").ReadAsArray())
    }
    assert used < set(opened)


def test_the_menu_opens_one_granule(day):
    menu, opened, _ = work_of(lambda **_: gdal.Open(str(folder_of(day))).GetSubDatasets())
    assert menu and len(opened) == 1


def renamed(name, change):
    """The official name with other times."""
    words = name.split("_")
    for at in 7, 8:
        words[at] = f"{datetime.strptime(words[at], STAMP) + change:{STAMP}}"
    return "_".join(words)


def muddled_archive(day, dice, folder):
    """Some hours of the day, with gaps and misleading names. Gives the centres by name."""
    paths = list(day)
    first = dice.randrange(len(paths) - 220)
    paths = paths[first : first + 220]
    for _ in range(dice.randrange(4)):
        gap = dice.randrange(len(paths))
        del paths[gap : gap + dice.randint(1, 60)]
    names = {path: path.name for path in paths}
    for path in dice.sample(paths, dice.choice([0, 0, 3])):
        names[path] = f"{dice.random():.8f}.nc"
    for path in dice.sample(paths, dice.choice([0, 0, 2])):
        names[path] = renamed(path.name, timedelta(seconds=dice.randint(-40_000, 40_000)))
    if dice.random() < 0.2:
        names = {path: renamed(path.name, timedelta(minutes=37)) for path in paths}
    if dice.random() < 0.3:  # Named as another spacecraft's, from some time on.
        for path in paths[dice.randrange(len(paths)) :: dice.choice([1, 2])]:
            names[path] = names[path].replace("SGA1", "SGA2")
    for path, name in names.items():
        os.link(path, folder / name)
    return {name: day[path] for path, name in names.items()}


@pytest.mark.parametrize("seed", range(10))
def test_no_pixel_is_lost(day, tmp_path, seed):
    dice = random.Random(seed)
    granules = muddled_archive(day, dice, tmp_path)
    east, north = dice.choice(list(granules.values()))
    places = [
        (east[1, dice.choice([0, -1])], north[1, 0], 1200),
        (east[2, -1], north[2, -1], 1),
        (dice.uniform(-180, 180), dice.choice([-90, 90]), dice.choice([300, 2500])),
        (dice.choice([-180, 180]), dice.uniform(-60, 80), 700),
        (dice.uniform(-180, 180), dice.uniform(-80, 80), dice.choice([400, 6000, 15_000])),
    ]
    counts = []
    for longitude, latitude, radius in places:
        longitude, latitude = round(float(longitude), 4), round(float(latitude), 4)
        found = pixels_in(tmp_path, POINT=f"{longitude},{latitude}", RADIUS=radius)
        assert sorted(found) == sorted(pixels_within(granules, longitude, latitude, radius))
        counts.append(len(found))
    assert counts[1] >= 1


@pytest.mark.parametrize(
    "place",
    [
        {"POINT": "-179.9,61"},
        {"POINT": "12,89.8"},
        {"BBOX": "170,55,-175,80"},
        {"BBOX": "-180,78,180,90", "BIN": "3x2"},
        {"BBOX": "20,30,32,50", "BIN": "7x1"},
        {"AREA": "MULTIPOLYGON(((20 20,40 20,30 26,20 20)),((25 58,45 58,35 64,25 58)))"},
    ],
    ids=str,
)
def test_it_is_as_if_every_granule_had_been_opened(day, tmp_path, place):
    (named := tmp_path / "named").mkdir()
    (plain := tmp_path / "plain").mkdir()
    for number, path in enumerate(list(day)[130:330]):
        os.link(path, named / path.name)
        os.link(path, plain / f"{number:03}.nc")
    found, expected = (open_group(name_of(folder), **place) for folder in (named, plain))
    for name in "photon_radiance", "latitude_bounds", "datetime", "index", "granule", "scanline":
        np.testing.assert_array_equal(
            found.OpenMDArray(name).ReadAsArray(), expected.OpenMDArray(name).ReadAsArray(), name
        )


@pytest.mark.parametrize("seconds", [15, 3])
def test_samples_that_follow_no_orbit(tmp_path, seconds):
    """Each moves as a low orbit does, or five times as fast, and is somewhere else."""
    dice, granules = random.Random(seconds), {}
    for number in range(40):
        orbit = Orbit(dice.uniform(-180, 180), dice.uniform(-70, 70), scanline_seconds=15)
        granule = overpass(0, spec=dataclasses.replace(SPEC), **dataclasses.asdict(orbit))
        granule.variable("2", "delta_time").values[:] = seconds * (4 * number + np.arange(4))
        (path,) = write_pieces(granule, tmp_path, (0, 4))
        granules[path.name] = centres_of(granule)
    for east, north in dice.sample(list(granules.values()), 6):
        point = round(float(east[1, 3]), 3), round(float(north[1, 3]), 3)
        found = pixels_in(tmp_path, POINT="{},{}".format(*point), RADIUS=500)
        assert sorted(found) == sorted(pixels_within(granules, *point, 500))


def test_a_broken_granule_matters_only_near_the_place(day, tmp_path):
    for path in day:
        os.link(path, tmp_path / path.name)
    sound = pixels_in(tmp_path, POINT="28,46.5")
    opened = work_of(open_group, name_of(tmp_path), POINT="28,46.5")[1]
    far = next(name for name in opened[2:] if name not in dict(sound))
    for name in far, sound[0][0]:
        (tmp_path / name).unlink()
        (tmp_path / name).write_bytes(b"")
        if name == far:
            _, (warning,) = with_warnings(open_group, name_of(tmp_path), POINT="28,46.5")
            assert far in warning and pixels_in(tmp_path, POINT="28,46.5") == sound
    assert sound[0][0] in the_error(open_multidim, name_of(tmp_path), POINT="28,46.5")


def test_past_the_limit_time_or_a_place_must_narrow_it(tmp_path):
    path = deliver(overpass(0, spec=sentinel5_spec()), tmp_path)
    (empty := tmp_path / ".empty").touch()
    words = path.name.split("_")
    for minute in range(1440, 1440 + 40_000):
        words[7:9] = (
            f"{datetime(2026, 6, 22) + timedelta(minutes=minute + n):{STAMP}}" for n in (0, 1)
        )
        os.link(empty, tmp_path / "_".join(words))
    for options in {}, {"BBOX": "-180,-90,180,90"}:
        error = the_error(open_multidim, name_of(tmp_path), BAND="2", **options)
        assert re.search("limit of 40000 granules.*TIME", error)
    _, opened, _ = work_of(open_group, name_of(tmp_path), TIME="2026-06-21")
    assert opened == [path.name]
