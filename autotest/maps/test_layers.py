"""The vector layers `footprints` and `spectra`."""

import csv
from datetime import UTC, datetime

import numpy as np
import pytest
from osgeo import gdal, ogr

import reference
from granule import FLOAT_FILL
from map_reference import PASSES, corners_of, degrees, plane_areas, unit_vectors, wide_granule
from support import oo, open_vector, run, the_error

PER_PIXEL_TYPES = {"index": "Integer", "datetime": "DateTime", "latitude": "Real"}


def column(layer, name):
    return np.array([feature[name] for feature in layer], np.float64)


def field_types(layer):
    return {field.GetName(): field.GetTypeName() for field in layer.schema}


def with_null_for_fill(swath, name):
    return np.where(swath[name] == swath.nodata.get(name), np.nan, swath[name]).ravel()


def test_which_layers_there_are(uvr):
    def names(dataset):
        return [dataset.GetLayer(i).GetName() for i in range(dataset.GetLayerCount())]

    assert names(open_vector(uvr)) == ["footprints"]
    assert names(open_vector(uvr, POINT="28,46.5")) == ["footprints", "spectra"]
    assert names(gdal.OpenEx(str(uvr), gdal.OF_RASTER | gdal.OF_VECTOR)) == []


def test_footprints_have_the_per_pixel_variables(uvr):
    swath = reference.evaluate(uvr, BAND="2")
    dataset = open_vector(uvr, BAND="2")
    layer = dataset.GetLayer(0)
    per_pixel = {name for name, values in swath.items() if values.ndim == 2}
    assert set(field_types(layer)) == per_pixel | {"scanline", "ground_pixel"}
    assert field_types(layer).items() >= PER_PIXEL_TYPES.items()
    for name in per_pixel - {"datetime"}:
        np.testing.assert_array_equal(column(layer, name), with_null_for_fill(swath, name), name)
    np.testing.assert_array_equal(column(layer, "scanline"), np.repeat(np.arange(12), 9))
    np.testing.assert_array_equal(column(layer, "ground_pixel"), np.tile(np.arange(9), 12))
    assert layer.GetSpatialRef().GetAuthorityCode(None) == "4326"


def test_datetime_is_utc_to_the_millisecond(tmp_path):
    granule = wide_granule("descending")
    granule.variable("2", "delta_time").values[:3] = [36_059.125, 86_399.9996, 1e15]
    dataset = open_vector(granule.write(tmp_path))
    times = [dataset.GetLayer(0).GetFeature(51 * scanline)["datetime"] for scanline in range(3)]
    assert times == ["2026/06/21 10:00:59.125+00", "2026/06/22 00:00:00+00", None]


def test_wavelengths_add_a_radiance_field_each(uvr):
    swath = reference.evaluate(uvr, BAND="2", WAVELENGTHS="340,388.25")
    dataset = open_vector(uvr, WAVELENGTHS="340,388.25")
    layer = dataset.GetLayer(0)
    fields = [column(layer, f"photon_radiance_{suffix}") for suffix in ("340", "388_25")]
    swath.assert_equal("photon_radiance", np.stack(fields, axis=-1).reshape(12, 9, 2))


@pytest.mark.parametrize("name", PASSES)
def test_polygons_are_valid_and_have_their_area(tmp_path, name):
    granule = wide_granule(name)
    dataset = open_vector(granule.write(tmp_path))
    layer = dataset.GetLayer(0)
    shapes = [feature.GetGeometryRef().Clone() for feature in layer]
    assert all(shape.IsValid() for shape in shapes)
    expected = plane_areas(corners_of(granule), "EPSG:4326").ravel()
    np.testing.assert_allclose([shape.GetArea() for shape in shapes], expected, rtol=0.01)

    west, east, south, north = np.array([shape.GetEnvelope() for shape in shapes]).T
    assert layer.GetExtent() == (west.min(), east.max(), south.min(), north.max())
    assert west.min() >= -180 and east.max() <= 180
    assert any(shape.GetGeometryCount() == 2 for shape in shapes) == (name != "descending")
    assert np.sum((north == 90) | (south == -90)) == name.endswith("pole")


def test_any_four_corners_give_a_valid_polygon(tmp_path):
    granule = wide_granule("descending")
    random = np.random.default_rng(0)
    hard_places = unit_vectors([0, 0, 180, 180], [90, -90, 0, 80])
    centres = random.choice(hard_places, (41, 51, 1))
    longitude, latitude = degrees(centres + random.normal(0, 0.002, (41, 51, 4, 3)))
    latitude[::7, :, 0] = np.where(abs(latitude[::7, :, 0]) > 89, 90, 0) * centres[::7, :, 0, 2]
    longitude[1::7, :, 1] = 180
    granule.variable("2", "longitude_bounds").values[...] = longitude
    granule.variable("2", "latitude_bounds").values[...] = latitude
    dataset = open_vector(granule.write(tmp_path))
    shapes = [
        feature.GetGeometryRef().Clone() for feature in dataset.GetLayer(0) if feature.geometry()
    ]
    assert len(shapes) > 1700
    assert [shape.ExportToWkt() for shape in shapes if not shape.IsValid()] == []


def test_a_pixel_with_a_fill_corner_has_no_geometry(tmp_path):
    granule = wide_granule("descending")
    granule.variable("2", "latitude_bounds").values[2, 3, 1] = FLOAT_FILL
    dataset = open_vector(granule.write(tmp_path))
    layer = dataset.GetLayer(0)
    assert [feature["index"] for feature in layer if feature.geometry() is None] == [2 * 51 + 3]
    layer.SetSpatialFilterRect(-180, -90, 180, 90)
    assert layer.GetFeatureCount() == 41 * 51 - 1


@pytest.mark.parametrize(
    ("name", "wkt"),
    [
        ("descending", "POLYGON ((26 45,26 47,30 47,30 45,26 45))"),
        ("descending", "POLYGON ((20 44,34 49,33 43,20 44))"),
        ("antimeridian", "POLYGON ((-180 19,-180 21,-179 21,-179 19,-180 19))"),
        ("north-pole", "POLYGON ((-10 89,-10 90,10 90,10 89,-10 89))"),
        ("north-pole", "POINT (-120 89.999)"),
    ],
)
def test_filters(tmp_path, name, wkt):
    dataset = open_vector(wide_granule(name).write(tmp_path))
    layer, area = dataset.GetLayer(0), ogr.CreateGeometryFromWkt(wkt)
    expected = [feature.GetFID() for feature in layer if feature.geometry().Intersects(area)]
    assert 0 < len(expected) < layer.GetFeatureCount()

    layer.SetSpatialFilter(area)
    assert layer.TestCapability(ogr.OLCFastSpatialFilter)
    assert layer.TestCapability(ogr.OLCFastFeatureCount)
    assert (layer.GetFeatureCount(), column(layer, "index").tolist()) == (len(expected), expected)
    layer.SetNextByIndex(len(expected) - 1)
    assert layer.GetNextFeature().GetFID() == expected[-1]
    layer.SetAttributeFilter(f'"index" > {expected[0]}')
    assert layer.GetFeatureCount() == len(expected) - 1


def test_random_access_and_ignored_fields(uvr):
    dataset = open_vector(uvr, BAND="2")
    layer = dataset.GetLayer(0)
    assert [layer.GetFeature(fid)["index"] for fid in (107, 0, 50)] == [107, 0, 50]
    layer.SetNextByIndex(106)
    assert [layer.GetNextFeature()["index"] for _ in range(2)] == [106, 107]
    assert layer.GetNextFeature() is None
    layer.SetIgnoredFields(["latitude", "OGR_GEOMETRY"])
    feature = layer.GetFeature(5)
    assert (feature["index"], feature["latitude"], feature.geometry()) == (5, None, None)


def test_spectra_have_a_row_for_each_pixel_and_channel(uvr):
    swath = reference.evaluate(uvr, BAND="2")
    dataset = open_vector(uvr, BAND="2", BBOX="0,0,90,90")
    layer = dataset.GetLayerByName("spectra")
    spectral = {name for name, values in swath.items() if values.shape == (12, 9, 50)}
    assert list(field_types(layer))[:3] == ["index", "spectral_channel", "wavelength"]
    first_fields = list(field_types(layer))[: list(field_types(layer)).index("band")]
    assert set(first_fields) == spectral | {"index", "spectral_channel"}
    assert (layer.GetGeomType(), layer.GetFeatureCount()) == (ogr.wkbPoint, 12 * 9 * 50)
    np.testing.assert_array_equal(column(layer, "index"), np.repeat(np.arange(12 * 9), 50))
    for name in spectral:
        np.testing.assert_allclose(column(layer, name), with_null_for_fill(swath, name), rtol=3e-7)


def test_a_spectrum_as_csv(uvr, tmp_path):
    swath = reference.evaluate(uvr, BAND="2")
    point = f"{swath['longitude'][7, 5]},{swath['latitude'][7, 5]}"
    run("ogr2ogr", "-f", "CSV", *oo(BAND=2, POINT=point), tmp_path / "s.csv", uvr, "spectra")
    with open(tmp_path / "s.csv") as table:
        rows = list(csv.DictReader(table))
    radiance = [float(row["photon_radiance"] or "nan") for row in rows]
    np.testing.assert_allclose(radiance, swath["photon_radiance"][7, 5], rtol=1e-6)


def test_footprints_as_a_geopackage(uvr, tmp_path):
    swath = reference.evaluate(uvr, BAND="2")
    result = run("ogr2ogr", *oo(WAVELENGTHS=388), tmp_path / "footprints.gpkg", uvr)
    assert result.stderr == ""
    copy = ogr.Open(str(tmp_path / "footprints.gpkg"))
    assert copy.GetLayer(0).GetFeatureCount() == 12 * 9
    *date, seconds, _zone = copy.GetLayer(0).GetNextFeature().GetFieldAsDateTime("datetime")
    elapsed = datetime(*date, tzinfo=UTC) - datetime(2020, 1, 1, tzinfo=UTC)
    assert elapsed.total_seconds() + seconds == pytest.approx(swath["datetime"][0, 0], abs=1e-3)


def test_a_value_is_no_condition(uvr):
    assert "not a condition" in the_error(open_vector, uvr, WHERE="latitude")


def test_fields_of_a_table_of_responses(uvr, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text('nm,Blue (M1),blue m1,"\'); --"\n400,1,0,1\n420,1,1,1\n440.125,0,1,1\n')
    dataset = open_vector(uvr, RESPONSE=table)
    layer = dataset.GetLayerByName("footprints")
    names = [f"photon_radiance_{suffix}" for suffix in ("blue_m1", "blue_m1_2", "420_06")]
    assert list(field_types(layer))[-3:] == names
    expected = reference.evaluate(uvr, BAND="2", RESPONSE=table)["photon_radiance"]
    for number, name in enumerate(names):
        np.testing.assert_allclose(column(layer, name), expected[..., number].ravel(), rtol=1e-6)
