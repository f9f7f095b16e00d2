"""The commands take folders and patterns, and count each measurement once."""

import dataclasses
import itertools
import json
import os
import re
import shutil
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import pytest
from osgeo import gdal
from test_stations import assert_same, csv_rows, expected_rows, write_list

import reference
from commands import s5l1b, scheduler
from granule import Orbit, build, consecutive, deliver, piece_of
from hdf5_edits import chunk_of, flip
from pairs import Pair, sentinel5_spec, tropomi_spec
from support import oo, run, small_granule

ORBIT = Orbit(scanline_seconds=4, half_angle=27)
SITES = {"here": (27, 46)}
LATER = timedelta(hours=1)


def whole_granule(**changes):
    return small_granule(**{"bands": {"2": (9, 6)}, "orbit": ORBIT} | changes)


@pytest.fixture
def command(s5l1b, scheduler, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day").mkdir()
    write_list("sites.csv", SITES)

    def call(*words, status=0):
        result = s5l1b(*words, "--scheduler", scheduler)
        assert result.returncode == status, result.stderr
        return result.stderr

    return call


@pytest.fixture
def table(command):
    def call(*words, status=0):
        words = ["sites.csv", "--radius", 2000, "-o", "table.csv", *words]
        messages = command("stations", *words, status=status)
        return sorted(csv_rows(), key=lambda row: (row["band"], row["datetime"])), messages

    return call


@pytest.fixture
def mosaic(command):
    def call(*words, status=0):
        grid = ["--wavelengths", 388, "--bbox", "20,44,36,48", "--res", 0.2]
        outputs = ["-o", "map.tif", "--uncertainty", "random.tif"]
        messages = command("mosaic", *grid, *outputs, *words, status=status)
        return np.array([gdal.Open(name).ReadAsArray() for name in outputs[1::2]]), messages

    return call


def assert_measurements(rows, *paths, **options):
    """Each piece numbers its own scanlines."""
    expected = expected_rows(paths, SITES, 2000, **options)
    own = "scanline", "index", "datetime_length"
    assert_same(rows, [{k: v for k, v in row.items() if k not in own} for row in expected])


@pytest.mark.parametrize("seed", [1, 2])
def test_overlapping_pieces_give_the_uncut_granule(table, mosaic, seed):
    random, granule = np.random.default_rng(seed), whole_granule(fill=False)
    cuts = [0, *sorted(random.choice(np.arange(1, 12), 2, replace=False)), 12]
    spans = [range(max(0, a - random.integers(3)), b) for a, b in itertools.pairwise(cuts)]
    spans += [range(lone := random.integers(12), lone + 1), range(4, 9)]
    for number, span in enumerate(spans):
        piece = piece_of(
            granule, span, made_later=int(random.integers(9)) * LATER + number * LATER / 60
        )
        path = deliver(piece, "day", random.choice([None, "deflated"]))
        if random.random() < 0.4:
            path.rename(path.with_stem(f"renamed{number}"))
    whole = granule.write("whole.nc")

    rows, messages = table("day")
    assert_measurements(rows, whole)
    assert messages.count("warning") == 1
    assert f"{sum(map(len, spans)) - 12} repeated scanline" in messages

    words = [
        *oo(WHERE="ground_pixel < 3 OR ground_pixel > 4"),
        "--method",
        ("mean", "nadir")[seed % 2],
    ]
    expected, _ = mosaic(*words, whole)
    assert np.isfinite(expected).mean() > 0.2
    np.testing.assert_allclose(mosaic(*words, "d*/*")[0], expected, rtol=1e-5)


@pytest.fixture
def thirds(command):
    """The folder `day`, with a piece that is delivered twice. Gives the uncut granule."""
    granule = whole_granule(fill=False)
    for span in range(4), range(4, 8), range(8, 12), range(5, 7):
        piece_of(granule, span).write("day")
    return granule.write("whole.nc")


def test_time_cuts_one_granule_and_misses_another(table, mosaic, thirds):
    start = reference.evaluate(thirds, "2")["datetime"][5, 0]
    words = ["day", *oo(TIME=f"{(datetime(2020, 1, 1) + timedelta(seconds=start)).isoformat()},")]
    assert_measurements(table(*words)[0], thirds, keep=lambda swath: swath["datetime"] >= start)
    expected, _ = mosaic(thirds, *oo(WHERE="scanline >= 5"))
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(mosaic(*words)[0], expected, rtol=1e-5)


def test_an_area_that_misses_a_granule(mosaic, table, thirds):
    edge = float(reference.evaluate(thirds, "2")["latitude"][:4].min()) - 0.01
    ring = [[10, 30], [40, 30], [40, edge], [10, edge], [10, 30]]
    with open("south.geojson", "w") as file:
        json.dump({"type": "Polygon", "coordinates": [ring]}, file)
    words = ["day", *oo(AREA="south.geojson")]
    assert_measurements(table(*words)[0], thirds, keep=lambda swath: swath["latitude"] < edge)
    expected, _ = mosaic(thirds, *oo(WHERE=f"latitude < {edge}"))
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(mosaic(*words)[0], expected, rtol=1e-5)


def test_elevation_from_a_raster_in_the_current_folder(command, table, thirds):
    place = "-outsize 4 4 -a_srs EPSG:4326 -a_ullr 0 60 60 0"
    run("gdal_create", *place.split(), "-ot", "Int16", "-burn", 2000, "dem.tif")
    hectopascals = 794.95  # Of the standard atmosphere at 2000 m.
    rows, _ = table("day", *oo(ELEVATION="dem.tif", EXTRA="surface_pressure"))
    np.testing.assert_allclose([float(row["surface_pressure"]) for row in rows], hectopascals, 1e-4)
    words = oo(ELEVATION="dem.tif", VARIABLE="surface_pressure")
    command(
        "mosaic", "--wavelengths", 388, "--bbox", "26,45.8,28,46.2", "-o", "p.tif", *words, "day"
    )
    np.testing.assert_allclose(gdal.Open("p.tif").ReadAsArray(), hectopascals, 1e-4)


def test_a_file_given_twice_counts_once_even_without_times(mosaic):
    timeless = whole_granule()
    timeless.drop("2", "delta_time")
    for path in whole_granule().write("timed.nc"), timeless.write("timeless.nc"):
        once, _ = mosaic(path)
        twice, messages = mosaic(path, f"./day/../{path}")
        np.testing.assert_array_equal(twice, once)
        assert "1 repeated name" in messages
        assert gdal.Open("map.tif").GetMetadataItem("GRANULE_COUNT") == "1"


@pytest.mark.parametrize("family", ["S5", "TROPOMI"])
def test_the_file_made_last_wins(table, family):
    def made(seed, later):
        is_s5 = family == "S5"
        granule = whole_granule(seed=seed) if is_s5 else build(tropomi_spec(seed=seed))
        scanlines = len(granule.variable("2" if is_s5 else "3", "latitude").values)
        return piece_of(granule, range(scanlines), later * LATER).write("day")

    paths = [made(seed, later) for seed, later in enumerate([1, 2, 0])]
    shutil.copy(paths[0], "day/A.nc")
    rows, _ = table("day", *oo(WAVELENGTHS=360))
    assert_measurements(rows, paths[1], WAVELENGTHS="360", BAND="2" if family == "S5" else "3")


def test_else_the_first_name_wins_and_a_file_before_its_zip(table):
    deliver(whole_granule(seed=1), "day/a.zip", "stored")
    os.mkdir("day/unpacked")
    winner = whole_granule(seed=2).write("day/unpacked/a.nc")
    whole_granule(seed=3).write("day/b.nc")
    assert_measurements(table("day/b.nc", "day/a.zip", winner)[0], winner)


@pytest.mark.parametrize(("steps", "scanlines"), [(0.4, 12), (0.6, 24), (12, 24)])
def test_times_less_than_half_a_step_apart_are_one(table, steps, scanlines):
    """At 0.6 a scanline has the time of the next, but not its place."""
    whole_granule().write("day/a.nc")
    whole_granule(hours_later=steps * 4 / 3600).write("day/b.nc")
    assert len(table("day")[0]) == scanlines * 9 * 6


def test_scanlines_without_a_time_go_with_their_neighbours(table):
    granule = whole_granule()
    times = granule.variable("2", "delta_time")
    times.values[[0, 5, 11]] = times.attributes["_FillValue"]
    for name, span in ("a", range(7)), ("b", range(5, 12)), ("c", range(12)):
        piece_of(granule, span).write(f"day/{name}.nc")
    assert len(table("day")[0]) == 12 * 9 * 6


def test_other_bands_and_spacecraft_are_no_repeats(table):
    whole_granule().write("day")
    small_granule("NIR", bands={"3a": (9, 6)}, orbit=ORBIT).write("day")
    twin = whole_granule()
    twin.attributes["spacecraft"] = "SGA2"
    twin.write("day/twin.nc")
    rows, messages = table("day", *oo(BAND="all"))
    assert len(rows) == 3 * 12 * 9 * 6 and "warning" not in messages


def test_a_repeat_stands_in_for_a_granule_that_fails(table):
    granule = whole_granule()
    good = granule.write("day/b.nc")
    granule.drop("2", "longitude")
    piece_of(granule, range(3, 8)).write("day/a.nc")
    rows, messages = table("day", status=1)
    assert_measurements(rows, good)
    assert "a.nc: " in messages and "repeated" not in messages


def test_what_else_lies_in_a_folder_is_passed_over_but_a_broken_granule_is_not(mosaic, sample):
    granule = whole_granule()
    expected, _ = mosaic(granule.write("whole.nc"))
    first, second, third = consecutive(granule, 4)
    os.makedirs("day/unpacked/deeper")
    (
        deliver(first, "day", "deflated"),
        second.write("day/unpacked/deeper"),
        third.write("day/no ending"),
    )
    for product in "IRR", "NIR":
        shutil.copy(sample(product), "day")
    for name in "manifest.xml", "notes.txt", "._a.nc":
        shutil.copy("sites.csv", f"day/{name}")
    shutil.copy("map.tif", "day")
    shutil.make_archive("day/lists", "zip", ".", "sites.csv")
    os.mkfifo("day/pipe")
    with netCDF4.Dataset("day/level2.nc", "w") as level2:
        level2.createGroup("/data/PRODUCT")
    gdal.Translate("day/classic.nc", "map.tif", format="netCDF")
    gdal.MultiDimTranslate("day/export.nc", "whole.nc", format="netCDF")

    values, messages = mosaic("day")
    np.testing.assert_allclose(values, expected, rtol=1e-5)
    assert "warning" not in messages and gdal.Open("map.tif").GetMetadata()["GRANULE_COUNT"] == "3"

    with open("whole.nc", "rb") as whole, open("day/cut.nc", "wb") as cut:
        cut.write(whole.read(9000))
    _, messages = mosaic("day", "night*", status=1)
    assert "cut.nc: the file is truncated" in messages and "night*: no file matches" in messages
    assert messages.count("left out") == 2


def test_options_that_no_granule_of_a_folder_takes_are_told(command):
    whole_granule().write("day")
    messages = command("mosaic", "--wavelengths", 900, "-o", "map.tif", "day", status=1)
    assert "900 nm is in no band" in messages


def test_a_list_of_arguments_may_come_from_notepad(table, tmp_path):
    whole = whole_granule().write("day")
    (tmp_path / "list.txt").write_bytes("day\r\n\r\n".encode("utf-8-sig"))
    assert_measurements(table("@list.txt")[0], whole)


def test_sample_from_a_raster_in_the_current_folder(command, table, thirds):
    place = "-outsize 4 4 -a_srs EPSG:4326 -a_ullr 0 60 60 0"
    run("gdal_create", *place.split(), "-ot", "Float32", "-burn", 0.25, "land.tif")
    rows, _ = table("day", *oo(SAMPLE="land.tif", WHERE="land > 0.2"))
    assert {row["land"] for row in rows} == {"0.25"}
    words = oo(SAMPLE="land.tif", VARIABLE="land")
    command("mosaic", "--bbox", "26,45.8,28,46.2", "-o", "share.tif", *words, "day")
    np.testing.assert_allclose(gdal.Open("share.tif").ReadAsArray(), 0.25, 1e-6)


def test_an_archive_of_any_depth_and_form_with_its_irradiance_elsewhere(table, tmp_path):
    pair = Pair.of(sentinel5_spec(bands={"2": (9, 6)}, orbit=ORBIT))
    earth, sun = pair.write(tmp_path)
    os.makedirs("day/2026/06/21"), os.makedirs("day/sun")
    shutil.copy(sun, "day/sun")
    for piece, method in zip(consecutive(pair.earth, 4), ("bzip2", "gzip", None), strict=True):
        deliver(piece, "day/2026/06/21", method)
    rows, messages = table("day", *oo(IRRADIANCE="auto"))
    assert "reflectance" in rows[0] and "warning" not in messages
    assert_measurements(rows, earth, IRRADIANCE=sun)


def test_an_unfinished_download_is_named_and_never_read(table):
    granule = whole_granule(fill=False)
    sound, part, fetched = (piece.write("day") for piece in consecutive(granule, 4))
    part = part.rename(f"{part}.part")
    shutil.copy("sites.csv", f"{fetched}.aria2")
    for given in ["day"], [sound, part, fetched]:
        rows, messages = table(*given)
        assert_measurements(rows, sound)
        for path in part, fetched:
            assert f"{path.name} is left out: its download is unfinished" in messages


def test_a_granule_whose_clock_leaves_time_is_named(table):
    sound, late, _ = consecutive(whole_granule(), 4)
    sound.write("day")
    late.variable("2", "delta_time").values += 8 * 3600
    name = late.write("day").name
    messages = table("day", *oo(TIME=",2026-06-21T12:00"))[1]
    assert f"{name}: its times are 8.0 hours" in messages


def test_the_same_clock_in_another_place_is_no_repeat(table):
    whole_granule().write("day/a.nc")
    whole_granule(orbit=dataclasses.replace(ORBIT, longitude=30)).write("day/b.nc")
    rows, messages = table("day")
    assert len(rows) == 2 * 12 * 9 * 6 and "warning" not in messages


def test_repeats_are_found_between_the_workers_shares(table):
    granule = whole_granule(fill=False, scanlines=20, bands={"2": (9, 2)})
    for start in range(19):
        piece_of(granule, range(start, start + 2)).write("day")
    rows, messages = table("day")
    assert_measurements(rows, granule.write("whole.nc"))
    assert "18 repeated scanline" in messages


def test_only_granules_near_the_place_are_read(table, mosaic):
    near = whole_granule().write("day")
    whole_granule(hours_later=5, orbit=dataclasses.replace(ORBIT, longitude=-100)).write("day")
    rows, messages = table("day")
    assert_measurements(rows, near)
    for text in messages, mosaic("day")[1]:
        assert re.findall(r"reading: 100%.*?(\d+/\d+)", text)[-1] == "1/1"


def test_each_product_may_have_a_folder_of_its_own(mosaic):
    expected, _ = mosaic(whole_granule().write("day"))
    for product in "NIR", "IRR":
        os.mkdir(product)
        small_granule(product).write(product)
    values, messages = mosaic("NIR", "day", "IRR")
    np.testing.assert_array_equal(values, expected)
    assert "warning" not in messages


def test_many_faults_give_a_short_report(mosaic):
    whole_granule().write("day")
    for number in range(50):
        shutil.copy("sites.csv", f"day/{number}.nc")
    _, messages = mosaic("day", status=1)
    assert messages.count("left out") == 21 and "only 1 of the 51" in messages


def test_skip_broken_loses_only_a_bad_chunks_scanline(mosaic, table):
    path = whole_granule(fill=False).write("day")
    expected, _ = mosaic(path, *oo(WHERE="scanline <> 5"))
    flip(path, chunk_of(path, 5).byte_offset + 20)
    assert "left out" in mosaic(path, status=1)[1]
    values, messages = mosaic(path, *oo(SKIP_BROKEN="YES"))
    assert "gives fill" in messages and np.isfinite(expected).mean() > 0.2
    np.testing.assert_allclose(values, expected, rtol=1e-5)
    rows, _ = table(path, *oo(SKIP_BROKEN="YES"))
    assert len(rows) == 12 * 9 * 6
    assert {row["scanline"] for row in rows if not row["photon_radiance"]} == {"5"}
