"""Where a map puts each pixel: against a point-in-footprint test on the sphere, and areas."""

import os
import resource

import netCDF4
import numpy as np
import pytest
from osgeo import gdal

from granule import FLOAT_FILL, Orbit
from map_reference import (
    PASSES,
    assert_shows_the_right_pixels,
    cell_centres,
    corners_of,
    degrees,
    extent_of,
    open_map,
    pixels_holding,
    plane_areas,
    rings,
    transform,
    unit_vectors,
    wide_granule,
)
from processes import in_fresh_process
from support import gdal_messages, name_of, open_raster, small_granule, the_error

HORIZON = "+proj=ortho +lat_0=-40 +lon_0=27 +datum=WGS84"
CASES = [
    *[(name, "EPSG:4326", 0.1) for name in PASSES],
    *[(name, "EPSG:3413", 8000) for name in PASSES[:3]],
    ("south-pole", "EPSG:3031", 8000),
    ("descending", "EPSG:32635", 8000),
    ("descending", "EPSG:3035", 8000),  # Lists the northing first.
    ("antimeridian", "EPSG:3857", 16000),
    ("antimeridian", "EPSG:4269", 0.1),
    ("north-pole", "EPSG:4087", 16000),
]


@pytest.mark.parametrize(("name", "crs", "res"), CASES)
def test_nearest_shows_the_pixel_that_holds_each_centre(tmp_path, name, crs, res):
    granule = wide_granule(name)
    dataset = open_map(granule.write(tmp_path), VARIABLE="index", CRS=crs, RES=res)
    assert assert_shows_the_right_pixels(dataset, corners_of(granule), crs) > 500


@pytest.mark.parametrize(("name", "crs", "res"), CASES[:10])
def test_average_conserves_value_times_area(tmp_path, name, crs, res):
    granule = wide_granule(name, pixels=205, seconds=1.0)
    stored = granule.variable("2", "radiance").values
    stored[(stored == FLOAT_FILL).any(axis=-1)] = FLOAT_FILL  # A single gap would be made up for.
    path = granule.write(tmp_path)
    options = {"RESAMPLING": "average", "CRS": crs, "RES": res}
    mean = open_map(path, **options).ReadAsArray()
    weight = open_map(path, VARIABLE="photon_radiance_weight", **options).ReadAsArray()

    steps = 200 if crs == "EPSG:4326" and name.endswith("pole") else 16
    values = np.where(stored == FLOAT_FILL, 0, np.float64(stored))
    expected = np.einsum("spc,sp->c", values, plane_areas(corners_of(granule), crs, steps))
    total = np.nansum(np.float64(mean) * weight, axis=(1, 2)) * res**2
    np.testing.assert_allclose(total, expected, rtol=1e-5)
    assert np.nanmax(weight) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3413"])
def test_an_edge_that_grazes_the_pole_leaves_no_gap(tmp_path, crs):
    granule = wide_granule("north-pole", scanlines=40)
    path = granule.write(tmp_path)
    options = {"CRS": crs, "BBOX": "-180,89,180,90", "RES": 0.1 if crs == "EPSG:4326" else 3000}
    in_box = np.s_[:] if crs == "EPSG:4326" else np.s_[20:-20, 20:-20]
    assert (open_map(path, VARIABLE="index", **options).ReadAsArray()[in_box] >= 0).all()
    weight = open_map(path, VARIABLE="photon_radiance_weight", RESAMPLING="average", **options)
    np.testing.assert_allclose(weight.ReadAsArray().max(axis=0)[in_box], 1, rtol=1e-6)


def test_average_agrees_with_harp(tmp_path, harp):
    granule = small_granule(scanlines=60, bands={"2": (205, 3)}, orbit=Orbit(), fill=False)
    path = granule.write(tmp_path)
    dataset = open_map(path, RESAMPLING="average", RES=0.1)
    west, south, _, _ = extent_of(dataset)
    grid = f"{dataset.RasterYSize + 1},{south},0.1,{dataset.RasterXSize + 1},{west},0.1"
    keep = "keep(latitude_bounds,longitude_bounds,photon_radiance)"
    binned = harp.ingest(path, "band=2", f"{keep};bin_spatial({grid})")

    expected = np.moveaxis(binned["photon_radiance"][0, ::-1], -1, 0)
    assert np.isfinite(expected).sum() > 30_000
    np.testing.assert_allclose(dataset.ReadAsArray(), expected, rtol=1e-4)
    weight = open_map(path, RESAMPLING="average", RES=0.1, VARIABLE="photon_radiance_weight")
    shares = np.nan_to_num(weight.ReadAsArray()[0])
    np.testing.assert_allclose(shares, binned["weight"][0, ::-1], atol=1e-5)


@pytest.mark.parametrize("name", PASSES)
def test_corners_may_run_clockwise_and_from_0_to_360(tmp_path, name):
    granule = wide_granule(name)
    longitude = granule.variable("2", "longitude_bounds")
    longitude.values = longitude.values % np.float32(360)
    for bounds in longitude, granule.variable("2", "latitude_bounds"):
        bounds.values = bounds.values[..., ::-1]
    dataset = open_map(granule.write(tmp_path), VARIABLE="index", RES=0.2)
    assert assert_shows_the_right_pixels(dataset, corners_of(granule)) > 500


@pytest.mark.parametrize(("name", "crs", "res"), [CASES[0], CASES[4], CASES[6], CASES[9]])
def test_extent_is_the_envelope_in_multiples_of_res(tmp_path, name, crs, res):
    granule = wide_granule(name)
    x, y = transform(*rings(corners_of(granule), 8), "EPSG:4326", crs)
    low, high = np.floor([x.min() / res, y.min() / res]), np.ceil([x.max() / res, y.max() / res])
    dataset = open_map(granule.write(tmp_path), CRS=crs, RES=res)
    assert extent_of(dataset) == pytest.approx(np.concatenate([low, high]) * res)


@pytest.mark.parametrize("name", PASSES[1:])
def test_a_swath_across_180_spans_the_world(tmp_path, name):
    west, south, east, north = extent_of(open_map(wide_granule(name).write(tmp_path)))
    assert (west, east) == pytest.approx((-180, 180))
    assert (south == pytest.approx(-90)) == (name == "south-pole")
    assert (north == pytest.approx(90)) == (name == "north-pole")


def test_a_box_across_180_runs_on_to_the_east(tmp_path):
    granule = wide_granule("antimeridian")
    path = granule.write(tmp_path)
    box = {"BBOX": "177,19,-177.5,21", "RES": 0.05}
    dataset = open_map(path, VARIABLE="index", **box)
    assert extent_of(dataset) == pytest.approx((177, 19, 182.5, 21))
    assert assert_shows_the_right_pixels(dataset, corners_of(granule)) == 110 * 40
    weight = open_map(path, VARIABLE="photon_radiance_weight", RESAMPLING="average", **box)
    assert np.median(weight.ReadAsArray(), axis=(0, 1)) == pytest.approx(1, abs=1e-6)


def test_a_swath_across_the_horizon(tmp_path):
    granule = wide_granule("descending")
    path = granule.write(tmp_path)
    dataset = open_map(path, VARIABLE="index", CRS=HORIZON, RES=2000)
    assert assert_shows_the_right_pixels(dataset, corners_of(granule), HORIZON) > 500
    weight = open_map(
        path, VARIABLE="photon_radiance_weight", RESAMPLING="average", CRS=HORIZON, RES=2000
    )
    # At the horizon a footprint is thinner than the hundredth of a cell that outlines keep to.
    assert np.nanmax(weight.ReadAsArray()) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"BBOX": "0,-80,10,-70"}])
def test_outside_the_domain_is_an_error(tmp_path, options):
    path = wide_granule("south-pole").write(tmp_path)
    assert "outside the domain" in the_error(open_map, path, CRS="EPSG:3413", **options)


@pytest.mark.parametrize("resampling", ["nearest", "average"])
def test_only_the_pixels_with_fill_corners_are_missing(tmp_path, resampling):
    granule = wide_granule("north-pole")
    latitude = granule.variable("2", "latitude_bounds").values
    latitude[:17] = latitude[30] = latitude[20, 25, 2] = FLOAT_FILL
    granule.variable("2", "longitude_bounds").values[35, 3, 0] = np.nan
    corners = corners_of(granule)
    dataset = open_map(
        granule.write(tmp_path), VARIABLE="index", CRS="EPSG:3413", RESAMPLING=resampling
    )
    sound = np.flatnonzero(np.isfinite(corners).all(axis=(2, 3)))
    assert np.unique(dataset.ReadAsArray()).tolist() == [-1, *sound]


def test_all_fill_is_one_error(tmp_path):
    granule = wide_granule("descending")
    granule.variable("2", "latitude_bounds").values[...] = FLOAT_FILL
    path = granule.write(tmp_path)
    assert "all fill" in the_error(open_map, path)
    assert open_raster(path).RasterYSize == 41


@pytest.mark.parametrize(
    ("name", "crs"), [("antimeridian", "EPSG:4326"), ("north-pole", "EPSG:3413")]
)
def test_corners_are_estimated_from_centres(tmp_path, name, crs):
    granule = wide_granule(name)
    exact = open_map(granule.write(tmp_path / "exact.nc"), CRS=crs)
    assert exact.GetMetadataItem("FOOTPRINT_CORNERS") is None
    corners = corners_of(granule)
    granule.drop("2", "latitude_bounds", "longitude_bounds")
    dataset = open_map(granule.write(tmp_path), VARIABLE="index", CRS=crs)
    assert dataset.GetMetadataItem("FOOTPRINT_CORNERS").startswith("estimated")

    shown = dataset.ReadAsArray()[::5, ::5]
    rows, columns = 5 * np.indices(shown.shape).reshape(2, -1)
    expected = pixels_holding(corners, cell_centres(dataset, rows, columns, crs))
    assert np.mean((shown.ravel() == expected)[expected >= 0]) > 0.97


def test_no_centres_either_is_one_error(tmp_path):
    granule = wide_granule("descending")
    granule.drop("2", "latitude_bounds", "latitude")
    assert "no corners and no latitude" in the_error(open_map, granule.write(tmp_path))


@pytest.fixture(scope="module")
def real_orbit(tmp_path_factory, shared_data):
    """A granule with the centres of a TROPOMI orbit, and the corners between those centres."""
    with netCDF4.Dataset(shared_data("s5p_orbit_07407_geometry.nc")) as root:
        longitude, latitude = root["longitude"][...].data, root["latitude"][...].data
    granule = small_granule(scanlines=len(latitude), bands={"2": (latitude.shape[1], 2)})
    kept = ("/radiance", "/latitude", "/longitude")
    granule.variables = {key: v for key, v in granule.variables.items() if key.endswith(kept)}
    granule.variable("2", "longitude").values = longitude
    granule.variable("2", "latitude").values = latitude

    margin = [(1, 1), (1, 1), (0, 0)]
    centres = np.pad(unit_vectors(longitude, latitude), margin, "reflect", reflect_type="odd")
    sums = centres[:-1, :-1] + centres[:-1, 1:] + centres[1:, 1:] + centres[1:, :-1]
    grid = unit_vectors(*degrees(sums))
    corners = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2)
    return granule.write(tmp_path_factory.mktemp("orbit")), corners


@pytest.mark.parametrize(
    ("crs", "res", "south"), [("EPSG:4326", 0.1, -90), ("EPSG:3413", 10000, 60)]
)
def test_a_real_orbit(real_orbit, crs, res, south):
    path, corners = real_orbit
    dataset = open_map(path, VARIABLE="index", CRS=crs, RES=res, BBOX=f"-180,{south},180,90")
    shown = dataset.ReadAsArray()
    cells = np.random.default_rng(0).choice(shown.size, 40_000)
    rows, columns = np.unravel_index(cells, shown.shape)
    centres = cell_centres(dataset, rows, columns, crs)
    in_box = degrees(centres)[1] >= south
    expected, shown = pixels_holding(corners, centres[in_box]), shown[rows, columns][in_box]

    on_swath = (expected >= 0) | (shown >= 0)
    assert on_swath.sum() > 5000
    assert np.mean((shown == expected)[on_swath]) > 0.999
    inner = np.arange(corners[..., 0, 0].size).reshape(corners.shape[:2])[1:-1, 1:-1]
    assert (shown[np.isin(expected, inner)] >= 0).all()


def test_a_real_orbit_has_a_finite_polar_map(real_orbit):
    """It passes over the south pole too, which EPSG:3413 sends to infinity."""
    dataset = open_map(real_orbit[0], VARIABLE="index", CRS="EPSG:3413", RES=100_000)
    assert np.abs(extent_of(dataset)).max() <= 40_100_000
    assert (dataset.ReadAsArray() >= 0).sum() > 10_000


WRAPPED = "+proj=longlat +datum=WGS84 +lon_wrap=180"


@pytest.mark.parametrize("resampling", ["nearest", "average"])
@pytest.mark.parametrize(
    ("longitude", "extent"), [(180, (165, 195)), (-90, (255, 285)), (0, (0, 360))]
)
def test_longitudes_from_0_to_360(tmp_path, longitude, extent, resampling):
    orbit = Orbit(longitude=longitude, latitude=20, scanline_seconds=4)
    granule = small_granule(scanlines=41, bands={"2": (51, 4)}, orbit=orbit, fill=False)
    path, options = granule.write(tmp_path), {"CRS": WRAPPED, "RES": 0.2, "RESAMPLING": resampling}
    dataset = open_map(path, VARIABLE="index", **options)
    assert extent_of(dataset)[::2] == pytest.approx(extent, abs=2)
    if resampling == "nearest":
        assert assert_shows_the_right_pixels(dataset, corners_of(granule), WRAPPED) > 500
    else:
        weight = open_map(path, VARIABLE="photon_radiance_weight", **options).ReadAsArray()[0]
        area = plane_areas(corners_of(granule), "EPSG:4326").sum()
        assert np.nansum(weight, dtype=float) * 0.2**2 == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize("crs", ["EPSG:2056", "EPSG:5514", "EPSG:3068"])
def test_average_takes_no_pixel_that_the_crs_folds_over_another_place(tmp_path, crs):
    orbit = Orbit(longitude=15, latitude=60, scanline_seconds=20)
    granule = small_granule(scanlines=300, bands={"2": (21, 2)}, orbit=orbit, fill=False)
    options = {"VARIABLE": "index", "RESAMPLING": "average", "CRS": crs, "RES": 100_000}
    shown = open_map(granule.write(tmp_path), **options).ReadAsArray()
    outlines = rings(corners_of(granule).reshape(-1, 4, 3), 16)
    x, y = transform(*outlines, "EPSG:4326", crs)
    with np.errstate(invalid="ignore"):
        back = unit_vectors(*transform(x, y, crs, "EPSG:4326"))
        comes_back = np.linalg.norm(back - unit_vectors(*outlines), axis=-1) < 1500 / 6371
    assert 0.1 < comes_back.mean() < 0.9
    assert np.sum(shown >= 0) > 3000 and comes_back.any(axis=1)[shown[shown >= 0]].all()


@pytest.mark.parametrize("depth", [40, 41, 100])
def test_average_refuses_more_than_40_footprints_on_one_spot(tmp_path, depth):
    granule = small_granule(scanlines=depth, bands={"2": (9, 2)}, fill=False)
    for name in "longitude", "latitude", "longitude_bounds", "latitude_bounds":
        values = granule.variable("2", name).values
        values[:] = values[depth // 2]
    options = {"VARIABLE": "photon_radiance_weight", "RESAMPLING": "average"}
    dataset = open_map(granule.write(tmp_path), **options)
    if depth == 40:
        assert np.nanmax(dataset.ReadAsArray()) == pytest.approx(40)
    else:
        assert "more than 40 deep" in the_error(dataset.GetRasterBand(1).ReadRaster)


def errors_with_few_descriptors(path):
    """Tries a map with more and more of them to spare."""
    errors, limits = [], resource.getrlimit(resource.RLIMIT_NOFILE)
    name = name_of(path, "band2", LAYOUT="map", CRS="EPSG:3035", NUM_THREADS=1)
    open_raster(path)
    for spare in range(16):
        os.close(in_use := os.dup(1))
        with gdal_messages() as messages:
            resource.setrlimit(resource.RLIMIT_NOFILE, (in_use + spare, limits[1]))
            dataset = gdal.Open(name)
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        errors += messages.errors
        if dataset:
            break
    return errors


@pytest.mark.measures_memory
def test_a_lack_of_descriptors_is_not_blamed_on_the_crs(uvr):
    errors = in_fresh_process(errors_with_few_descriptors, uvr)
    assert all("too many open files" in error.lower() for error in errors[:2]) and errors[1]
    assert not [error for error in errors if "CRS" in error]
