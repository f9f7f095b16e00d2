"""A folder or a pattern as one xarray Dataset, and the commands' rule for repeats beside it."""

import datetime
import os
import pickle

import numpy as np
import pytest
import xarray

import reference
import s5l1b
from folders import names_in, with_warnings, write_pieces
from granule import build, deliver
from pairs import sentinel5_spec
from s5l1b.catalogue import list_files
from s5l1b.driver import Opener

GRANULE = build(sentinel5_spec())
RUNS = (0, 4), (4, 9), (9, 12)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return reference.evaluate(GRANULE.write(tmp_path_factory.mktemp("whole")), "2")


@pytest.fixture
def paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_pieces(GRANULE, tmp_path / "day", *RUNS)


def by_engine(path, **keywords):
    return xarray.open_dataset(path, engine="s5l1b", **keywords)


@pytest.mark.parametrize(
    ("opener", "path", "chunks"),
    [
        (s5l1b.open_dataset, "day", {}),
        (s5l1b.open_dataset, "d*/*UVR*.nc", {"scanline": 5}),
        (s5l1b.open_dataset, 'S5L1B:"day"', None),
        (by_engine, "day", {}),
        (by_engine, "day/*.nc", None),
    ],
)
def test_the_pieces_are_the_whole(paths, whole, opener, path, chunks):
    day = opener(path, chunks=chunks)
    os.chdir("/")
    day.close()
    day = pickle.loads(pickle.dumps(day))
    assert (day.photon_radiance.chunks is None) == (chunks is None)
    for name in "photon_radiance", "photon_radiance_validity", "validity", "latitude":
        whole.assert_equal(name, day[name].values)
    assert day.validity.dtype.kind in "iu" and day.photon_radiance_validity.dtype.kind in "iu"
    assert day.scanline.values.tolist() == list(range(12))
    assert day.granule[:, 0].values.tolist() == [0] * 4 + [1] * 5 + [2] * 3
    assert day.attrs["GRANULES"] == [path.name for path in paths]


def test_a_second_delivery_counts_once(paths, whole):
    write_pieces(GRANULE, paths[0].parent, (2, 6), method="deflated")
    with pytest.warns(s5l1b.DriverWarning, match="4"):
        day = s5l1b.open_dataset("day", chunks={})
    whole.assert_equal("photon_radiance", day.photon_radiance.values)


@pytest.mark.parametrize("spell", [datetime.datetime.isoformat, np.datetime64, lambda time: time])
def test_time(paths, whole, spell):
    start, end = (
        spell(datetime.datetime(2020, 1, 1) + datetime.timedelta(seconds=whole["datetime"][n, 0]))
        for n in (3, 10)
    )
    for period, rows in ((start, end), np.s_[3:10]), ((None, start), np.s_[:3]):
        day = s5l1b.open_dataset("day", time=period, chunks={})
        whole.assert_equal("photon_radiance", day.photon_radiance.values, rows)
    with pytest.raises(s5l1b.Miss):
        s5l1b.open_dataset("day", time=datetime.date(2026, 6, 23))


def test_a_box_that_the_first_granule_misses(paths, whole):
    longitude, latitude = whole["longitude"][10, 4], whole["latitude"][10, 4]
    box = longitude - 0.01, latitude - 0.01, longitude + 0.01, latitude + 0.01
    with pytest.raises(s5l1b.Miss):
        s5l1b.open_dataset(paths[0], bbox=box)
    pixel = s5l1b.open_dataset("day", bbox=box, chunks={}).sel(scanline=10 - 9, ground_pixel=4)
    whole.assert_equal("photon_radiance", pixel.photon_radiance.values, np.s_[10, 4])


def test_overlap(paths):
    build(sentinel5_spec(hours_later=24)).write("day")
    for overlap, granules in ("first", {0, 1, 2}), ("latest", {3}):
        shown = s5l1b.open_dataset("day", layout="map", res=0.2, overlap=overlap, chunks={}).granule
        assert set(np.unique(shown)) - {shown.attrs["_FillValue"]} == granules


@pytest.mark.parametrize("path", ["day", "day/*.nc"])
def test_a_granule_that_comes_changes_the_dask_name_and_forbids_reopening(paths, path):
    last = paths[2].rename("last.nc")
    before, again = (s5l1b.open_dataset(path, chunks={}) for _ in range(2))
    last.rename(paths[2])
    after = s5l1b.open_dataset(path, chunks={})
    names = [day.photon_radiance.data.name for day in (before, again, after)]
    assert names[0] == names[1] != names[2]
    assert (before.sizes["scanline"], after.sizes["scanline"]) == (9, 12)
    before.close()
    with pytest.raises(s5l1b.Error, match=f"{paths[2].name} has appeared"):
        before.photon_radiance.load()


def test_a_granule_that_comes_after_the_period_does_no_harm(paths, whole):
    day = s5l1b.open_dataset("day", time="2026-06-21", chunks={})
    day.close()
    build(sentinel5_spec(hours_later=24)).write("day")
    whole.assert_equal("photon_radiance", day.photon_radiance.values)


def official(made, ending=".nc"):
    sensed = "20260621080000_20260621090000"
    return f"W_XX-EUMETSAT-Darmstadt,SAT,SGA1-SN5-1B-UVR_C_EUMT_{made}_G_O_{sensed}_O_N____{ending}"


EARLY, LATE = "20260621100000", "20260622100000"


@pytest.mark.parametrize(
    ("winner", "loser"),
    [
        (official(LATE, ".zip"), official(EARLY)),
        (official(LATE, " (1).nc"), official(EARLY)),
        (official(EARLY), official(EARLY, " (1).nc")),
        (official(EARLY), "A.nc"),
        (f"unpacked/{official(EARLY)}", official(EARLY, ".zip")),
        ("z/a.nc", "b.nc"),
        ("B.nc", "a.nc"),
        ("a.zip", "a-1.nc"),
        ("a.NC", "a-1.nc"),
        ("a.nc", "a.ZIP"),
    ],
)
def test_the_commands_prefer_the_file_that_the_driver_does(tmp_path, winner, loser):
    files = [tmp_path / "twice" / name for name in (loser, winner)]
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
        if file.suffix.lower() == ".zip":
            deliver(GRANULE, file, "stored")
        else:
            GRANULE.write(file)
    assert with_warnings(names_in, tmp_path / "twice")[0] == [files[1].name]
    rows = list_files(Opener("", {"BAND": "2"}), [str(file) for file in files], opens=True)
    signs = {row["path"]: row["scanlines"] for row in rows}
    assert signs == {str(files[0]): ["2:" + 12 * "="], str(files[1]): ["2:" + 12 * "+"]}
