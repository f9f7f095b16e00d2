"""SAMPLE: any raster as a variable."""

import netCDF4
import numpy as np
import pytest
import xarray
from osgeo import gdal
from shapely.geometry import Polygon, box

import reference
from folders import write_pieces
from granule import FLOAT_FILL, Orbit
from ground_reference import EUROPE, HILLS, cells_at, means_under, write_raster
from map_reference import PASSES, rings, unit_vectors, wide_granule
from processes import bytes_read
from selection_reference import read_table
from support import (
    gdal_messages,
    name_of,
    oo,
    open_array,
    open_group,
    open_raster,
    read_array,
    read_arrays,
    run,
    small_granule,
    the_error,
)

CLOSE = {"rtol": 0, "atol": 40}  # 1 % of the range of HILLS.


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    return write_raster(tmp_path_factory.mktemp("rasters") / "hills.tif", UnitType="m")


@pytest.fixture(scope="module")
def near_nadir(tmp_path_factory):
    """Pixels of about 7 km, within 26.3 to 27.7 E and 45.3 to 46.7 N."""
    orbit = Orbit(longitude=27, latitude=46, half_angle=2)
    return small_granule(orbit=orbit, bands={"2": (9, 4)}).write(tmp_path_factory.mktemp("nadir"))


def test_a_mask_gives_the_share_that_shapely_finds(uvr, tmp_path):
    land = np.zeros(HILLS.shape, np.uint8)
    land[50:83, 62:111] = 1
    swath = reference.evaluate(uvr, BAND="2")
    lon, lat = rings(unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"]), 8)
    outlines = np.stack([lon, np.sin(np.radians(lat))], axis=-1).reshape(108, -1, 2)  # Equal-area.
    island = box(24.2, np.sin(np.radians(44.7)), 29.1, np.sin(np.radians(48)))
    shares = np.array([p.intersection(island).area / p.area for p in map(Polygon, outlines)])
    found = read_array(
        uvr, "land", BAND=2, SAMPLE=write_raster(tmp_path / "land.tif", land)
    ).ravel()
    assert ((shares > 0.1) & (shares < 0.9)).sum() > 10
    np.testing.assert_allclose(found, shares, 0, 0.02)
    assert (found[shares == 0] == 0).all() and (found[shares > 0.999999] == 1).all()


@pytest.mark.parametrize("degrees", [0.2, 0.05, 0.02, 0.01, 0.005, 0.002, 0.0004])
@pytest.mark.parametrize("pattern", ["random", "chequered"])
def test_the_hardest_masks_are_right_to_2_percent(near_nadir, tmp_path, degrees, pattern):
    side = round(1.4 / degrees)
    odd = np.arange(side, dtype=np.uint8) % 2
    dice = np.random.default_rng(0)
    cells = odd ^ odd[:, None] if pattern != "random" else dice.integers(0, 2, (side, side), "u1")
    grid = (26.3, degrees, 0, 46.7, 0, -degrees)
    found = read_array(near_nadir, "m", SAMPLE=write_raster(tmp_path / "m.tif", cells, grid))
    # Over 3,000 cells, the true mean is within 0.01 of a half.
    expected = means_under(near_nadir, cells, grid, steps=61) if degrees > 0.001 else 0.5
    print(f"off by {np.abs(found - expected).mean():.4f}")
    assert np.abs(found - expected).mean() < 0.02


@pytest.mark.parametrize("name", PASSES[1:])
@pytest.mark.parametrize("crs", ["EPSG:4326", "+proj=laea +lon_0=170 +lat_0={}"])
def test_across_180_degrees_and_at_the_poles(tmp_path, name, crs):
    path = wide_granule(name, scanlines=7, pixels=11, seconds=12).write(tmp_path)
    crs = crs.format({"north-pole": 90, "south-pole": -90}.get(name, 0))
    grid = (-180, 0.5, 0, 90, 0, -0.5) if crs == "EPSG:4326" else (-9e6, 25e3, 0, 9e6, 0, -5e4)
    rows, columns = np.indices((360, 720))
    cells = 2000 * np.sin(columns * np.pi / 180) + 2000 * np.cos(rows / 9)
    found = read_array(path, "a", SAMPLE=write_raster(tmp_path / "a.tif", cells, grid, crs))
    expected = means_under(path, cells, grid, crs)
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(found, expected, 0, 160)  # 2 % of the range.
    assert np.abs(found - expected).mean() < 20


def test_a_pixel_without_corners_has_the_value_under_its_centre(hills, tmp_path):
    granule = small_granule()
    granule.variable("2", "latitude_bounds").values[3, 4:6] = FLOAT_FILL
    granule.variable("2", "latitude").values[3, 5] = FLOAT_FILL
    found = read_array(granule.write(tmp_path), "hills", BAND=2, SAMPLE=hills)
    centre = (granule.variable("2", name).values[3, 4] for name in ("longitude", "latitude"))
    assert found[3, 4] == cells_at(*centre) and np.argwhere(np.isnan(found)).tolist() == [[3, 5]]


def test_each_band_is_listed_by_its_description_or_the_files_stem(uvr, tmp_path):
    cells = np.stack([HILLS, -HILLS, 0 * HILLS])
    cells[2, :, 90:] = np.nan
    path = write_raster(tmp_path / "cover.tif", cells, Description="tree share", Scale=2, Offset=1)
    arrays = read_arrays(uvr, BAND=2, SAMPLE=path)
    assert set(arrays) - set(read_arrays(uvr, BAND=2)) == {"tree share", "cover_2", "cover_3"}
    np.testing.assert_allclose((arrays["tree share"] - 1) / 2, means_under(uvr), **CLOSE)
    np.testing.assert_allclose(arrays["cover_2"], -means_under(uvr), **CLOSE)
    assert (
        np.nanmax(np.abs(arrays["cover_3"])) == 0 and 0.3 < np.isnan(arrays["cover_3"]).mean() < 0.6
    )
    rows = read_table(uvr, "footprints", BAND=2, SAMPLE=path, WHERE='"tree share" > 5000')
    assert rows["index"].tolist() == np.flatnonzero(arrays["tree share"] > 5000).tolist()


def test_every_layout_and_api(uvr, hills, tmp_path):
    options = {"BAND": 2, "SAMPLE": hills}
    array = open_array(uvr, "hills", **options)
    swath = array.ReadAsArray()
    assert swath.dtype == np.float32 and array.GetUnit() == "m"
    np.testing.assert_allclose(swath, means_under(uvr), **CLOSE)
    equal = np.testing.assert_array_equal

    equal(open_raster(uvr, VARIABLE="hills", **options).ReadAsArray(), swath)
    assert open_raster(uvr, **options).GetMetadataItem("VARIABLE") == "photon_radiance"
    equal(
        open_group(uvr, BAND="all", SAMPLE=hills)
        .OpenGroup("band2")
        .OpenMDArray("hills")
        .ReadAsArray(),
        swath,
    )
    equal(read_table(uvr, "footprints", **options)["hills"].astype("f4"), swath.ravel())
    rows = read_table(uvr, "spectra", POINT="28,46.5", **options)
    equal(rows["hills"].astype("f4"), swath.flat[rows["index"]])
    equal(xarray.open_dataset(uvr, engine="s5l1b", band="2", sample=hills)["hills"], swath)
    mapped = read_arrays(uvr, LAYOUT="map", RES=0.3, WAVELENGTHS=388, **options)
    equal(mapped["hills"], np.where(mapped["index"] >= 0, swath.flat[mapped["index"]], np.nan))
    blocks = read_array(uvr, "hills", BIN="2x3", **options)
    np.testing.assert_allclose(blocks, swath.reshape(6, 2, 3, 3).mean(axis=(1, 3)), 1e-6)

    words = oo(LAYOUT="harp", WHERE="hills > 2500", **options)
    run("gdalmdimtranslate", *words, uvr, tmp_path / "high.nc")
    with netCDF4.Dataset(tmp_path / "high.nc") as export:
        equal(export["hills"][:], swath[swath > 2500])
    run("gdal_translate", *oo(VARIABLE="hills", **options), uvr, tmp_path / "hills.vrt")
    equal(gdal.Open(str(tmp_path / "hills.vrt")).ReadAsArray(), swath)


def test_a_folder_has_the_values_of_the_whole_pass(uvr, hills, tmp_path):
    write_pieces(small_granule(), tmp_path, (0, 5), (5, 12))
    found = read_array(name_of(tmp_path), "hills", BAND=2, SAMPLE=hills)
    np.testing.assert_allclose(found, means_under(uvr), **CLOSE)


def test_two_rasters_of_one_name_share_no_values(uvr, hills, tmp_path):
    other = write_raster(tmp_path / "hills.tif", 0 * HILLS + 7)
    arrays = [open_array(uvr, "hills", BAND=2, SAMPLE=path) for path in (hills, other)]
    assert [array.ReadAsArray().max() > 7 for array in arrays] == [True, False]
    assert str(other) in open_raster(uvr, SAMPLE=other).GetFileList()


def test_a_fine_raster_is_read_from_its_overview(near_nadir, tmp_path):
    cells, grid = np.ones((3500, 3500), np.uint8), (26.3, 0.0002, 0, 46.35, 0, -0.0002)
    path = write_raster(tmp_path / "m.tif", cells, grid, options=["TILED=YES"])
    run("gdaladdo", path, 2, 4, 8)
    array = open_array(near_nadir, "m", SAMPLE=path)
    before = bytes_read()
    assert np.nanmin(array.ReadAsArray()) == 1
    assert bytes_read() - before < 0.3 * cells.size


def test_a_raster_that_misses_the_swath_gets_a_warning(uvr, tmp_path):
    for west, count in (100, 1), (27, 0):
        path = write_raster(tmp_path / f"{west}.tif", grid=(west, *EUROPE[1:]), Description="a")
        with gdal_messages() as said:
            assert np.isnan(read_array(uvr, "a", BAND=2, SAMPLE=path)).any()
        assert ["misses the swath" in warning for warning in said.warnings] == [True] * count


@pytest.mark.parametrize(
    "name",
    [
        *("Latitude", "glint_angle", "cloud_fraction", "scanline", "x", "reflectance_388"),
        *("hills_2", "source_band", "time_bounds"),
    ],
)
def test_a_name_that_is_taken(sample, tmp_path, name):
    path = write_raster(tmp_path / "hills.tif", np.stack([HILLS, HILLS]), Description=name)
    message = the_error(open_raster, sample(extras=True), SAMPLE=path)
    assert all(word in message for word in ("SAMPLE", f"'{name}'", "taken")), message


def test_what_cannot_be_sampled(uvr, sample, hills, tmp_path):
    for path, raster, words in (
        (uvr, write_raster(tmp_path / "a.tif", crs=None), "no CRS"),
        (uvr, write_raster(tmp_path / "b.tif", grid=None), "no geotransform"),
        (uvr, write_raster(tmp_path / "c.tif", np.zeros((257, 2, 2))), "limit of 256 bands"),
        (uvr, tmp_path / "absent.tif", "No such file"),
        (sample("IRR"), hills, "ground position"),
    ):
        message = the_error(open_raster, path, SAMPLE=raster)
        assert "SAMPLE" in message and words in message, message
