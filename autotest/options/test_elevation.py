"""ELEVATION, seen in surface_pressure."""

import os
import time

import numpy as np
import pyproj
import pytest
from osgeo import gdal, osr

import reference
from granule import ORBITS
from processes import bytes_read
from selection_reference import with_stored
from support import (
    attributes,
    bands_last,
    name_of,
    oo,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    read_array,
    run,
    small_granule,
    the_error,
)

PRESSURE = {"BAND": "2", "VARIABLE": "surface_pressure"}
EUROPE = (18, 0.1, 0, 53, 0, -0.1)
HILLS = np.random.default_rng(1).integers(1, 5000, (140, 180))


def write_dem(path, cells=HILLS, transform=EUROPE, crs="EPSG:4326", options=(), **of_band):
    """Keywords such as Scale=2 call the band's setters."""
    rows, columns = cells.shape
    dem = gdal.GetDriverByName("GTiff").Create(
        str(path), columns, rows, 1, gdal.GDT_Float32, list(options)
    )
    if transform:
        dem.SetGeoTransform(transform)
    if crs:
        srs = osr.SpatialReference()
        srs.SetFromUserInput(crs)
        dem.SetSpatialRef(srs)
    for name, value in of_band.items():
        getattr(dem.GetRasterBand(1), f"Set{name}")(value)
    dem.WriteArray(cells)
    return path


def cells_under(path, cells=HILLS, transform=EUROPE, crs="EPSG:4326"):
    """NaN outside."""
    swath = reference.evaluate(path, BAND="2")
    to_crs = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    x, y = to_crs.transform(np.float64(swath["longitude"]), np.float64(swath["latitude"]))
    if crs == "EPSG:4326":
        x = (x - transform[0]) % 360 + transform[0]
    offsets = np.stack([x - transform[0], y - transform[3]], axis=-1)[..., None]
    matrix = np.reshape(transform, (2, 3))[:, 1:]
    column, row = np.floor(np.linalg.solve(matrix, offsets)[..., 0]).astype(int).transpose(2, 0, 1)
    inside = (column >= 0) & (column < cells.shape[1]) & (row >= 0) & (row < cells.shape[0])
    return np.where(inside, cells[row * inside, column * inside], np.nan)


def assert_heights(path, metres, **options):
    expected = 1013.25 * (1 - 2.25577e-5 * np.fmax(np.float64(metres), 0)) ** 5.25588
    pressure = open_raster(path, **PRESSURE, **options).ReadAsArray()
    np.testing.assert_allclose(pressure, np.broadcast_to(expected, pressure.shape), 1e-6)


@pytest.mark.parametrize(("text", "metres"), [("1500", 1500), ("2.5e3 m", 2500), ("-30", 0)])
def test_a_number(uvr, text, metres):
    assert_heights(uvr, metres, ELEVATION=text)


def test_the_standard_atmospheres_table(uvr):
    assert open_raster(uvr, ELEVATION=5000, **PRESSURE).ReadAsArray() == pytest.approx(540.2, 1e-4)


def test_the_default_is_the_stored_height_or_the_sea(uvr, sample):
    assert_heights(uvr, 0)
    rich = sample(extras=True)
    stored = with_stored(rich)["surface_altitude"]
    assert np.nanmax(stored) > 1000 and np.isnan(stored).any()
    assert_heights(rich, stored)
    assert_heights(rich, 0, ELEVATION=0)


def test_a_stored_height_in_whole_kilometres(tmp_path):
    granule = small_granule(extras=True)
    stored = granule.variable("2", "surface_altitude")
    del stored.attributes["scale_factor"], stored.attributes["add_offset"]
    stored.attributes.update(units="km", missing_value=np.int16(3))
    stored.values[:] = np.arange(9) % 4
    assert_heights(granule.write(tmp_path), 1000 * (np.arange(9) % 4 % 3))
    stored.attributes["units"] = "K"
    message = the_error(open_raster, granule.write(tmp_path / "kelvin.nc"), **PRESSURE)
    assert "surface_altitude" in message and "'K'" in message and "ELEVATION" in message


def test_the_metadata_names_the_source(uvr, sample, tmp_path):
    dem = write_dem(tmp_path / "dem.tif")
    for path, options, source in (
        (uvr, {}, "sea level"),
        (sample(extras=True), {}, "surface_altitude"),
        (uvr, {"ELEVATION": 800}, "800 m"),
        (uvr, {"ELEVATION": dem}, str(dem)),
    ):
        assert (
            open_raster(path, **PRESSURE, **options).GetMetadataItem("ELEVATION_SOURCE") == source
        )
        array = open_array(path, "surface_pressure", BAND=2, **options)
        assert attributes(array)["ELEVATION_SOURCE"] == source
    assert attributes(open_group(uvr, WHERE="surface_pressure > 0"))["ELEVATION_SOURCE"]
    assert attributes(open_group(uvr, ELEVATION=5))["ELEVATION_SOURCE"] == "5 m"
    assert "ELEVATION_SOURCE" not in attributes(open_group(uvr))


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", EUROPE),
        ("EPSG:4326", (18, 0.1, 0, 39, 0, 0.1)),
        ("EPSG:3035", (5.0e6, 7000, 0, 3.2e6, 0, -7000)),
        ("EPSG:32635+5773", (0, 6000, 900, 5.5e6, 800, -6000)),
    ],
    ids=["degrees", "south up", "northing first", "turned, with a geoid"],
)
def test_the_cell_that_holds_the_centre(uvr, tmp_path, crs, transform):
    metres = cells_under(uvr, HILLS, transform, crs)
    assert np.isfinite(metres).mean() > 0.5
    assert_heights(uvr, metres, ELEVATION=write_dem(tmp_path / "dem.tif", HILLS, transform, crs))


@pytest.mark.parametrize("west", [-180, -0.5, -360])
def test_across_180_degrees(sample, tmp_path, west):
    path = sample(orbit=ORBITS["antimeridian"])
    cells, transform = np.tile(HILLS, (1, 2)), (west, 1, 0, 70, 0, -1)
    metres = cells_under(path, cells, transform)
    assert np.isfinite(metres).all()
    assert_heights(path, metres, ELEVATION=write_dem(tmp_path / "dem.tif", cells, transform))


def test_nodata_outside_and_below_zero_are_sea_level(uvr, tmp_path):
    cells = np.choose(HILLS % 4, [HILLS, -HILLS, 32767, np.nan])[:, :90]
    metres = cells_under(uvr, cells)
    assert (metres == 32767).any() and (metres < 0).any() and np.isnan(metres[:, [0, -1]]).any()
    dem = write_dem(tmp_path / "dem.tif", cells, NoDataValue=32767)
    assert_heights(uvr, np.where(metres == 32767, 0, metres), ELEVATION=dem)
    far_side = write_dem(
        tmp_path / "far.tif", crs="+proj=ortho +lon_0=-150 +lat_0=-45 +ellps=WGS84"
    )
    assert_heights(uvr, 0, ELEVATION=far_side)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [("metre", 1), ("km", 1000), ("ft", 0.3048), ("US survey foot", 1200 / 3937)],
)
def test_its_scale_and_unit_are_believed(uvr, tmp_path, unit, metres):
    dem = write_dem(tmp_path / "dem.tif", Scale=0.5 / metres, Offset=70 / metres, UnitType=unit)
    assert_heights(uvr, 0.5 * cells_under(uvr) + 70, ELEVATION=dem)


def test_above_every_mountain_there_is_no_index(uvr, sample, tmp_path):
    cells = np.where(HILLS % 2, HILLS, 32767)
    options = {"IRRADIANCE": sample("IRR"), "ELEVATION": write_dem(tmp_path / "dem.tif", cells)}
    index = read_array(uvr, "aerosol_index", BAND=2, **options)
    too_high = cells_under(uvr, cells) > 9000
    assert np.isnan(index[too_high]).all() and np.isfinite(index[~too_high]).mean() > 0.8


def test_the_index_and_the_albedo_stand_on_it(uvr, sample, tmp_path):
    cells = 2000 * (HILLS % 3)
    options = {"BAND": "2", "IRRADIANCE": sample("IRR"), "WAVELENGTHS": "400"}
    expected = reference.evaluate(uvr, metres=cells_under(uvr, cells), **options)
    group = open_group(uvr, ELEVATION=write_dem(tmp_path / "dem.tif", cells), **options)
    for name in "aerosol_index", "scene_albedo":
        expected.assert_equal(name, group.OpenMDArray(name).ReadAsArray())


def test_other_formats_and_names(uvr, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_dem("dem.tif")
    run("gdal_translate", "dem.tif", "dem.nc")
    run("gdalbuildvrt", "mosaic.vrt", "dem.tif")
    for name in "mosaic.vrt", 'NETCDF:"dem.nc":Band1':
        assert_heights(uvr, cells_under(uvr), ELEVATION=name)
        run("gdal_translate", "-of", "VRT", *oo(ELEVATION=name, **PRESSURE), uvr, "pressure.vrt")
        assert bands_last(gdal.Open("pressure.vrt")).min() < 700
    files = open_raster(uvr, ELEVATION="mosaic.vrt").GetFileList()
    assert [os.path.basename(name) for name in files] == [uvr.name, "mosaic.vrt", "dem.tif"]


def test_a_changed_raster_is_not_served_from_the_cache_or_a_side_car(own_uvr, tmp_path):
    def dataset(metres):
        dem = write_dem(tmp_path / "dem.tif", np.full(HILLS.shape, metres))
        time.sleep(0.1)  # a file that has only just changed shares nothing
        return open_raster(own_uvr, ELEVATION=dem, **PRESSURE)

    def mean(opened):
        return opened.GetRasterBand(1).GetStatistics(False, True)[2]

    held = dataset(0)
    assert mean(held) == 1013.25
    held.FlushCache()
    assert mean(dataset(5000)) == pytest.approx(540.2, 1e-4)


@pytest.mark.threaded
def test_a_global_raster_is_read_only_under_the_swath(tmp_path):
    path = small_granule(scanlines=60, bands={"2": (100, 2)}).write(tmp_path)
    cells, transform = np.tile(HILLS, (13, 20))[:1800], (-180, 0.1, 0, 90, 0, -0.1)
    tiles = "TILED=YES", "BLOCKXSIZE=64", "BLOCKYSIZE=64"
    dem = write_dem(tmp_path / "dem.tif", cells, transform, options=tiles)
    assert_heights(path, cells_under(path, cells, transform), ELEVATION=dem, NUM_THREADS=3)
    pressure = open_raster(path, ELEVATION=dem, **PRESSURE)
    before = bytes_read()
    pressure.ReadAsArray()
    assert 0 < bytes_read() - before < 0.03 * dem.stat().st_size


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crs": None}, ["no CRS", "-a_srs"]),
        ({"transform": None}, ["no geotransform", "gdalwarp"]),
        ({"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, ["CRS"]),
        ({"UnitType": "hPa"}, ["'hPa'", "m, km or ft"]),
    ],
    ids=str,
)
def test_a_raster_that_is_of_no_use(uvr, tmp_path, changes, words):
    message = the_error(open_multidim, uvr, ELEVATION=write_dem(tmp_path / "dem.tif", **changes))
    assert all(word in message for word in ["ELEVATION", "dem.tif", *words]), message


@pytest.mark.parametrize("text", ["absent.tif", __file__, "1.5km", "1500,5", "12000"])
def test_what_is_neither_a_height_nor_a_raster(uvr, text):
    message = the_error(open_raster, uvr, ELEVATION=text)
    assert all(word in message for word in ("ELEVATION", "height in m", "raster")), message


def test_a_raster_that_breaks_off(uvr, tmp_path):
    dem = write_dem(tmp_path / "dem.tif", options=["COMPRESS=DEFLATE"])
    whole = gdal.Translate(str(tmp_path / "cut.tif"), str(dem)).GetDescription()
    os.truncate(whole, os.path.getsize(whole) // 3)
    message = the_error(open_array(uvr, "surface_pressure", BAND=2, ELEVATION=whole).Read)
    assert "ELEVATION" in message and "cut.tif" in message


def test_it_cannot_rest_on_itself(uvr):
    inner = name_of(uvr, LAYOUT="map", ELEVATION=__file__, **PRESSURE)
    assert "itself" in the_error(open_raster, uvr, ELEVATION=inner)


def test_the_sun_has_no_ground(sample):
    assert "ground position" in the_error(open_raster, sample("IRR"), ELEVATION=100)
