"""BBOX and POINT."""

import numpy as np
import pytest
import xarray
from osgeo import gdal

import reference
from map_reference import (
    PASSES,
    corners_of,
    degrees,
    extent_of,
    open_map,
    pixels_holding,
    rings,
    unit_vectors,
    wide_granule,
)
from support import (
    bands_last,
    oo,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    run,
    the_error,
)

BOX = (26, 45, 30, 47)
FAR_AWAY = "100,0,101,1"


def text_of(numbers):
    return ",".join(str(number) for number in numbers)


def window_meeting(corners, box):
    """Of the footprints that have a place of their edges in the box, or hold one of its own."""
    west, south, east, north = box
    width = east - west if east > west else east - west + 360
    lon, lat = rings(corners, 100)
    meets = (((lon - west) % 360 <= width) & (lat >= south) & (lat <= north)).any(axis=-1)
    held = pixels_holding(corners, unit_vectors([west], [south]))
    meets.flat[held[held >= 0]] = True
    return tuple(slice(found.min(), found.max() + 1) for found in np.nonzero(meets))


@pytest.fixture(scope="module")
def swath(uvr):
    return reference.evaluate(uvr, BAND="2")


@pytest.fixture(scope="module")
def window(swath):
    return window_meeting(unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"]), BOX)


@pytest.mark.parametrize(
    ("name", "box"),
    [
        ("descending", BOX),
        ("descending", (27.001, 46.001, 27.002, 46.002)),
        ("descending", (35, -90, 20, 46)),
        ("antimeridian", (178, 19, -178, 21)),
        ("antimeridian", (-180, 19, -178, 21)),
        ("north-pole", (-180, 89.5, 180, 90)),
        ("south-pole", (170, -90, -100, -88)),
    ],
)
def test_bbox_is_the_smallest_window(tmp_path, name, box):
    granule = wide_granule(name)
    expected = np.arange(41 * 51).reshape(41, 51)[window_meeting(corners_of(granule), box)]
    actual = read_array(granule.write(tmp_path), "index", BBOX=text_of(box))
    assert actual.tolist() == expected.tolist()


def test_bbox_cuts_every_layout_and_api(uvr, swath, window):
    options = {"BAND": "2", "BBOX": text_of(BOX)}
    arrays = read_arrays(uvr, **options)
    flat = read_arrays(uvr, LAYOUT="harp", **options)
    for name, values in swath.items():
        where = window if values.ndim else ...
        swath.assert_equal(name, arrays[name], where)
        swath.assert_equal(name, flat[name].reshape(values[where].shape), where)
    assert arrays["scanline"].tolist() == list(range(12)[window[0]])
    assert arrays["ground_pixel"].tolist() == list(range(9)[window[1]])
    swath.assert_equal("photon_radiance", bands_last(open_raster(uvr, **options)), window)
    layers = open_vector(uvr, **options)
    assert [f["index"] for f in layers.GetLayer(0)] == swath["index"][window].ravel().tolist()


@pytest.mark.parametrize("resampling", ["nearest", "average"])
def test_a_map_of_a_box_is_that_part_of_the_whole_map(uvr, resampling):
    options = {"BAND": "2", "RES": 0.1, "RESAMPLING": resampling}
    part = open_map(uvr, BBOX=text_of(BOX), **options)
    assert extent_of(part) == pytest.approx(BOX)
    expected = gdal.Translate("", open_map(uvr, **options), format="MEM", projWin=(26, 47, 30, 45))
    np.testing.assert_allclose(part.ReadAsArray(), expected.ReadAsArray(), rtol=1e-6)


def test_a_box_that_meets_nothing(uvr):
    assert "BBOX" in the_error(open_raster, uvr, BBOX=FAR_AWAY)
    assert "BBOX" in the_error(open_multidim, uvr, BBOX=FAR_AWAY, LAYOUT="harp")
    empty = open_map(uvr, BBOX=FAR_AWAY, RESAMPLING="average")
    assert extent_of(empty) == pytest.approx((100, 0, 101, 1))
    assert np.isnan(empty.ReadAsArray()).all()
    layers = open_vector(uvr, BBOX=FAR_AWAY)
    for name in "footprints", "spectra":
        layer = layers.GetLayerByName(name)
        assert (layer.GetFeatureCount(), list(layer)) == (0, [])
        assert layer.GetLayerDefn().GetFieldIndex("index") == 0


def test_a_cut_out_opens_in_xarray(uvr, swath, window, tmp_path):
    run("gdalmdimtranslate", *oo(BAND=2, BBOX=text_of(BOX)), uvr, tmp_path / "cut.nc")
    with xarray.open_dataset(tmp_path / "cut.nc") as cut:
        assert {"latitude", "longitude", "scanline"} <= set(cut["photon_radiance"].coords)
        for name in "photon_radiance", "latitude", "index":
            swath.assert_equal(name, cut[name].values, window)
        seconds = (cut["datetime"].values - np.datetime64("2020-01-01")) / np.timedelta64(1, "s")
        np.testing.assert_allclose(seconds, swath["datetime"][window], rtol=0, atol=1e-3)


@pytest.mark.parametrize("place", [{"BBOX": text_of(BOX)}, {"POINT": "28,46.5"}])
def test_geolocation_matches_the_window(uvr, swath, place):
    dataset = open_raster(uvr, BAND="2", VARIABLE="index", **place)
    where = np.unravel_index(dataset.ReadAsArray(), (12, 9))
    for axis, name in ("X", "longitude"), ("Y", "latitude"):
        source = gdal.Open(dataset.GetMetadataItem(f"{axis}_DATASET", "GEOLOCATION"))
        swath.assert_equal(name, source.ReadAsArray(), where)


@pytest.mark.parametrize("name", PASSES)
def test_point_is_the_pixel_that_holds_it(tmp_path, name):
    granule = wide_granule(name)
    path, corners = granule.write(tmp_path), corners_of(granule)
    random = np.random.default_rng(0)
    mixes = np.einsum(
        "nc,ncx->nx", random.random((8, 4)), random.choice(corners.reshape(-1, 4, 3), 8)
    )
    special = {"antimeridian": [(180, 20), (-180, 20)], "north-pole": [(0, 90)]}
    for point in [*zip(*degrees(mixes), strict=True), *special.get(name, [])]:
        expected = pixels_holding(corners, unit_vectors(*point)[None])
        assert read_array(path, "index", POINT=text_of(point)).tolist() == [expected.tolist()]


@pytest.mark.parametrize("opener", [open_raster, open_multidim, open_vector])
def test_a_point_outside_gives_the_extent(uvr, swath, opener):
    message = the_error(opener, uvr, BAND="2", POINT="46.5,28")
    for bounds in swath["longitude_bounds"], swath["latitude_bounds"]:
        assert f"{bounds.min():.2f} to {bounds.max():.2f}" in message
