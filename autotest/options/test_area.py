"""AREA against Shapely."""

import shutil
import time
import zipfile

import numpy as np
import pytest
from osgeo import gdal, ogr
from shapely.affinity import scale, translate
from shapely.geometry import MultiPolygon, Point, Polygon, box
from shapely.ops import transform

import reference
from area_reference import centres_in, write_shapes
from granule import FLOAT_FILL
from hdf5_edits import one_band
from map_reference import wide_granule
from selection_reference import assert_map_has_only, cut, read_table, rejecting, window_of
from support import (
    MISS,
    gdal_messages,
    oo,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    run,
    the_error,
    the_miss,
)

TRIANGLE = Polygon([(24, 44), (31, 44.5), (28, 49)])
IN_METRES = Polygon([(5.3e6, 2.4e6), (6.1e6, 2.5e6), (5.6e6, 3.1e6)])
BOW_TIE = "POLYGON((24 44, 30 48, 30 44, 24 48, 24 44))"
MERCATOR_180 = 20_037_508.34


def ragged(x, y, radius, vertices=5000):
    turn = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    reach = radius * (1 + 0.3 * np.sin(7 * turn) + 0.1 * np.sin(331 * turn))
    return Polygon(np.c_[x + reach * np.cos(turn), y + reach * np.sin(turn)])


# The pass, the CRS, the features, and how far the features reach round the world.
SHAPES = {
    "a hole": ("descending", None, [Point(27, 46).buffer(5) - Point(28, 46).buffer(2)], 0),
    "a ragged border": ("descending", "EPSG:4326", [ragged(27, 46, 4)], 0),
    "many parts": (
        "descending",
        None,
        [MultiPolygon([Point(x, y).buffer(0.7) for x in range(18, 36, 2) for y in (44, 46, 48)])],
        0,
    ),
    "features that overlap and touch": (
        "descending",
        "EPSG:4326",
        [TRIANGLE, box(26, 42, 29, 46), box(29, 42, 33, 44)],
        0,
    ),
    "a projected CRS": (
        "descending",
        "EPSG:3035",
        [IN_METRES - Point(5.7e6, 2.7e6).buffer(1e5)],
        0,
    ),
    "another datum, in grads": ("descending", "EPSG:4807", [box(24, 48, 31, 54)], 0),
    "round the north pole": ("north-pole", "EPSG:3413", [ragged(0, 0, 5e5)], 0),
    "beside the south pole": ("south-pole", "EPSG:3031", [box(-7e5, 2e4, 3e5, 9e5)], 0),
    "a cap in degrees": ("north-pole", None, [box(-180, 86, 180, 90)], 0),
    "split at 180": (
        "antimeridian",
        None,
        [MultiPolygon([box(175, 18, 180, 22), box(-180, 17, -176, 21)])],
        0,
    ),
    "past 180": ("antimeridian", None, [ragged(181, 20, 3, 200)], 360),
    "past -180": ("antimeridian", "EPSG:4326", [ragged(-181, 20, 3, 200)], 360),
    "projected across 180": ("antimeridian", "EPSG:3832", [ragged(3.3e6, 2.2e6, 4e5, 200)], 0),
    "past Mercator's edge": (
        "antimeridian",
        "EPSG:3857",
        [ragged(MERCATOR_180, 2.2e6, 4e5, 200)],
        2 * MERCATOR_180,
    ),
}


def indices(path, area, **options):
    return read_array(path, "index", BAND="2", LAYOUT="harp", AREA=area, **options).tolist()


@pytest.fixture(scope="module")
def swath(uvr):
    return reference.evaluate(uvr, BAND="2")


@pytest.mark.parametrize("name", SHAPES)
def test_every_layout_has_the_pixels_inside(name, tmp_path):
    orbit, crs, shapes, period = SHAPES[name]
    path = wide_granule(orbit, 40, 50).write(tmp_path)
    area = write_shapes(tmp_path / "area.gpkg", *shapes, crs=crs) if crs else shapes[0].wkt
    swath = reference.evaluate(path, BAND="2")
    turns = [translate(shape, by) for shape in shapes for by in {-period, 0, period}]
    if crs == "EPSG:4807":  # By the definitions of a grad and of the meridian of Paris.
        turns, crs = [box(24 * 0.9 + 2.33722917, 43.2, 31 * 0.9 + 2.33722917, 48.6)], None
    kept = centres_in(swath, *turns, crs=crs or "EPSG:4326")
    assert 10 < kept.sum() < kept[window_of(kept)].size
    if orbit == "antimeridian":
        assert np.ptp(swath["longitude"][kept]) > 350

    cut(rejecting(swath, kept), window_of(kept)).assert_all_equal(read_arrays(path, AREA=area))
    cut(swath, kept).assert_all_equal(read_arrays(path, AREA=area, LAYOUT="harp"))
    swath.assert_equal("index", read_table(path, "footprints", AREA=area)["index"], kept)


@pytest.mark.parametrize("resampling", ["nearest", "average"])
def test_a_map_has_the_pixels_inside_alone(uvr, swath, resampling):
    options = {"LAYOUT": "map", "RES": 0.25, "RESAMPLING": resampling}
    arrays = read_arrays(uvr, BAND="2", AREA=TRIANGLE.wkt, **options)
    assert_map_has_only(centres_in(swath, TRIANGLE), arrays, swath, resampling)


def test_it_cuts_the_spectra_as_clipsrc_does(uvr, swath, tmp_path):
    def rows(*arguments):
        run("ogr2ogr", "-overwrite", *arguments, tmp_path / "spectra.gpkg", uvr, "spectra")
        copy = ogr.Open(str(tmp_path / "spectra.gpkg"))
        return [row["index"] for row in copy.GetLayer("spectra")]

    inside = swath["index"][centres_in(swath, TRIANGLE)].tolist()
    assert rows(*oo(WAVELENGTHS=388, AREA=TRIANGLE.wkt)) == inside
    assert rows(*oo(WAVELENGTHS=388, WHERE="index >= 0"), "-clipsrc", TRIANGLE.wkt) == inside


def test_edges_are_straight_in_the_polygons_own_crs(tmp_path):
    path = wide_granule("descending", 40, 50).write(tmp_path)
    swath, strip = reference.evaluate(path, BAND="2"), box(4.4e6, 2.5e6, 7e6, 2.8e6)
    area = write_shapes(tmp_path / "metres.gpkg", strip, crs="EPSG:3035")
    run("ogr2ogr", "-t_srs", "EPSG:4326", tmp_path / "degrees.gpkg", area)
    inside = swath["index"][centres_in(swath, strip, crs="EPSG:3035")].tolist()
    assert indices(path, area) == inside != indices(path, tmp_path / "degrees.gpkg")


def test_a_layer_may_put_the_latitude_first(uvr, swath, tmp_path, monkeypatch):
    gml = tmp_path / "border.gml"
    run("ogr2ogr", "-dsco", "FORMAT=GML3.2", gml, write_shapes(tmp_path / "border.gpkg", TRIANGLE))
    monkeypatch.setenv("GML_INVERT_AXIS_ORDER_IF_LAT_LONG", "NO")
    dataset = ogr.Open(str(gml))
    feature = dataset.GetLayer().GetNextFeature()
    assert feature.geometry().GetEnvelope() == (44, 49, 24, 31)
    assert indices(uvr, gml) == swath["index"][centres_in(swath, TRIANGLE)].tolist()


def test_a_centre_on_an_edge_is_inside_and_fill_is_not(tmp_path):
    granule = one_band()
    granule.drop("2", "latitude_bounds", "longitude_bounds")
    granule.variable("2", "latitude").values[5, 4] = FLOAT_FILL
    swath = reference.evaluate(path := granule.write(tmp_path), BAND="2")
    assert indices(path, box(-180, -90, 180, 90).wkt) == [i for i in range(108) if i != 49]
    x, y = float(swath["longitude"][3, 3]), float(swath["latitude"][3, 3])
    for west, expected in (x, True), (x + 1e-9, False):
        ring = f"{west!r} {y - 1}, {x + 3} {y - 1}, {x + 3} {y + 1}, {west!r} {y + 1}"
        assert (30 in indices(path, f"POLYGON(({ring}, {west!r} {y - 1}))")) == expected


def test_the_ways_in_which_a_polygon_is_saved_or_typed(uvr, swath, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_shapes(tmp_path / "polygon (1).gpkg", TRIANGLE, None, Point(23, 43), "POLYGON EMPTY")
    styled = ogr.Open("polygon (1).gpkg", update=True)
    styled.CreateLayer("layer_styles", geom_type=ogr.wkbNone)
    del styled
    for name in "area.geojson", "area.kml", "area.shp":
        write_shapes(tmp_path / name, TRIANGLE)
    write_shapes(tmp_path / "bare.shp", TRIANGLE, crs=None)
    with zipfile.ZipFile("area.zip", "w") as archive:
        for suffix in "shp", "shx", "dbf", "prj":
            archive.write(f"area.{suffix}")
    ring = "(24 44, 31 44.5, 28 49, 24 44)"
    for area in (
        *("polygon (1).gpkg", "area.geojson", "area.kml", "area.shp", "bare.shp", "area.zip"),
        " polygon (\n\t(24 44,28 49,31 44.5,24 44))\r\n",
        "Polygon Z ((24 44 1, 31 44.5 2, 28 49 3, 24 44 1))",
        f"CurvePolygon({ring})",
        f"MULTIPOLYGON(({ring}), ({ring}))",
        f"GEOMETRYCOLLECTION(POINT(0 0), POLYGON({ring}))",
    ):
        assert indices(uvr, area) == swath["index"][centres_in(swath, TRIANGLE)].tolist(), area


def west_of_180(shape):
    """As TopoJSON has it: no longitude is 180 or more, so the rings jump."""
    return transform(lambda x, y: ((np.array(x) + 180) % 360 - 180, y), shape)


ISLAND = Polygon([(178, 18), (181, 18.5), (182, 19.5), (181, 22), (179, 18.8), (178, 21.7)])
ROUND = [(x, 86 + np.cos(np.radians(3 * x))) for x in range(-175, 180, 10)]
CAP = Polygon([*ROUND, (185, ROUND[0][1]), (185, 90), (-175, 90)])
SOUTH_CAP = scale(CAP, 1, -1, origin=(0, 0))
CIRCLE = [(x, -88) for x in range(-180, 181, 30)]
LAKES = box(175, 17, 185, 23) - box(179, 19, 181, 21) - box(182, 18, 184, 20)
# The pass, what is given, and what is meant if that is another shape.
ACROSS_180 = {
    "an island": ("antimeridian", west_of_180(ISLAND), ISLAND),
    "a box": ("antimeridian", box(178.5, 18, -178, 22), box(178.5, 18, 182, 22)),
    "a box that ends there": ("antimeridian", box(177, 18, -180, 22), box(177, 18, 180, 22)),
    "with lakes": ("antimeridian", west_of_180(LAKES), LAKES),
    "with both 180 and -180": (
        "antimeridian",
        Polygon([(177, 18), (180, 18), (-180, 18), (-177, 20), (-180, 22), (180, 22)]),
        Polygon([(177, 18), (180, 18), (183, 20), (180, 22)]),
    ),
    "a ring round a pole": ("north-pole", Polygon(ROUND), CAP),
    "a coast and a ring round a pole": (
        "south-pole",
        Polygon(CIRCLE, [[(x, -y) for x, y in ROUND]]),
        SOUTH_CAP - box(-180, -90, 190, -88),
    ),
    "Antarctica, closed over the pole": (
        "south-pole",
        Polygon([(-180, -90), (-180, -86), *((x, -y) for x, y in ROUND), (180, -86), (180, -90)]),
        None,
    ),
    "a band": ("descending", box(-180, 45, 180, 47), None),
    "a band that stops just short": ("descending", box(-179.99, 45, 179.99, 47), None),
    "a hemisphere and more": ("descending", box(-180, 45, 28, 47), None),
    "a wide box that runs on": ("descending", box(27, 45, 300, 47), None),
    "a wide triangle": ("descending", Polygon([(-100, 10), (100, 10), (27, 47)]), None),
}


@pytest.mark.parametrize("name", ACROSS_180)
def test_a_ring_that_jumps_takes_the_short_way(name, tmp_path):
    orbit, given, meant = ACROSS_180[name]
    path = wide_granule(orbit, 40, 50).write(tmp_path)
    swath = reference.evaluate(path, BAND="2")
    kept = centres_in(swath, *(translate(meant or given, by) for by in (0, -360)))
    assert 5 < kept.sum() < kept.size
    assert indices(path, given.wkt) == swath["index"][kept].tolist()


def test_a_ring_may_jump_in_mercators_projection(tmp_path):
    path = wide_granule("antimeridian", 40, 50).write(tmp_path)
    swath, west = reference.evaluate(path, BAND="2"), MERCATOR_180 - 3e5
    area = write_shapes(tmp_path / "area.gpkg", box(west, 2e6, -west, 2.5e6), crs="EPSG:3857")
    meant = box(west, 2e6, 3e7, 2.5e6), box(-3e7, 2e6, -west, 2.5e6)
    inside = swath["index"][centres_in(swath, *meant, crs="EPSG:3857")].tolist()
    assert indices(path, area) == inside != []


def test_the_faces_of_surfaces_count_but_for_walls(uvr, swath, tmp_path):
    tin = "TIN(((22 45, 25 45, 25 48, 22 45)), ((25 45, 27 48, 25 48, 25 45)))"
    roof, wall = "30 44 9, 33 44 9, 33 48 9, 30 44 9", "30 44 0, 33 44 0, 33 44 9, 30 44 9, 30 44 0"
    house = f"POLYHEDRALSURFACE Z ((({roof})), (({wall})))"
    shapes = [
        box(27.5, 44, 29, 46),
        Polygon([(22, 45), (25, 45), (27, 48), (25, 48)]),
        Polygon([(30, 44), (33, 44), (33, 48)]),
    ]
    assert all(centres_in(swath, shape).any() for shape in shapes)
    area = write_shapes(tmp_path / "town.gpkg", shapes[0], tin, house)
    assert indices(uvr, area) == swath["index"][centres_in(swath, *shapes)].tolist()


def test_a_star_of_many_spikes(uvr, swath):
    turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    reach = np.where(np.arange(turn.size) % 2, 6, 0.5)
    corners = np.c_[27 + reach * np.cos(turn), 46 + reach * np.sin(turn)]
    star = Polygon(corners)
    assert indices(uvr, star.wkt) == swath["index"][centres_in(swath, star)].tolist()
    corners[[1201, 1203]] = corners[[1203, 1201]]
    assert_refused(uvr, "Self-intersection", AREA=Polygon(corners).wkt)


def test_the_layer_with_polygons_is_found_or_named(uvr, swath, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ring = "<LinearRing><coordinates>24,44 31,44.5 28,49 24,44</coordinates></LinearRing>"
    (tmp_path / "nested.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>Mine</name>'
        "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>"
        f"<Folder><name>Fields</name><Placemark><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs>"
        "</Polygon></Placemark></Folder></Folder></Document></kml>"
    )
    other = box(20, 44, 24, 48)
    write_shapes(tmp_path / "other.shp", other)
    write_shapes(tmp_path / "border.shp", TRIANGLE)
    write_shapes(tmp_path / "both.gpkg", other, TRIANGLE)
    write_shapes(tmp_path / "two|layers.gpkg", other, layers=["other"])
    run("ogr2ogr", "-update", "two|layers.gpkg", "border.shp")
    shutil.copy("two|layers.gpkg", "two.gpkg")
    with zipfile.ZipFile("deep.zip", "w") as deep, zipfile.ZipFile("years.zip", "w") as years:
        for suffix in "shp", "shx", "dbf", "prj":
            deep.write(f"border.{suffix}", f"data/shapes/border.{suffix}")
            deep.writestr(f"__MACOSX/data/shapes/._border.{suffix}", "attributes")
            years.write(f"other.{suffix}", f"2020/border.{suffix}")
            years.write(f"border.{suffix}", f"2026/border.{suffix}")
    run("ogr2ogr", "-f", "OpenFileGDB", "-nlt", "MULTIPOLYGON", "esri.gdb", "border.shp")
    shutil.make_archive("esri.gdb", "zip", ".", "esri.gdb")
    for area in (
        "esri.gdb.zip",
        *("nested.kml", "deep.zip", "deep.zip|layername=border", "years.zip|layername=2026/border"),
        *("two.gpkg|layername=border", "two.gpkg|layerid=1|geometrytype=Polygon"),
        "/vsizip/deep.zip/data/shapes/border.shp|layername=border",
        'both.gpkg|layername=border|subset="fid" | 0 = 2',
    ):
        assert indices(uvr, area) == swath["index"][centres_in(swath, TRIANGLE)].tolist(), area
    files = open_raster(uvr, AREA="two.gpkg|layername=border").GetFileList()
    assert [name for name in files if "two" in name] == ["two.gpkg"]
    for area, cause in (
        ("two.gpkg", '(other, border); choose one, as in "AREA=two.gpkg|layername=other"'),
        ("two|layers.gpkg", "several layers (other, border)"),
        ("years.zip", "(2020/border, 2026/border)"),
        ("two.gpkg|layername=lakes", "none of its layers (other, border)"),
        ("two.gpkg|border", "layername="),
        ("border.shp|subset=size > 1", "size"),
        ("both.gpkg|subset=size > 1", "size"),
    ):
        assert_refused(uvr, cause, AREA=area)


def test_a_long_border_in_wkt(uvr, swath):
    time.sleep(0.1)  # a file that has only just changed shares no cache
    borders = [ragged(27, 46, 2), ragged(27, 46, 2) - Point(27, 46).buffer(1)]
    datasets = [open_raster(uvr, WAVELENGTHS=388, AREA=border.wkt) for border in borders]
    for border, dataset in zip(borders, datasets, strict=True):
        kept = centres_in(swath, border)
        assert np.isnan(dataset.ReadAsArray()[~kept[window_of(kept)]]).all()
        assert indices(uvr, border.wkt) == swath["index"][kept].tolist()


def test_an_edited_file_changes_the_values_and_the_statistics(own_uvr, tmp_path):
    time.sleep(0.1)
    area, means, datasets = tmp_path / "area.shp", [], []
    for shape in TRIANGLE, TRIANGLE - Point(27.5, 46).buffer(1):
        write_shapes(area, shape)
        datasets.append(open_raster(own_uvr, WAVELENGTHS=388, AREA=area))
        means.append(np.nanmean(np.float64(datasets[-1].ReadAsArray())))
        fresh = open_raster(own_uvr, WAVELENGTHS=388, AREA=area)
        assert fresh.GetRasterBand(1).GetStatistics(False, True)[2] == pytest.approx(
            means[-1], abs=0, rel=1e-6
        )
        assert {str(area), str(area.with_suffix(".prj"))} <= set(fresh.GetFileList())
        del fresh
    assert means[0] != pytest.approx(means[1], abs=0, rel=1e-4)


def test_geolocation_and_a_vrt_hold_from_another_folder(uvr, swath, tmp_path, monkeypatch):
    write_shapes(tmp_path / "area.gpkg", IN_METRES, crs="EPSG:3035")
    options = oo(WAVELENGTHS=388, AREA="area.gpkg")
    run("gdal_translate", "-of", "VRT", *options, uvr, "cut.vrt", cwd=tmp_path)
    vrt = gdal.Open(str(tmp_path / "cut.vrt"))
    kept = centres_in(swath, IN_METRES, crs="EPSG:3035")
    expected = rejecting(reference.evaluate(uvr, BAND="2", WAVELENGTHS="388"), kept)
    expected.assert_equal("photon_radiance", vrt.ReadAsArray()[..., None], window_of(kept))
    longitude = gdal.Open(vrt.GetMetadataItem("X_DATASET", "GEOLOCATION")).ReadAsArray()
    swath.assert_equal("longitude", longitude, window_of(kept))


@pytest.mark.parametrize("crs", [None, "EPSG:3031"])
def test_a_miss(uvr, tmp_path, crs):
    shape = box(-1e5, -1e5, 1e5, 1e5) if crs else box(170, -20, 190, -10)
    area = write_shapes(tmp_path / "far.gpkg", shape, crs=crs) if crs else shape.wkt
    for opener, layout in (open_raster, "swath"), (open_multidim, "harp"):
        assert "lies in AREA" in the_miss(opener, uvr, AREA=area, LAYOUT=layout)
    assert (read_array(uvr, "index", AREA=area, LAYOUT="map", RES=1) == -1).all()
    for layer in "footprints", "spectra":
        assert read_table(uvr, layer, AREA=area)["index"].size == 0


def assert_refused(path, cause, **options):
    with gdal_messages() as messages:
        assert open_vector(path, **options) is None
    assert len(messages.errors) == 1 and not messages.warnings and messages.numbers != [MISS]
    assert "AREA" in messages.errors[0] and cause in messages.errors[0]
    assert len(messages.errors[0]) < 700


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        (BOW_TIE, "invalid: Self-intersection"),
        ("POLYGON((24 44, 27 46, 30 48, 30 44, 27 46, 24 48, 24 44))", "Self-intersection"),
        ("POLYGON((24 44, 30 44, 28 48, 24 44), (1 1, 2 1, 2 2, 1 1))", "hole outside"),
        ("POLYGON((178 44, -178 48, -178 44, 178 48, 178 44))", "across 180: a polygon is invalid"),
        ("POLYGON((24 44, 30 44, 28 48, 25 47))", "invalid"),
        ("POLYGON((24 44, 30 44, 24 44))", "invalid"),
        ("POLYGON((24 44, 30 44, 1e999 48, 24 44))", "invalid"),
        ("POLYGON((24 44, 30 44, 28 48, 24 44)", "WKT"),
        (TRIANGLE.wkt + ", " + TRIANGLE.wkt, "WKT"),
        ("POLYGON EMPTY", "no polygon"),
        ("LINESTRING(24 44, 30 44)", "no polygon"),
        pytest.param(ragged(5e6, 3e6, 1e5).wkt, "longitude and latitude", id="metres"),
        ("moldova.gpkg", "no such file"),
    ],
)
def test_a_bad_value_is_refused(uvr, area, cause):
    assert_refused(uvr, cause, AREA=area)


def test_a_bad_file_is_refused(uvr, tmp_path):
    (tmp_path / "text.gpkg").write_text("no database")
    short = write_shapes(tmp_path / "short.shp", TRIANGLE, ragged(27, 46, 1))
    short.write_bytes(short.read_bytes()[:-4000])
    for area, cause in (
        (write_shapes(tmp_path / "two.gpkg", TRIANGLE, layers="ab"), "several layers (a, b)"),
        (write_shapes(tmp_path / "points.gpkg", Point(27, 46)), "no polygon"),
        (write_shapes(tmp_path / "crossed.gpkg", TRIANGLE, BOW_TIE), "invalid"),
        (write_shapes(tmp_path / "bare.shp", IN_METRES, crs=None), "no CRS"),
        (write_shapes(tmp_path / "metres.geojson", IN_METRES), "CRS is in degrees"),
        (tmp_path / "text.gpkg", "can't be opened"),
        (short, "can't be read"),
    ):
        assert_refused(uvr, cause, AREA=area)


@pytest.mark.parametrize("place", [{"BBOX": "28,43,33,46"}, {"POINT": "30,45", "RADIUS": 250}])
def test_with_another_place_a_pixel_must_meet_both(uvr, place):
    def kept(**options):
        return set(read_array(uvr, "index", BAND=2, LAYOUT="harp", **options).tolist())

    inside, near = kept(AREA=TRIANGLE.wkt), kept(**place)
    assert inside - near and near - inside and inside & near
    assert kept(AREA=TRIANGLE.wkt, **place) == inside & near
    cause = the_miss(open_raster, uvr, BAND=2, AREA=box(22, 47, 25, 49).wkt, **place)
    assert "AREA" in cause and [*place][-1] in cause


def test_bbox_gives_a_map_its_extent(uvr):
    for area in TRIANGLE, box(0, 0, 1, 1):
        dataset = open_raster(uvr, AREA=area.wkt, BBOX="20,40,40,50", LAYOUT="map", RES=1)
        assert dataset.GetGeoTransform() == (20, 1, 0, 50, 0, -1) and dataset.RasterXSize == 20


def test_it_needs_the_ground_and_no_single_pixel(uvr, sample):
    assert_refused(uvr, "POINT", AREA=TRIANGLE.wkt, POINT="28,46")
    assert "ground position" in the_error(open_raster, sample("IRR"), AREA=TRIANGLE.wkt)


@pytest.mark.threaded
def test_threads_share_the_polygons(tmp_path):
    path = wide_granule("descending", 200, 200, 1.0).write(tmp_path)
    area = write_shapes(tmp_path / "area.gpkg", IN_METRES, crs="EPSG:3035")
    assert indices(path, area, NUM_THREADS=4) == indices(path, area, NUM_THREADS=1) != []
