"""ELEVATION, seen in surface_pressure."""

import os
import time
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import ORBITS, Orbit
from ground_reference import EUROPE, HILLS, means_under, write_raster
from processes import bytes_read
from selection_reference import with_stored
from support import (
    attributes,
    bands_last,
    gdal_messages,
    name_of,
    oo,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    run,
    small_granule,
    the_error,
)

PRESSURE = {"BAND": "2", "VARIABLE": "surface_pressure"}


def heights(path, **options):
    """Worked back from the standard atmosphere's pressure."""
    pressure = np.float64(open_raster(path, **PRESSURE, **options).ReadAsArray())
    return (1 - (pressure / 1013.25) ** (1 / 5.25588)) / 2.25577e-5


def assert_heights(path, metres, within=0.01, **options):
    found = heights(path, **options)
    np.testing.assert_allclose(found, np.broadcast_to(metres, found.shape), 0, within)


def assert_means(path, metres, **options):
    """To 1 % of the range of HILLS."""
    assert_heights(path, metres, 40, **options)


def granule_over(folder, longitude, latitude):
    """Pixels of about 7 km round the place."""
    orbit = Orbit(longitude=longitude, latitude=latitude, half_angle=2)
    return small_granule(orbit=orbit, bands={"2": (9, 4)}).write(folder)


@pytest.mark.parametrize(("text", "metres"), [("1500", 1500), ("2.5e3 m", 2500), ("-30", 0)])
def test_a_number(uvr, text, metres):
    assert_heights(uvr, metres, ELEVATION=text)


def test_the_standard_atmospheres_table(uvr):
    assert open_raster(uvr, ELEVATION=5000, **PRESSURE).ReadAsArray() == pytest.approx(540.2, 1e-4)


@pytest.mark.parametrize(
    ("longitude", "latitude", "low", "high"),
    [(88, 34, 4500, 5800), (-67.6, -20.2, 3600, 3900), (-100, 39, 600, 950), (180, 0, -1, 1)],
    ids=["Tibet", "Uyuni", "Kansas", "the Pacific"],
)
def test_the_default_is_the_earths_own_height(tmp_path, longitude, latitude, low, high):
    assert low < np.median(heights(granule_over(tmp_path, longitude, latitude))) < high
    assert "terrain" not in str(gdal.ReadDir("/vsimem/"))


def test_the_built_in_terrain_is_the_model_that_it_was_made_of(tmp_path):
    model = Path("/usr/share/ferret-vis/data/etopo5.cdf")
    if not model.exists():
        pytest.skip("Debian's ferret-datasets is not installed")
    with netCDF4.Dataset(model) as etopo:
        cells = np.fmax(etopo["ROSE"][::-1].data, 0)
    path = granule_over(tmp_path, -70.3, -23)  # From the sea up the Andes.
    metres = means_under(path, cells, (-1 / 24, 1 / 12, 0, 90 + 1 / 24, 0, -1 / 12))
    assert metres.min() == 0 and metres.max() > 1000
    assert np.abs(heights(path) - metres).mean() < 0.01 * metres.max()


def test_a_stored_height_comes_before_it(uvr, sample):
    rich = sample(extras=True)
    stored, built_in = with_stored(rich)["surface_altitude"], heights(uvr)
    assert np.nanmax(stored) > 1000 and built_in[np.isnan(stored)].max() > 10
    assert_heights(rich, np.where(np.isnan(stored), built_in, stored))
    assert_heights(rich, 0, ELEVATION=0)


def test_a_stored_height_in_whole_kilometres(uvr, tmp_path):
    granule = small_granule(extras=True)
    stored = granule.variable("2", "surface_altitude")
    del stored.attributes["scale_factor"], stored.attributes["add_offset"]
    stored.attributes.update(units="km", missing_value=np.int16(3))
    stored.values[:] = np.arange(9) % 4
    metres = np.where(stored.values == 3, heights(uvr), 1000 * stored.values)
    assert_heights(granule.write(tmp_path), metres)
    stored.attributes["units"] = "K"
    message = the_error(open_raster, granule.write(tmp_path / "kelvin.nc"), **PRESSURE)
    assert "surface_altitude" in message and "'K'" in message and "ELEVATION" in message


def test_the_metadata_names_the_source(uvr, sample, tmp_path):
    dem = write_raster(tmp_path / "dem.tif")
    for path, options, source in (
        (uvr, {}, "built-in"),
        (uvr, {"ELEVATION": 0}, "sea level"),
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
    ("crs", "grid"),
    [
        ("EPSG:4326", EUROPE),
        ("EPSG:4326", (18, 0.1, 0, 39, 0, 0.1)),
        ("EPSG:3035", (5.0e6, 7000, 0, 3.2e6, 0, -7000)),
        ("EPSG:32635+5773", (0, 6000, 900, 5.5e6, 800, -6000)),
    ],
    ids=["degrees", "south up", "northing first", "turned, with a geoid"],
)
def test_the_mean_over_the_footprint(uvr, tmp_path, crs, grid):
    metres = means_under(uvr, HILLS, grid, crs)
    is_held = np.isfinite(
        means_under(uvr, np.pad(HILLS[2:-2, 2:-2], 2, constant_values=np.nan), grid, crs)
    )
    assert is_held.mean() > 0.5
    with gdal_messages():
        found = heights(uvr, ELEVATION=write_raster(tmp_path / "dem.tif", HILLS, grid, crs))
    np.testing.assert_allclose(found[is_held], metres[is_held], 0, 40)


@pytest.mark.parametrize("west", [-180, -0.5, -360, 20])
def test_across_180_degrees(sample, tmp_path, west):
    path = sample(orbit=ORBITS["antimeridian"])
    cells, grid = np.hstack([HILLS, HILLS[:, ::-1]]), (west, 1, 0, 70, 0, -1)
    metres = means_under(path, cells, grid)
    assert np.isfinite(metres).all()
    assert_means(path, metres, ELEVATION=write_raster(tmp_path / "dem.tif", cells, grid))


def test_heights_below_zero_count_as_zero_and_nodata_for_nothing(uvr, tmp_path):
    kinds = np.random.default_rng(1).integers(0, 4, HILLS.shape)
    dem = write_raster(
        tmp_path / "dem.tif", np.choose(kinds, [1000, -3000, 77, np.nan]), NoDataValue=77
    )
    metres = means_under(uvr, np.choose(kinds, [1000, 0, np.nan, np.nan]))
    assert np.abs(heights(uvr, ELEVATION=dem) - metres).mean() < 20


@pytest.mark.parametrize("gap", [np.nan, 32767, -32768, -999, -9999, -3.4e38, "edge"])
def test_where_it_has_no_height_the_next_source_has_and_a_warning_says_so(sample, tmp_path, gap):
    cells = np.full(HILLS.shape, 2500.0)
    cells[:, 90:] = np.nan
    lacks = np.isnan(means_under(sample(), cells, steps=100))
    cells = cells[:, :90] if gap == "edge" else np.nan_to_num(cells, nan=gap)
    for path in sample(), sample(extras=True):
        with gdal_messages() as said:
            found = heights(path, ELEVATION=write_raster(tmp_path / "dem.tif", cells))
        is_own = np.abs(found - 2500) < 0.01
        assert not is_own[lacks].any() and is_own[~lacks].mean() > 0.95
        np.testing.assert_allclose(found[~is_own], heights(path)[~is_own])
        (warning,) = said.warnings
        assert "dem.tif" in warning and f"({100 * (~is_own).mean():.1f} %)" in warning


def test_a_raster_of_the_far_side(uvr, tmp_path):
    dem = write_raster(tmp_path / "far.tif", crs="+proj=ortho +lon_0=-150 +lat_0=-45 +ellps=WGS84")
    with gdal_messages() as said:
        assert_heights(uvr, heights(uvr), ELEVATION=dem)
    assert not said.errors and ["(100.0 %)" in warning for warning in said.warnings] == [True]


def test_a_read_of_a_part_is_warned_of_too(tmp_path):
    path = small_granule(scanlines=50, bands={"2": (100, 2)}).write(tmp_path)
    dem = write_raster(tmp_path / "dem.tif", grid=(100, *EUROPE[1:]))
    with gdal_messages() as said:
        open_array(path, "surface_pressure", ELEVATION=dem).ReadAsArray(count=[1, 1])
    assert ["(100.0 %)" in warning for warning in said.warnings] == [True]


@pytest.mark.parametrize(
    ("value", "crs", "of_band"),
    [
        (984.25, "EPSG:4326+6360", {}),
        (-300, "EPSG:4326+5715", {}),
        (-300, "EPSG:4326", {"Metadata": {"positive": "down"}}),
        (2941.995, "EPSG:4326", {"UnitType": "m**2 s**-2"}),
        (300, "EPSG:4326+6360", {"UnitType": "m"}),
    ],
    ids=["feet", "a depth", "CF's depth", "geopotential", "the band's own"],
)
def test_the_unit_is_found(uvr, tmp_path, value, crs, of_band):
    dem = write_raster(tmp_path / "dem.tif", np.full(HILLS.shape, value), **of_band)
    run("gdal_translate", "-a_srs", crs, dem, tmp_path / "dem.vrt")
    assert_heights(uvr, 300, ELEVATION=tmp_path / "dem.vrt")


def test_gribs_geopotential(uvr, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.full(HILLS.shape, 2942))
    geopotential = "PDS_TEMPLATE_ASSEMBLED_VALUES=3 4 0 0 0 0 0 1 0 1 0 0 255 0 0"
    run("gdal_translate", "-co", "PDS_PDTN=0", "-co", geopotential, dem, tmp_path / "z.grb2")
    assert_heights(uvr, 2942 / 9.80665, ELEVATION=tmp_path / "z.grb2")


@pytest.mark.parametrize("west", [-180, 0, 20])
def test_netcdf_with_cf_axes_and_no_crs(sample, tmp_path, west):
    path, cells = sample(orbit=ORBITS["antimeridian"]), np.hstack([HILLS, HILLS[:, ::-1]])
    with netCDF4.Dataset(tmp_path / "dem.nc", "w") as dem:
        for name, unit, first, size in ("lat", "north", -70, 140), ("lon", "east", west, 360):
            dem.createDimension(name, size)
            dem.createVariable(name, "f8", name)[:] = first + 0.5 + np.arange(size)
            dem[name].units = f"degrees_{unit}"
        dem.createVariable("z", "f4", ("lat", "lon"))[:] = cells[::-1]
    metres = means_under(path, cells, (west, 1, 0, 70, 0, -1))
    assert_means(path, metres, ELEVATION=tmp_path / "dem.nc")


def test_gdals_warning_about_the_raster_is_passed_on(uvr, tmp_path):
    tiff = write_raster(tmp_path / "dem.tif").read_bytes()
    at = int.from_bytes(tiff[4:8], "little")
    swapped = tiff[at + 14 : at + 26] + tiff[at + 2 : at + 14]  # Its first two tags.
    (tmp_path / "odd.tif").write_bytes(tiff[: at + 2] + swapped + tiff[at + 26 :])
    with gdal_messages() as said:
        assert_means(uvr, means_under(uvr), ELEVATION=tmp_path / "odd.tif")
    assert {"not sorted" in warning for warning in said.warnings} == {True}


@pytest.mark.parametrize(
    ("unit", "metres"),
    [("metre", 1), ("km", 1000), ("ft", 0.3048), ("US survey foot", 1200 / 3937)],
)
def test_its_scale_and_unit_are_believed(uvr, tmp_path, unit, metres):
    dem = write_raster(tmp_path / "dem.tif", Scale=0.5 / metres, Offset=70 / metres, UnitType=unit)
    assert_means(uvr, 0.5 * means_under(uvr) + 70, ELEVATION=dem)


def test_the_index_and_the_albedo_stand_on_it(uvr, sample, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.where(np.arange(180) < 90, 0 * HILLS, 4000))
    metres = np.round(heights(uvr, ELEVATION=dem), 1)
    assert metres.min() == 0 and metres.max() == 4000
    options = {"BAND": "2", "IRRADIANCE": sample("IRR"), "WAVELENGTHS": "400"}
    expected = reference.evaluate(uvr, metres=metres, **options)
    group = open_group(uvr, ELEVATION=dem, **options)
    for name in "aerosol_index", "scene_albedo":
        expected.assert_equal(name, group.OpenMDArray(name).ReadAsArray())


def test_other_formats_and_names(uvr, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raster("dem.tif")
    run("gdal_translate", "dem.tif", "dem.nc")
    run("gdalbuildvrt", "mosaic.vrt", "dem.tif")
    for name in "mosaic.vrt", 'NETCDF:"dem.nc":Band1', "vrt://dem.tif?bands=1":
        assert_means(uvr, means_under(uvr), ELEVATION=name)
        run("gdal_translate", "-of", "VRT", *oo(ELEVATION=name, **PRESSURE), uvr, "pressure.vrt")
        assert bands_last(gdal.Open("pressure.vrt")).min() < 700
    files = open_raster(uvr, ELEVATION="mosaic.vrt").GetFileList()
    assert [os.path.basename(name) for name in files] == [uvr.name, "mosaic.vrt", "dem.tif"]


def test_a_changed_raster_is_not_served_from_the_cache_or_a_side_car(own_uvr, tmp_path):
    def dataset(metres):
        dem = write_raster(tmp_path / "dem.tif", np.full(HILLS.shape, metres))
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
    cells, grid = (
        np.tile(np.block([[HILLS, HILLS[:, ::-1]], [HILLS[::-1], HILLS[::-1, ::-1]]]), (7, 10))[
            :1800
        ],
        (-180, 0.1, 0, 90, 0, -0.1),
    )
    tiles = "TILED=YES", "BLOCKXSIZE=64", "BLOCKYSIZE=64"
    dem = write_raster(tmp_path / "dem.tif", cells, grid, options=tiles)
    assert_means(path, means_under(path, cells, grid, steps=12), ELEVATION=dem, NUM_THREADS=3)
    pressure = open_raster(path, ELEVATION=dem, **PRESSURE)
    before = bytes_read()
    pressure.ReadAsArray()
    assert 0 < bytes_read() - before < 0.03 * dem.stat().st_size


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crs": None}, ["no CRS", "-a_srs"]),
        ({"grid": None}, ["no geotransform", "gdalwarp"]),
        ({"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, ["CRS"]),
        ({"UnitType": "hPa"}, ["'hPa'", "m, km or ft"]),
    ],
    ids=str,
)
def test_a_raster_that_is_of_no_use(uvr, tmp_path, changes, words):
    message = the_error(open_multidim, uvr, ELEVATION=write_raster(tmp_path / "dem.tif", **changes))
    assert all(word in message for word in ["ELEVATION", "dem.tif", *words]), message


@pytest.mark.parametrize("text", ["absent.tif", __file__, "1.5km", "1500,5", "12000"])
def test_what_is_neither_a_height_nor_a_raster(uvr, text):
    message = the_error(open_raster, uvr, ELEVATION=text)
    assert all(word in message for word in ("ELEVATION", "height in m", "raster")), message


def test_a_raster_that_breaks_off(uvr, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", options=["COMPRESS=DEFLATE"])
    whole = gdal.Translate(str(tmp_path / "cut.tif"), str(dem)).GetDescription()
    os.truncate(whole, os.path.getsize(whole) // 3)
    message = the_error(open_array(uvr, "surface_pressure", BAND=2, ELEVATION=whole).Read)
    assert "ELEVATION" in message and "cut.tif" in message


def test_it_cannot_rest_on_itself(uvr):
    inner = name_of(uvr, LAYOUT="map", ELEVATION=__file__, **PRESSURE)
    assert "itself" in the_error(open_raster, uvr, ELEVATION=inner)


def test_the_sun_has_no_ground(sample):
    assert "ground position" in the_error(open_raster, sample("IRR"), ELEVATION=100)
