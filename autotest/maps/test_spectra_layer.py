"""Where a row of `spectra` lies, and which granule a row of either layer comes from."""

import csv

import numpy as np
import pytest
from osgeo import ogr

import reference
from folders import write_pieces
from granule import FLOAT_FILL, build
from hdf5_edits import one_band
from pairs import sentinel5_spec
from support import SMALL_BANDS, name_of, oo, open_vector, run, small_granule

EVERY_PIXEL = {"WHERE": "index >= 0"}
BOX = 25, 44, 29.5, 47


def table(source, layer, folder, *arguments):
    """The rows that ogr2ogr writes to a CSV."""
    (folder / "table.csv").unlink(missing_ok=True)
    run("ogr2ogr", *arguments, folder / "table.csv", source, layer)
    with open(folder / "table.csv") as text:
        return list(csv.DictReader(text))


def in_box(swath):
    west, south, east, north = BOX
    longitude, latitude = swath["longitude"], swath["latitude"]
    inside = (longitude >= west) & (longitude <= east) & (latitude >= south) & (latitude <= north)
    assert 0 < inside.sum() < inside.size
    return inside


@pytest.mark.parametrize("bands", [["2"], ["1a", "1b", "2"]], ids=["one band", "all"])
@pytest.mark.parametrize("cut", ["-spat", "-clipsrc"])
def test_ogr2ogr_cuts_by_the_centres(uvr, tmp_path, cut, bands):
    options = oo(BAND=bands[0] if len(bands) == 1 else "all", **EVERY_PIXEL)
    rows = table(uvr, "spectra", tmp_path, *options, cut, *BOX)
    assert [(row["band"], int(row["index"]), int(row["spectral_channel"])) for row in rows] == [
        (band, index, channel)
        for band in bands
        for index in np.flatnonzero(in_box(reference.evaluate(uvr, BAND=band)))
        for channel in range(SMALL_BANDS[band][1])
    ]


def test_a_csv_has_the_fields_alone(uvr, tmp_path):
    dataset = open_vector(uvr, BAND="2", POINT="28,46.5")
    fields = [field.GetName() for field in dataset.GetLayerByName("spectra").schema]
    for arguments in [], ["-dialect", "sqlite", "-sql", "SELECT * FROM spectra"]:
        rows = table(uvr, "spectra", tmp_path, *oo(BAND="2", POINT="28,46.5"), *arguments)
        assert list(rows[0]) == fields


def test_counts_and_extent_follow_the_filter_and_the_choice(uvr):
    swath = reference.evaluate(uvr, BAND="2")
    dataset = open_vector(uvr, BAND="2", WHERE="ground_pixel > 3")
    layer, kept = dataset.GetLayerByName("spectra"), np.s_[:, 4:]
    longitude, latitude = swath["longitude"][kept], swath["latitude"][kept]
    assert layer.GetExtent() == (longitude.min(), longitude.max(), latitude.min(), latitude.max())
    assert layer.GetSpatialRef().GetAuthorityCode(None) == "4326"
    layer.SetSpatialFilterRect(*BOX)
    layer.SetIgnoredFields(["OGR_GEOMETRY"])
    assert layer.GetFeatureCount() == 50 * in_box(swath)[kept].sum()
    assert [row.geometry() for row in layer] == [None] * layer.GetFeatureCount()


def test_centres_that_are_fill_or_east_of_180(tmp_path):
    granule = one_band()
    longitude, latitude = (granule.variable("2", name).values for name in ("longitude", "latitude"))
    longitude[0, 0], latitude[0, 1], longitude[0, 2] = FLOAT_FILL, FLOAT_FILL, 350.5
    dataset = open_vector(granule.write(tmp_path), WAVELENGTHS=388, **EVERY_PIXEL)
    layer = dataset.GetLayerByName("spectra")
    points = [row.geometry() and row.geometry().GetPoint_2D() for row in layer]
    assert points[:3] == [None, None, (-9.5, latitude[0, 2])]
    assert points[3:] == list(zip(longitude.flat, latitude.flat, strict=True))[3:]
    layer.SetSpatialFilterRect(-180, -90, 180, 90)
    assert layer.GetFeatureCount() == longitude.size - 2


def test_the_suns_spectra_lie_nowhere(tmp_path):
    dataset = open_vector(small_granule("IRR").write(tmp_path))
    assert dataset.GetLayerByName("spectra").GetGeomType() == ogr.wkbNone


@pytest.mark.parametrize("layer", ["footprints", "spectra"])
def test_granule_name_stays_true_in_a_table_that_is_appended_to(tmp_path, layer):
    granule, expected = build(sentinel5_spec(fill=False)), []
    for folder, runs in ("monday", [(0, 2), (2, 5)]), ("tuesday", [(5, 6), (6, 12)]):
        paths = write_pieces(granule, tmp_path / folder, *runs)
        for path, (start, stop) in zip(paths, runs, strict=True):
            expected += [path.name] * 9 * (stop - start)
        options = oo(WAVELENGTHS=388, **EVERY_PIXEL)
        run("ogr2ogr", "-append", *options, tmp_path / "t.gpkg", name_of(tmp_path / folder), layer)
    copy = ogr.Open(str(tmp_path / "t.gpkg"))
    assert [row["granule_name"] for row in copy.GetLayer(layer)] == expected
    assert len(set(expected)) == 4
    assert "granule_name" not in table(paths[0], layer, tmp_path, *options)[0]


def test_granule_name_of_all_bands_is_that_of_each_bands_product(tmp_path):
    paths = {product: small_granule(product).write(tmp_path) for product in ("UVR", "SWR")}
    rows = table(name_of(tmp_path), "footprints", tmp_path, *oo(BAND="all"))
    assert {(row["band"], row["granule_name"]) for row in rows} == {
        *((band, paths["UVR"].name) for band in ("1a", "1b", "2")),
        *((band, paths["SWR"].name) for band in ("4", "5")),
    }


def test_all_bands_skip_ignored_fields(uvr):
    dataset = open_vector(uvr, BAND="all")
    layer = dataset.GetLayerByName("footprints")
    assert layer.TestCapability(ogr.OLCIgnoreFields)
    layer.SetIgnoredFields(["longitude", "OGR_GEOMETRY"])
    rows = list(layer)
    assert not any(row.IsFieldSet("longitude") or row.GetGeometryRef() for row in rows)
    for band in "1a", "1b", "2":
        np.testing.assert_array_equal(
            np.array([row["latitude"] for row in rows if row["band"] == band], np.float32),
            reference.evaluate(uvr, BAND=band)["latitude"].ravel(),
        )


@pytest.mark.parametrize("options", [{}, {"WHERE": "index >= 2"}], ids=["whole", "with WHERE"])
def test_all_bands_seek_by_index(uvr, options):
    pixels = [
        (band, index)
        for band in ("1a", "1b", "2")
        for index in range(2 if options else 0, reference.evaluate(uvr, BAND=band)["latitude"].size)
    ]
    dataset = open_vector(uvr, BAND="all", **options)
    layer = dataset.GetLayerByName("footprints")
    assert layer.TestCapability(ogr.OLCFastSetNextByIndex) == (not options)
    last_of_1a = [band for band, _ in pixels].index("1b") - 1
    for start in len(pixels) - 1, last_of_1a + 1, last_of_1a, 0:
        assert layer.SetNextByIndex(start) == ogr.OGRERR_NONE
        rest = [layer.GetNextFeature() for _ in pixels[start:]]
        assert [(row["band"], row["index"]) for row in rest] == pixels[start:]
        assert layer.GetNextFeature() is None
