"""RADIUS against pyproj and HARP, the error number of a miss, and the fields of `spectra`."""

import numpy as np
import pytest
from osgeo import gdal, ogr

import reference
from granule import FLOAT_FILL
from hdf5_edits import one_band
from map_reference import wide_granule
from selection_reference import (
    assert_map_has_only,
    cut,
    kilometres_from,
    read_table,
    rejecting,
    table_of,
    window_of,
)
from support import (
    MISS,
    bands_last,
    gdal_messages,
    oo,
    open_array,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    run,
    small_granule,
    the_miss,
)

PLACES = {
    "inland": ("descending", 28, 46.5, 150),
    "beside the swath": ("descending", 47, 41, 600),
    "east of 180": ("antimeridian", -179.8, 20, 200),
    "on 180": ("antimeridian", 180, 21, 120),
    "the north pole": ("north-pole", 0, 90, 250),
    "beside the south pole": ("south-pole", 135, -89.5, 300),
}
NEAR = {"BAND": "2", "POINT": "28,46.5", "RADIUS": 200}
FAR = {"BAND": "2", "POINT": "-60,-20", "RADIUS": 200}
ANGLES = [f"{of}_{kind}_angle" for of in ("solar", "sensor") for kind in ("zenith", "azimuth")]


def with_distance(path, longitude=28, latitude=46.5, **options):
    swath = reference.evaluate(path, BAND="2", **options)
    swath["distance"] = kilometres_from(swath, longitude, latitude)
    swath.tolerance["distance"] = 2e-7
    return swath


@pytest.fixture(scope="module", params=PLACES)
def place(request, tmp_path_factory):
    """A granule as wide as it is long, its reference, the options, and the pixels they keep."""
    orbit, longitude, latitude, radius = PLACES[request.param]
    path = wide_granule(orbit, 50, 50).write(tmp_path_factory.mktemp("place"))
    swath = with_distance(path, longitude, latitude)
    kept = swath["distance"] <= radius
    assert 3 < kept.sum() < kept[window_of(kept)].size < kept.size
    return path, swath, {"POINT": f"{longitude},{latitude}", "RADIUS": radius}, kept


def test_the_swath_is_the_smallest_window(place):
    path, swath, options, kept = place
    expected = cut(rejecting(swath, kept), window_of(kept))
    expected.assert_all_equal(read_arrays(path, **options))
    for name in "photon_radiance", "distance":
        classic = bands_last(open_raster(path, VARIABLE=name, **options))
        expected.assert_equal(name, classic.reshape(expected[name].shape))
    assert open_array(path, "distance", **options).GetUnit() == "km"


def test_harp_and_the_layers_have_the_near_pixels_alone(place):
    path, swath, options, kept = place
    cut(swath, kept).assert_all_equal(read_arrays(path, LAYOUT="harp", **options))
    footprints, spectra = (read_table(path, name, **options) for name in ("footprints", "spectra"))
    for name in "index", "distance":
        swath.assert_equal(name, footprints[name], kept)
        np.testing.assert_array_equal(spectra[name], np.repeat(footprints[name], 4))
    swath.assert_equal("photon_radiance", spectra["photon_radiance"].reshape(-1, 4), kept)


def test_against_harps_point_distance(harp, place):
    """HARP measures on a sphere, so the radius is put in the widest gap between two pixels."""
    path, swath, options, _ = place
    nearest = np.sort(swath["distance"].ravel())[4:40]
    gap = np.argmax(nearest[1:] / nearest[:-1])
    radius = nearest[gap : gap + 2].mean()
    assert nearest[gap + 1] > 1.006 * radius
    longitude, latitude = options["POINT"].split(",")
    theirs = harp.ingest(path, "band=2", f"point_distance({latitude},{longitude},{radius}[km])")
    ours = read_arrays(path, POINT=options["POINT"], RADIUS=radius, LAYOUT="harp")
    for name in "index", "latitude", "photon_radiance":
        np.testing.assert_array_equal(ours[name], theirs[name], name)


def test_the_edge_is_on_the_ellipsoid_to_a_metre(place):
    path, swath, options, _ = place
    for edge in np.sort(swath["distance"].ravel())[[8, 20, 900]]:
        for radius in edge - 0.001, edge + 0.001:
            index = read_array(path, "index", POINT=options["POINT"], RADIUS=radius, LAYOUT="harp")
            np.testing.assert_array_equal(index, swath["index"][swath["distance"] <= radius])


def test_distances_to_the_far_side_of_the_earth(uvr):
    centre = reference.evaluate(uvr, BAND="2")
    antipode = float(centre["longitude"][6, 4]) - 180, -float(centre["latitude"][6, 4])
    distance = read_array(uvr, "distance", BAND="2", POINT="{},{}".format(*antipode), RADIUS=20_010)
    with_distance(uvr, *antipode).assert_equal("distance", distance)


@pytest.mark.parametrize("resampling", ["nearest", "average"])
def test_a_map_has_the_near_pixels_alone(uvr, resampling):
    swath = with_distance(uvr)
    arrays = read_arrays(uvr, LAYOUT="map", RES=0.25, RESAMPLING=resampling, **NEAR)
    assert_map_has_only(swath["distance"] <= 200, arrays, swath, resampling)


def test_with_where_and_the_other_options(uvr):
    options = {"MASK": "all", "WAVELENGTHS": "340,380"}
    swath = with_distance(uvr, **options)
    near = swath["distance"] <= 200
    kept, where = (
        near & (swath["distance"] > 90) & (swath["index"] % 2 == 0),
        "distance > 90 AND index % 2 = 0",
    )
    arrays = read_arrays(uvr, WHERE=where, **NEAR, **options)
    cut(rejecting(swath, kept), window_of(near)).assert_all_equal(arrays)
    cut(swath, kept).assert_all_equal(
        read_arrays(uvr, WHERE=where, LAYOUT="harp", **NEAR, **options)
    )


def test_it_needs_centres_and_no_corners(tmp_path):
    granule = one_band()
    granule.drop("2", "latitude_bounds", "longitude_bounds")
    granule.variable("2", "latitude").values[5, 4] = FLOAT_FILL
    swath = with_distance(path := granule.write(tmp_path))
    kept = swath["distance"] <= 200
    assert kept[4, 4] and kept[6, 4] and not kept[5, 4]
    cut(swath, kept).assert_all_equal(read_arrays(path, LAYOUT="harp", **NEAR))


def test_when_no_pixel_is_near(uvr):
    for opener, layout in (open_raster, "swath"), (open_multidim, "swath"), (open_multidim, "harp"):
        assert "200" in the_miss(opener, uvr, LAYOUT=layout, **FAR).partition(uvr.name)[2]
    assert (read_array(uvr, "index", LAYOUT="map", **FAR) == -1).all()
    for layer in "footprints", "spectra":
        table = read_table(uvr, layer, **FAR)
        assert table["distance"].size == 0
        assert list(table) == list(read_table(uvr, layer, **NEAR))


def test_a_miss_has_a_number_that_no_other_error_has(uvr, tmp_path):
    assert gdal.GetDriverByName("S5L1B").GetMetadataItem("S5L1B_MISS_ERROR_NUMBER") == str(MISS)
    for opener in open_raster, open_multidim, open_vector:
        the_miss(opener, uvr, POINT="-60,-20")
    the_miss(open_raster, uvr, BBOX="-60,-20,-50,-10")
    the_miss(open_multidim, uvr, BBOX="-60,-20,-50,-10", LAYOUT="harp")

    (truncated := tmp_path / uvr.name).write_bytes(uvr.read_bytes()[:20_000])
    nowhere = one_band()
    nowhere.drop("2", "latitude", "latitude_bounds")
    with gdal_messages() as messages:
        open_raster(truncated, **NEAR)
        open_raster(nowhere.write(tmp_path / "nowhere.nc"), **NEAR)
        open_raster(uvr, POINT="28,100")
    assert len(messages.numbers) == 3 and MISS not in messages.numbers


@pytest.mark.parametrize(
    "options",
    [
        {"RADIUS": 25},
        {"RADIUS": 25, "BBOX": "26,45,30,47"},
        *[{"POINT": "28,46.5", "RADIUS": bad} for bad in ("-1", "0", "nan", "inf", "25m", "1,2")],
    ],
    ids=str,
)
def test_a_bad_radius_is_refused(uvr, options):
    with gdal_messages() as messages:
        assert open_raster(uvr, **options) is None
    assert len(messages.errors) == 1 and "RADIUS" in messages.errors[0]
    assert messages.numbers != [MISS]


@pytest.mark.parametrize("options", [{"POINT": "28,46.5"}, {"BBOX": "26,45,30,47"}, NEAR], ids=str)
def test_spectra_say_when_and_where(uvr, options):
    table, swath = read_table(uvr, "spectra", **options | {"BAND": "2"}), with_distance(uvr)
    added = ["band", "orbit_index", "scanline", "ground_pixel", "datetime", "longitude", "latitude"]
    names = list(table)[:-1]
    assert set(names[:8]) == {
        "index",
        "spectral_channel",
        *(n for n in swath if swath[n].shape == (12, 9, 50)),
    }
    assert names[8:15] == added and sorted(names[15:19]) == sorted(ANGLES)
    assert names[19:] == ["distance"] * ("RADIUS" in options)

    pixels = np.unravel_index(table["index"], (12, 9))
    assert set(table["band"]) == {"2"} and set(table["orbit_index"]) == {
        swath["orbit_index"].item()
    }
    np.testing.assert_array_equal([table["scanline"], table["ground_pixel"]], pixels)
    for name in names[12:]:
        swath.assert_equal(name, table[name], pixels)


def test_a_stations_time_series(tmp_path):
    """The granule in the middle misses the station."""
    station, expected = tmp_path / "station.gpkg", []
    for number, granule in enumerate(
        [one_band(), wide_granule("south-pole"), small_granule(hours_later=24)]
    ):
        path = granule.write(tmp_path / f"{number}.nc")
        run("ogr2ogr", "-append", *oo(WAVELENGTHS=388, **NEAR), station, path, "spectra")
        swath = with_distance(path, WAVELENGTHS="388")
        expected.append(cut(swath, swath["distance"] <= 200))
    dataset = ogr.Open(str(station))
    table = table_of(dataset.GetLayerByName("spectra"))
    assert np.ptp(table["datetime"]) > 86_400
    for name in "datetime", "distance", "photon_radiance":
        values = np.concatenate([part[name].ravel() for part in expected])
        np.testing.assert_allclose(table[name], values, 0 if name == "datetime" else 1e-6)
