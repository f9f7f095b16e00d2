"""`s5l1b stations` lists the reference's values of the pixels that pyproj finds near."""

import csv
import pickle
import tracemalloc

import numpy as np
import pyproj
import pytest
from osgeo import ogr

import reference
from commands import s5l1b, scheduler
from granule import FLOAT_FILL, ORBITS, Orbit
from pairs import Pair, sentinel5_spec, tropomi_spec
from processes import bytes_read
from s5l1b.driver import Opener
from s5l1b.stations.listing import Station
from s5l1b.stations.spectra import read_tables
from s5l1b.stations.table import Table
from support import oo, run, small_granule

SITES = {"Iași": (27.6, 47.2), "=A1": (27.0, 46.0), 'a; "b", c': (26.5, 45.8), "far": (-100, 10)}
RADIUS = 120


def write_list(path, sites):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("name", "lon", "lat"), *((n, *p) for n, p in sites.items())])


@pytest.fixture(scope="module")
def granules(sample):
    """Two passes over the sites, and between them one over none."""
    passes = [Orbit(*place, scanline_seconds=12, half_angle=27) for place in [(150, 0), (28, 46)]]
    return [sample("UVR"), *(sample("UVR", orbit=o, orbit_number=n) for n, o in enumerate(passes))]


@pytest.fixture
def stations(s5l1b, scheduler, granules, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, output="table.csv", files=granules, sites=SITES, radius=RADIUS, status=0):
        write_list("sites.csv", sites)
        words = ["--scheduler", scheduler, "--radius", radius, "-o", output, *arguments, *files]
        result = s5l1b("stations", "sites.csv", *words)
        assert result.returncode == status, result.stderr
        return result.stderr

    return call


def csv_rows(path="table.csv"):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def gpkg_rows(path):
    dataset = ogr.Open(path)
    return [f.items() | {"place": f.GetGeometryRef().GetPoint_2D()} for f in dataset.GetLayer()]


def expected_rows(paths, sites=SITES, radius=RADIUS, keep=lambda swath: True, **options):
    rows = []
    for path in paths:
        swath = reference.evaluate(path, **{"BAND": "2"} | options)
        shape = swath["photon_radiance"].shape
        for name, place in sites.items():
            here = (np.full(shape[:2], float(degrees)) for degrees in place)
            km = (
                pyproj.Geod(ellps="WGS84").inv(*here, swath["longitude"], swath["latitude"])[2]
                / 1e3
            )
            for pixel in map(tuple, np.argwhere((km <= radius) & keep(swath))):
                for channel in range(shape[2]):
                    row = {"station": name, "distance": km[pixel]}
                    row |= {"scanline": pixel[0], "ground_pixel": pixel[1]}
                    for array, values in swath.items():
                        if array == "wavelength" and values.ndim == 1:
                            row[array] = values[channel]
                        elif np.shape(values) in (shape, shape[:2], ()):
                            row[array] = values[(*pixel, channel)[: values.ndim]]
                    rows.append(row | {k: np.nan for k in row if "validity" in k and row[k] == -1})
    assert rows
    return rows


def assert_same(rows, expected):
    assert len(rows) == len(expected)
    assert {"distance", "photon_radiance_uncertainty_random", "wavelength"} < set(rows[0])
    for name in set(rows[0]) & set(expected[0]) - {"station", "datetime"}:
        values = [np.nan if row[name] in ("", None) else float(row[name]) for row in rows]
        wanted = [row[name] for row in expected]
        np.testing.assert_allclose(values, wanted, 1e-6, 1e-4 * (name == "distance"), err_msg=name)
    times = [row["datetime"].replace("/", "-").removesuffix("Z").split("+")[0] for row in rows]
    seconds = (np.array(times, "M8[ms]") - np.datetime64("2020-01-01")) / np.timedelta64(1, "s")
    np.testing.assert_allclose(seconds, [row["datetime"] for row in expected], 0, 1e-3)


def test_a_csv_has_every_spectrum_and_no_formula(stations, granules):
    summary = stations("--oo", "BAND=2")
    rows, expected = csv_rows(), expected_rows(granules)
    assert_same(rows, expected)
    assert [row["station"] for row in rows] == [r["station"].replace("=", "'=") for r in expected]
    assert [row["spectral_channel"] for row in rows[:51]] == [*map(str, range(50)), "0"]
    assert any(row["photon_radiance"] == "" for row in rows)
    assert f"{len(rows) // 50} spectra near 3 of 4 stations; none near far" in summary


def test_a_geopackage_has_points_types_and_the_names_as_given(stations, granules):
    sites = SITES | {"007": (27.2, 46.1)}
    stations("--oo", "WAVELENGTHS=340,380", "--oo", "MASK=all", output="t.gpkg", sites=sites)
    rows = gpkg_rows("t.gpkg")
    expected = expected_rows(granules, sites, WAVELENGTHS="340,380", MASK="all")
    assert_same(rows, expected)
    assert [row["station"] for row in rows] == [row["station"] for row in expected]
    places = [(row["longitude"], row["latitude"]) for row in expected]
    np.testing.assert_allclose([row["place"] for row in rows], places, 1e-6)
    listing = run("ogrinfo", "-ro", "-so", "t.gpkg", "spectra").stdout
    for text in "datetime: DateTime", "band: String", "index: Integer", 'ID["EPSG",4326]':
        assert text in listing


@pytest.mark.parametrize(
    ("orbit", "place"), [("antimeridian", (-179.9, 20)), ("north-pole", (0, 90))]
)
def test_the_circle_is_whole_across_180_and_a_pole(stations, tmp_path, orbit, place):
    granule = small_granule(scanlines=30, bands={"2": (101, 2)}, orbit=ORBITS[orbit])
    granule.variable("2", "longitude").values[15] = FLOAT_FILL
    files, sites = [granule.write(tmp_path)], {"here": place}
    stations(files=files, sites=sites)
    rows = csv_rows()
    assert_same(rows, expected_rows(files, sites))
    assert {float(row["longitude"]) > 0 for row in rows} == {True, False}


@pytest.mark.parametrize("output", ["table.csv", "table.gpkg"])
def test_a_miss_is_no_error(stations, output):
    assert "0 spectra" in stations(sites={"far": SITES["far"]}, output=output)
    table = ogr.Open(output)
    assert table.GetLayer().GetFeatureCount() == 0
    assert "photon_radiance" in [field.name for field in table.GetLayer().schema]


def test_a_bad_granule_is_named_and_the_rest_kept(stations, granules, tmp_path, sample):
    cut = tmp_path / "cut.nc"
    cut.write_bytes(granules[0].read_bytes()[:50_000])
    messages = stations("--oo", "BAND=2", files=[cut, *granules, sample("IRR")], status=1)
    assert f"left out {cut}: " in messages and f"left out {sample('IRR')}: " in messages
    assert "only 3 of the 5" in messages
    assert_same(csv_rows(), expected_rows(granules))


def test_granules_with_other_variables_share_one_table(stations, uvr, tmp_path):
    granule = small_granule(hours_later=24)
    granule.drop("2", "radiance_error", "solar_azimuth_angle")
    stations("--oo", "BAND=2", files=[granule.write(tmp_path / "poor.nc"), uvr])
    rows, expected = csv_rows(), expected_rows([uvr])
    lacks = dict.fromkeys(["photon_radiance_uncertainty_systematic", "solar_azimuth_angle"], np.nan)
    assert_same(
        rows, [row | lacks | {"datetime": row["datetime"] + 86400} for row in expected] + expected
    )
    assert rows[-1]["station"] == 'a; "b", c'


def test_the_geolocation_is_read_once_for_all_stations(tmp_path):
    path = small_granule(scanlines=400, bands={"2": (205, 2)}, orbit=Orbit()).write(tmp_path)

    def cost(count):
        sites = [Station(str(n), 27 + n / 1000, 46) for n in range(count)]
        before = bytes_read()
        (table,) = read_tables(Opener.of(str(path), {}), sites, 10)
        assert len(table.spectra) >= count
        return bytes_read() - before

    cost(1)  # PROJ reads its own files once.
    assert cost(30) < 1.2 * cost(1)


def test_rows_wait_on_disk(uvr, tmp_path):
    """test_mosaic_cluster.py shows that few granules are under way at a time."""
    source, table = Opener.of(str(uvr), {"BAND": "2"}), Table(tmp_path / "table.csv")
    part = pickle.dumps(read_tables(source, [Station("all", 27, 46)], 2000))
    tracemalloc.start()
    try:
        for _ in range(40):
            table.add(pickle.loads(part))
        table.finish()
        assert tracemalloc.get_traced_memory()[1] < 20 * len(part)
    finally:
        tracemalloc.stop()
    assert (tmp_path / "table.csv").read_bytes().count(b"\n") == 1 + 40 * 12 * 9 * 50


def test_no_input_is_overwritten_and_no_draft_is_left(stations, tmp_path):
    assert "is an input" in stations(output="./sites.csv", status=2)
    assert "no table was written" in stations(files=["absent.nc"], status=1)
    assert "not a distance" in stations(radius="-1", status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["sites.csv"]
    assert len(csv_rows("sites.csv")) == len(SITES)


def test_where_drops_pixels_and_may_drop_all(stations, granules):
    stations("--oo", "BAND=2", "--oo", "WHERE=sensor_zenith_angle < 5")
    expected = expected_rows(granules, keep=lambda swath: swath["sensor_zenith_angle"] < 5)
    assert len(expected) < len(expected_rows(granules))
    assert_same(csv_rows(), expected)
    assert "0 spectra" in stations("--oo", "WHERE=sensor_zenith_angle < 0")


@pytest.mark.parametrize(
    "spec", [sentinel5_spec(extras=True), tropomi_spec()], ids=["S5", "TROPOMI"]
)
def test_it_lists_reflectance_and_extra_variables(stations, tmp_path, spec):
    pair, (band,) = Pair.of(spec), spec.bands
    earth, sun = pair.write(tmp_path)
    options = {"BAND": band, "IRRADIANCE": sun.name, "WAVELENGTH_RANGE": "340,380"}
    stations(*oo(**options, EXTRA="all"), files=[earth])
    rows = csv_rows()
    assert "reflectance_uncertainty_random" in rows[0]
    assert_same(rows, expected_rows([earth], **options))
    for name, axes in ("ground_pixel_quality", 2), ("quality_level", 3):
        stored = pair.earth.variable(band, name).values
        names = ("scanline", "ground_pixel", "spectral_channel")[:axes]
        wanted = [stored[tuple(int(row[axis]) for axis in names)] for row in rows]
        assert [int(row[name]) for row in rows] == wanted


def test_a_geopackage_keeps_the_largest_integers(stations, tmp_path):
    granule = small_granule(bands={"2": (9, 2)}, extras=True)
    stations("--oo", "EXTRA=packet_number", output="t.gpkg", files=[granule.write(tmp_path)])
    rows, stored = gpkg_rows("t.gpkg"), granule.variable("2", "packet_number").values
    wanted = [int(stored[row["scanline"]]) for row in rows]
    assert max(wanted) > 2**63 and [int(row["packet_number"]) for row in rows] == wanted


def test_all_bands_give_the_rows_of_the_drivers_own_layer(stations, uvr):
    options = {"BAND": "all", "WHERE": "scanline <> 5"}
    stations(*oo(**options), files=[uvr], sites={"here": (27, 46)}, radius=200)
    ours = csv_rows()
    run("ogr2ogr", *oo(**options, POINT="27,46", RADIUS=200), "layer.csv", uvr, "spectra")
    theirs = csv_rows("layer.csv")
    assert set(theirs[0]) <= set(ours[0])
    assert [row["band"] for row in ours] == [row["band"] for row in theirs]
    assert {row["band"] for row in ours} == {"1a", "1b", "2"}
    for name in set(theirs[0]) - {"band", "datetime"}:
        columns = [[float(row[name] or "nan") for row in rows] for rows in (ours, theirs)]
        np.testing.assert_allclose(*columns, 1e-6, 1e-3 * (name == "distance"), err_msg=name)


def test_all_bands_share_the_wavelengths_with_extra_and_where(stations, tmp_path):
    files = [small_granule(extras=True).write(tmp_path)]
    options = {"BAND": "all", "WAVELENGTHS": "280,388", "EXTRA": "ground_pixel_quality"}
    stations(*oo(**options, WHERE="scanline = 5"), files=files, radius=500)
    seen = {(row["band"], row["wavelength"], row["scanline"]) for row in csv_rows()}
    assert seen == {("1a", "280.0", "5"), ("2", "388.0", "5")}
    assert all(row["ground_pixel_quality"] for row in csv_rows())
