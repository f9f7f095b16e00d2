"""The layer `granules` of a folder: a row for each granule, at the cost that its fields need."""

import os
import shutil
import sys
from datetime import datetime, timedelta

import pytest
from osgeo import gdal, ogr

import reference
from counting_server import serve
from folders import overpass, with_warnings, write_pieces
from granule import AS_DELIVERED, ORBITS, Days, Orbit, Spec, build, deliver
from pairs import tropomi_spec
from support import MISS, gdal_messages, name_of, oo, open_vector, run, small_granule, the_error

FIELDS = ["name", "path", "product", "start", "end", "gap_before", "orbit_index", "fault"]
GRANULE = small_granule(bands={"2": (9, 4)}, orbit=Orbit(scanline_seconds=4), fill=False)


def rows_of(folder, **options):
    dataset = open_vector(name_of(folder), **options)
    return [
        feature.items() | {"outline": (shape := feature.GetGeometryRef()) and shape.Clone()}
        for feature in dataset.GetLayerByName("granules")
    ]


def moment(text):
    return datetime.fromisoformat(text.replace("/", "-").removesuffix("+00"))


def named_times(path):
    return [datetime.strptime(stamp, "%Y%m%d%H%M%S") for stamp in path.name.split("_")[7:9]]


def visited(*command):
    """The names of the files that a tool opens."""
    lines = run(*command, env=os.environ | {"CPL_DEBUG": "S5L1B"}).stderr.splitlines()
    return sorted(line.rpartition("/")[2] for line in lines if "visiting " in line)


@pytest.fixture(scope="module")
def orbits(tmp_path_factory):
    """Three hours of one-minute granules."""
    spec = Spec(scanlines=2, bands={"2": (5, 2)}, storage=AS_DELIVERED)
    days = Days(spec, count=3 / 24, start=datetime(2026, 6, 21, 7))
    return days.write(tmp_path_factory.mktemp("orbits"))


def test_the_fields_order_and_gaps(tmp_path):
    day = tmp_path / "day"
    first, renamed = write_pieces(GRANULE, day, (0, 4), (6, 9))
    (last,) = write_pieces(GRANULE, day / "deeper", (9, 12), method="bzip2")
    renamed = renamed.rename(day / "a.nc")
    other = small_granule("NIR", hours_later=1, orbit_number=7).write(day)
    small_granule("IRR").write(day)
    (day / "notes.txt").write_text("none")

    run("ogr2ogr", tmp_path / "coverage.gpkg", name_of(day), "granules")
    export = ogr.Open(str(tmp_path / "coverage.gpkg"))
    layer = export.GetLayer()
    assert [field.name for field in layer.schema] == FIELDS
    assert layer.GetGeomType() == ogr.wkbMultiPolygon and layer.GetSpatialRef().IsGeographic()
    rows = [feature.items() for feature in layer]
    paths = first, renamed, last, other
    assert [(row["name"], row["path"]) for row in rows] == [(p.name, str(p)) for p in paths]
    assert [row["product"] for row in rows] == ["UVR", "UVR", "UVR", "NIR"]
    orbit = reference.evaluate(first, "2")["orbit_index"]
    assert [(row["orbit_index"], row["fault"]) for row in rows] == [*[(orbit, None)] * 3, (7, None)]

    seconds = reference.evaluate(renamed, "2")["datetime"][[0, -1], 0]
    measured = [datetime(2020, 1, 1) + timedelta(seconds=round(own, 3)) for own in seconds]
    times = [named_times(first), measured, named_times(last), named_times(other)]
    assert [[moment(row["start"]), moment(row["end"])] for row in rows] == times
    gaps = [(times[n][0] - times[n - 1][1]).total_seconds() for n in (1, 2)]
    assert [row["gap_before"] for row in rows] == pytest.approx([None, *gaps, None], abs=1e-3)


def test_time_keeps_the_gap_to_a_granule_before_it(tmp_path):
    before, after = (overpass(number).write(tmp_path) for number in (0, 1))
    (row,) = rows_of(tmp_path, TIME="2026-06-22")
    gap = named_times(after)[0] - named_times(before)[1]
    assert (row["name"], row["gap_before"]) == (after.name, gap.total_seconds())
    before.rename(tmp_path / "renamed.nc")
    (row,) = rows_of(tmp_path, TIME="2026-06-22")
    assert row["gap_before"] == pytest.approx(gap.total_seconds(), abs=15)


@pytest.mark.parametrize("orbit", ["descending", "antimeridian", "north-pole", "south-pole"])
def test_the_outline_is_that_of_all_footprints(tmp_path, orbit):
    granule = small_granule(scanlines=20, bands={"2": (41, 2)}, orbit=ORBITS[orbit], fill=False)
    path = granule.write(tmp_path)
    (row,) = rows_of(tmp_path)
    outline, pixels = row["outline"], ogr.Geometry(ogr.wkbMultiPolygon)
    assert outline.IsValid() and outline.GetGeometryType() == ogr.wkbMultiPolygon
    dataset = open_vector(path)
    for feature in dataset.GetLayer():
        for part in feature.GetGeometryRef():
            pixels.AddGeometry(part)
    union = pixels.UnionCascaded()
    assert outline.SymDifference(union).Area() < 0.01 * union.Area()
    assert outline.GetEnvelope() == pytest.approx(union.GetEnvelope(), abs=0.05)
    swath = reference.evaluate(path, "2")
    for centre in zip(swath["longitude"].flat[::7], swath["latitude"].flat[::7], strict=True):
        assert outline.Intersects(ogr.CreateGeometryFromWkt("POINT ({} {})".format(*centre)))


def test_the_outline_is_of_band_or_the_widest(tmp_path):
    granule = small_granule(fill=False)
    granule.variable("1a", "latitude_bounds").values[:] -= 30
    granule.write(tmp_path)
    small_granule("NIR", fill=False).write(tmp_path)
    for options, is_south in ({}, [False, False]), ({"BAND": "1a"}, [False, True]):
        rows = sorted(rows_of(tmp_path, **options), key=lambda row: row["product"])
        assert [row["outline"].GetEnvelope()[3] < 30 for row in rows] == is_south


def test_tropomi(tmp_path):
    build(tropomi_spec()).write(tmp_path)
    (row,) = rows_of(tmp_path)
    assert row["product"] == "BD3" and row["outline"].Area() > 0


def test_faults_are_rows_and_no_errors(tmp_path):
    runs = [(start, start + 2) for start in range(0, 10, 2)]
    sound, cut, part, fetched, link = write_pieces(GRANULE, tmp_path, *runs)
    cut.write_bytes(cut.read_bytes()[:9000])
    shutil.copy(cut, tmp_path / "z.nc")
    part = part.rename(f"{part}.part")
    shutil.copy(cut, f"{fetched}.aria2")
    link.unlink(), link.symlink_to("absent")
    rows, warnings = with_warnings(rows_of, tmp_path)
    names = [path.name for path in (sound, cut, part, fetched, link)]
    assert [row["name"] for row in rows] == [*names, "z.nc"] and not warnings
    causes = "truncated", "unfinished", "unfinished", "points nowhere", "truncated"
    for row, cause in zip(rows[1:], causes, strict=True):
        assert cause in row["fault"] and row["outline"] is None
    listing = run("ogrinfo", "-ro", "-where", "fault IS NULL", name_of(tmp_path), "granules")
    assert "Feature Count: 1\n" in listing.stdout and not listing.stderr


def test_the_faults_that_a_join_names(tmp_path):
    sound = [overpass(number).write(tmp_path) for number in range(3)]
    slipped = small_granule(bands={"2": (9, 4)}, hours_later=200).write(tmp_path)
    slipped.write_bytes(sound[0].read_bytes())
    misfit = small_granule(bands={"2": (3, 4)}, hours_later=300).write(tmp_path)
    rows = rows_of(tmp_path)
    assert [row["name"] for row in rows if row["fault"]] == [slipped.name, misfit.name]
    assert "hours from those of its name" in rows[3]["fault"]
    assert "it has 3 pixels across the track, and most have" in rows[4]["fault"]
    assert all(row["outline"].Area() > 0 for row in rows)


def test_names_alone_open_nothing_and_all_else_each_file_once(tmp_path):
    paths = write_pieces(GRANULE, tmp_path / "day", (0, 4), (4, 8), (8, 12), method="deflated")
    renamed = deliver(overpass(1), tmp_path / "day" / "renamed.nc")
    day, names = name_of(tmp_path / "day"), sorted(path.name for path in [*paths, renamed])
    script = f"""
from osgeo import ogr
dataset = ogr.Open({day!r})
layer = dataset.GetLayerByName("granules")
layer.SetIgnoredFields(["OGR_GEOMETRY", "orbit_index", "fault"])
assert sorted(feature["name"] for feature in layer) == {names}"""
    assert visited(sys.executable, "-c", script) == [renamed.name]
    query = ["-sql", "SELECT name FROM granules WHERE fault IS NULL"]
    assert visited("ogr2ogr", tmp_path / "all.gpkg", day, "granules") == names
    assert visited("ogr2ogr", tmp_path / "sql.gpkg", day, *query) == names
    assert visited("ogrinfo", "-ro", "-q", day, "granules") == names


@pytest.mark.parametrize("place", [{"POINT": "27,46", "RADIUS": 900}, {"BBOX": "10,40,30,55"}])
def test_a_place_opens_few_and_loses_none(orbits, place, tmp_path):
    folder = orbits[0].parent
    expected = []
    for path in orbits:
        with gdal_messages():
            dataset = open_vector(path, **place)
        expected += [path.name] * (dataset.GetLayer().GetFeatureCount() > 0)
    assert 2 < len(expected) < 15
    assert [row["name"] for row in rows_of(folder, **place)] == expected
    opened = visited("ogr2ogr", *oo(**place), tmp_path / "near.gpkg", name_of(folder), "granules")
    assert len(opened) == len(set(opened)) < len(orbits) / 3


def test_a_spatial_filter(tmp_path):
    overpass(0).write(tmp_path)
    far = overpass(1, longitude=-100).write(tmp_path)
    dataset = open_vector(name_of(tmp_path))
    layer = dataset.GetLayerByName("granules")
    assert layer.GetFeatureCount() == 2 and layer.GetFeature(1)["name"] == far.name
    layer.SetSpatialFilterRect(-110, 40, -90, 50)
    assert [feature["name"] for feature in layer] == [far.name]


def test_the_other_layers_come_first_and_fail_when_they_are_asked_for(tmp_path):
    paths = write_pieces(GRANULE, tmp_path / "day", (0, 6), (6, 12))
    day = name_of(tmp_path / "day")
    dataset = open_vector(day, BBOX="20,40,35,52")
    names = [dataset.GetLayer(number).GetName() for number in range(dataset.GetLayerCount())]
    assert names == ["footprints", "spectra", "granules"]
    assert open_vector(day).GetMetadata()["BAND"] == "2"
    assert open_vector(day).GetFileList() == [str(path) for path in paths]
    assert paths[1].name in run("ogrinfo", "-ro", "-so", day, "footprints").stdout
    assert open_vector(paths[0]).GetLayerByName("granules") is None

    missed = open_vector(day, POINT="-100,0")
    assert missed.GetLayerByName("granules").GetFeatureCount() == 0
    with gdal_messages() as messages:
        assert missed.GetLayerByName("spectra") is None
    assert messages.numbers == [MISS]
    assert "900 nm" in the_error(open_vector(day, WAVELENGTHS=900).GetLayer, 0)
    for layers in ["footprints"], []:
        words = [*oo(POINT="-100,0"), "-overwrite", tmp_path / "out.gpkg", day, *layers]
        result = run("ogr2ogr", *words, check=False)
        assert result.returncode == 1 and result.stderr.count(f"ERROR {MISS}") == 1


def test_a_path_has_no_secret(tmp_path):
    path = GRANULE.write(tmp_path / "a.nc?Signature=MADEUP")
    with serve(tmp_path) as server:
        url = f"/vsicurl/http://me:MADEUP@{server.address}/bucket/"
        (tmp_path / "list").write_text(f"{url}{path.name}\n")
        (row,) = rows_of(f"@{tmp_path}/list")
    assert (row["name"], row["fault"]) == ("a.nc", None)
    assert row["path"] == f"/vsicurl/http://{server.address}/bucket/a.nc"


@pytest.mark.parametrize("is_virtual", [False, True])
def test_only_a_star_is_special_and_only_where_no_such_path_exists(tmp_path, is_virtual):
    root = f"/vsimem{tmp_path}" if is_virtual else str(tmp_path)
    for name in "a1/x.nc", "a2/x.nc", "a2/y.nc", "b/[x]?.nc", "b/xy.nc", "c*/z.nc", "cc/z.nc":
        gdal.MkdirRecursive(os.path.dirname(f"{root}/{name}"), 0o755)
        gdal.VSIFCloseL(gdal.VSIFOpenL(f"{root}/{name}", "wb"))
    for pattern, names in {
        "a*/x.nc": ["a1/x.nc", "a2/x.nc"],
        "*2/*.nc": ["a2/x.nc", "a2/y.nc"],
        "a*/": ["a1/x.nc", "a2/x.nc", "a2/y.nc"],
        "b/[x]?*": ["b/[x]?.nc"],
        "c*": ["c*/z.nc"],
    }.items():
        paths = [row["path"] for row in rows_of(f"{root}/{pattern}")]
        assert paths == [f"{root}/{name}" for name in names]
    gdal.RmdirRecursive(root)
