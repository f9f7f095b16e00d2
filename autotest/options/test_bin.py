"""BIN against NumPy."""

import numpy as np
import pytest
from osgeo import gdal
from shapely.geometry import Polygon

import reference
from angle_reference import add_angles
from area_reference import centres_in
from bin_reference import binned, outer_corners
from granule import FLOAT_FILL, Storage
from hdf5_edits import one_band
from map_reference import wide_granule
from pairs import Pair, sentinel5_spec, tropomi_spec
from passes import at_most
from selection_reference import (
    assert_map_has_only,
    cut,
    kilometres_from,
    read_table,
    rejecting,
    window_of,
    with_stored,
)
from support import (
    attributes,
    bands_last,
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

BOUNDS = "longitude_bounds", "latitude_bounds"
TRIANGLE = Polygon([(25, 44.5), (29, 45), (27, 47.5)])


def spelled(size):
    return "{}x{}".format(*size)


@pytest.fixture(scope="module")
def swath(uvr):
    """12 scanlines of 9 pixels, with fill and flags."""
    swath = reference.evaluate(uvr, BAND="2")
    assert np.isnan(swath["photon_radiance"]).any() and swath["photon_radiance_validity"].any()
    return swath


@pytest.mark.parametrize(
    "size", [(4, 5), (5, 2), (3, 3), (1, 4), (7, 1), (1, 1), (500, 500)], ids=spelled
)
def test_every_array(uvr, swath, size):
    expected, options = binned(swath, size), {"BAND": "2", "BIN": spelled(size)}
    arrays = read_arrays(uvr, **options)
    expected.assert_all_equal(arrays)
    assert arrays["pixel_count"].dtype == np.int32
    assert arrays["scanline"].tolist() == list(range(0, 12, size[0]))
    assert arrays["ground_pixel"].tolist() == list(range(0, 9, size[1]))
    everywhere = expected["pixel_count"] > 0
    cut(expected, everywhere).assert_all_equal(read_arrays(uvr, LAYOUT="harp", **options))


def test_noise_falls_with_the_root_of_the_count(tmp_path):
    """The stated uncertainty is the scatter that is really left."""
    spec = {"scanlines": 16, "bands": {"2": (20, 100)}, "fill": False}
    noisy, clean = (
        read_arrays(small_granule(noise=noise, **spec).write(tmp_path / f"{noise}.nc"), BIN="4x5")
        for noise in (True, False)
    )
    error = np.float64(noisy["photon_radiance"]) - clean["photon_radiance"]
    assert np.std(error / noisy["photon_radiance_uncertainty_random"]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("spec", [sentinel5_spec(), tropomi_spec()], ids=["Sentinel-5", "TROPOMI"])
@pytest.mark.parametrize(
    "channels",
    [
        {"WAVELENGTHS": "340,380"},
        {"WAVELENGTH_RANGE": "340,380"},
        {"WAVELENGTHS": "350", "RESPONSE": "box:20"},
    ],
    ids=" ".join,
)
def test_it_follows_masks_reflectance_and_channels(tmp_path, spec, channels):
    earth, sun = Pair.of(spec).write(tmp_path)
    options = {"BAND": next(iter(spec.bands)), "MASK": "all", "IRRADIANCE": sun, **channels}
    swath = reference.evaluate(earth, **options)
    kept = swath["index"] % 3 > 0
    arrays = read_arrays(name_of(earth), WHERE="index % 3 > 0", BIN="5x4", **options)
    masked = rejecting(swath, kept)
    binned(masked, (5, 4), kept).assert_all_equal(arrays)


def test_stored_and_derived_variables_asked_for_late(sample):
    path = sample(extras=True)
    swath = add_angles(with_stored(path))
    expected, group = binned(swath, (5, 4)), open_group(path, BAND="2", BIN="5,4")
    for name in "glint_angle", "cloud_fraction", "ground_pixel_quality", "channel_gain":
        actual = group.OpenMDArray(name).ReadAsArray()
        np.testing.assert_allclose(actual, expected[name], 1e-5, err_msg=name)


def test_fill_is_skipped(tmp_path):
    granule = one_band()
    granule.variable("2", "radiance").values[:3, :3, 7] = FLOAT_FILL
    granule.variable("2", "radiance").values[4, 4] = FLOAT_FILL
    for name in "solar_azimuth_angle", "solar_zenith_angle", "latitude":
        granule.variable("2", name).values[[1, 4, 3], [1, 4, 4]] = FLOAT_FILL
        granule.variable("2", name).values[9:, 6:] = FLOAT_FILL
    swath = reference.evaluate(path := granule.write(tmp_path), BAND="2")
    binned(swath, (3, 3)).assert_all_equal(arrays := read_arrays(path, BIN="3x3"))
    assert np.isnan(arrays["photon_radiance"][0, 0, 7]) and np.isnan(arrays["longitude"][3, 2])
    assert arrays["solar_azimuth_angle"][1, 1] == swath["solar_azimuth_angle"][4, 3]
    assert (arrays["pixel_count"] == 9).all()


def test_rejected_pixels_and_blocks(uvr, swath):
    options = {"BAND": "2", "BIN": "3x3", "WHERE": "scanline > ground_pixel + 1 AND scanline < 11"}
    rows, columns = np.indices((12, 9))
    kept = (rows > columns + 1) & (rows < 11)
    expected = binned(rejecting(swath, kept), (3, 3), kept)
    left = expected["pixel_count"] > 0
    assert {0, 1, 6, 8} <= set(expected["pixel_count"].flat)
    expected.assert_all_equal(read_arrays(uvr, **options))
    cut(expected, left).assert_all_equal(read_arrays(uvr, LAYOUT="harp", **options))
    for layer, repeats in ("footprints", 1), ("spectra", 50):
        table = read_table(uvr, layer, **options)
        for name in "index", "pixel_count":
            expected.assert_equal(name, table[name][::repeats], left)
    for resampling in "nearest", "average":
        cells = read_arrays(uvr, LAYOUT="map", RES=0.25, RESAMPLING=resampling, **options)
        assert set(cells["index"].flat) == {-1, *expected["index"][left]}
    assert_map_has_only(left, cells, expected, "average")

    days = expected["datetime"][left] / 86400 + 7305
    told = attributes(open_group(uvr, LAYOUT="harp", **options))
    assert [told["datetime_start"], told["datetime_stop"]] == pytest.approx(
        [days.min() - 6 / 86400, days.max() + 6 / 86400], abs=1e-8
    )


@pytest.mark.parametrize("place", ["BBOX", "POINT", "RADIUS", "AREA"])
def test_a_cut_out_is_widened_to_the_blocks_of_the_whole(uvr, swath, place):
    options, inside = {
        "BBOX": ({"BBOX": "26,44.5,28,46"}, None),
        "POINT": ({"POINT": "28,46.5"}, None),
        "RADIUS": ({"POINT": "28,46", "RADIUS": 130}, kilometres_from(swath, 28, 46) <= 130),
        "AREA": ({"AREA": TRIANGLE.wkt}, centres_in(swath, TRIANGLE)),
    }[place]
    options |= {"BAND": "2"}
    rows, columns = np.unravel_index(read_array(uvr, "index", **options), (12, 9))
    window = window_of(np.isin(np.arange(15).reshape(3, 5), rows // 4 * 5 + columns // 2))
    kept = np.ones((12, 9), bool) if inside is None else inside
    expected = cut(binned(rejecting(swath, kept), (4, 2), kept), window)
    arrays = read_arrays(uvr, BIN="4x2", **options)
    assert (arrays.pop("distance", None) is None) == (place != "RADIUS")
    expected.assert_all_equal(arrays)
    assert arrays["index"].size < 15 and arrays["scanline"][0] == 4 * window[0].start

    domain = open_raster(uvr, BIN="4x2", **options).GetMetadata("GEOLOCATION")
    for axis, name in ("X", "longitude"), ("Y", "latitude"):
        if (arrays["index"].shape[0] == 1) == (arrays["index"].shape[1] == 1):
            expected.assert_equal(name, gdal.Open(domain[f"{axis}_DATASET"]).ReadAsArray())


def test_a_miss_is_an_empty_map_and_layer(uvr):
    options = {"BIN": "4x5", "BBOX": "-60,-20,-50,-10"}
    assert (read_array(uvr, "index", LAYOUT="map", RES=1, **options) == -1).all()
    assert read_table(uvr, "footprints", **options)["pixel_count"].size == 0


def covered(path, **options):
    return read_array(path, "index", LAYOUT="map", **options) >= 0


@pytest.mark.parametrize(
    ("orbit", "grid"),
    [
        ("antimeridian", {"RES": 0.1, "BBOX": "160,10,-160,30"}),
        ("north-pole", {"RES": 10_000, "CRS": "EPSG:3413", "BBOX": "-180,60,180,90"}),
        ("south-pole", {"RES": 10_000, "CRS": "EPSG:3031", "BBOX": "-180,-90,180,-60"}),
    ],
)
@pytest.mark.parametrize("has_corners", [True, False])
def test_180_degrees_the_poles_and_the_ground_that_a_map_covers(tmp_path, orbit, grid, has_corners):
    granule = wide_granule(orbit, 21, 51)
    if not has_corners:
        granule.drop("2", *BOUNDS)
    swath = reference.evaluate(path := granule.write(tmp_path), BAND="2")
    assert np.ptp(swath["longitude"]) > 350
    expected = binned(swath, (4, 5))
    expected.assert_all_equal(read_arrays(path, BIN="4x5"))
    with gdal_messages() as messages:
        blocks, pixels = covered(path, BIN="4x5", **grid), covered(path, **grid)
    assert not messages.warnings
    assert (blocks != pixels).sum() < 0.003 * pixels.sum()


def test_a_map_is_drawn_from_the_blocks_footprints(uvr, swath):
    expected = binned(swath, (5, 4))
    cells = read_arrays(uvr, BAND="2", BIN="5x4", LAYOUT="map", RES=0.25)
    index = cells["index"]
    cells["index"] = np.select([index == i for i in expected["index"].flat], range(9), -1)
    expected["index"] = np.arange(9).reshape(3, 3)
    assert_map_has_only(np.ones((3, 3), bool), cells, expected, "nearest")


@pytest.mark.parametrize("order", [(3, 2, 1, 0), (1, 2, 3, 0), (0, 1, 3, 2)], ids=str)
def test_corners_in_any_order_of_thin_pixels(tmp_path, order):
    granule = wide_granule("descending", 8, 7, seconds=0.5)
    for name in BOUNDS:
        corners = granule.variable("2", name).values
        corners[...] = corners[..., order]
    swath = reference.evaluate(path := granule.write(tmp_path), BAND="2")
    for size in (3, 4), (1, 7), (8, 1):
        arrays = read_arrays(path, BIN=spelled(size))
        for name in BOUNDS:
            binned(swath, size).assert_equal(name, arrays[name])


def test_a_block_shrinks_to_the_pixels_that_have_corners(tmp_path):
    granule = one_band()
    granule.variable("2", "latitude_bounds").values[[0, 4, 5, 6, 7]] = FLOAT_FILL
    swath = reference.evaluate(path := granule.write(tmp_path), BAND="2")
    arrays = read_arrays(path, BIN="4x5")
    expected = outer_corners(*(swath[name][1:4, :5] for name in BOUNDS))
    np.testing.assert_array_equal([arrays[name][0, 0] for name in BOUNDS], expected)
    assert np.isnan(arrays["longitude_bounds"][1]).all()
    blocks, pixels = covered(path, BIN="4x5"), covered(path)
    assert (blocks != pixels).sum() < 0.01 * pixels.sum()


def test_a_damaged_corner_does_not_stretch_a_block_and_a_small_block_is_no_damage(tmp_path):
    granule = wide_granule("descending", 21, 21)
    grid = {"BBOX": "0,35,55,58", "RES": 0.1}
    pixels = covered(granule.write(tmp_path / "sound.nc"), **grid)
    with gdal_messages() as messages:
        assert covered(tmp_path / "sound.nc", BIN="20x21", **grid).sum() > 0.95 * pixels.sum()
    assert not messages.warnings
    granule.variable("2", "latitude_bounds").values[4, 5, 0] -= 30
    with gdal_messages() as messages:
        blocks = covered(granule.write(tmp_path / "damaged.nc"), BIN="4x5", **grid)
    assert len(messages.warnings) == 1 and "1 pixel" in messages.warnings[0]
    assert (blocks & ~pixels).sum() < 0.01 * pixels.sum() < 0.0102 * blocks.sum()


@pytest.mark.threaded
@pytest.mark.parametrize("chunks", [(1, 0, 0), (5, 4, 16), (1, 1, 0)], ids=str)
def test_windows_and_steps(sample, chunks):
    path = sample(storage=Storage(chunks=chunks))
    expected = binned(reference.evaluate(path, BAND="2"), (2, 2))
    for name in "photon_radiance", "photon_radiance_validity", "latitude_bounds":
        array = open_array(path, name, BAND="2", BIN="2x2", NUM_THREADS=3)
        part = array.ReadAsArray(array_start_idx=[5, 1, 1], count=[3, 2, 2], array_step=[-2, 3, 2])
        expected.assert_equal(name, part, np.s_[5::-2, 1::3, 1:4:2])
    raster = open_raster(path, BAND="2", BIN="2x2")
    expected.assert_equal("photon_radiance", raster.GetRasterBand(8).ReadAsArray(), np.s_[..., 7])
    expected.assert_equal("photon_radiance", bands_last(raster))
    assert raster.GetRasterBand(8).GetDescription() == f"{expected['wavelength'][3, 2, 7]:.2f} nm"


@pytest.mark.threaded
@pytest.mark.parametrize("chunks", [(1, 0, 0), (25, 32, 400)], ids=str)
def test_a_cube_takes_one_pass_with_no_cache(tmp_path, cache_max, chunks):
    spec = {"scanlines": 50, "bands": {"2": (64, 800)}, "storage": Storage(chunks=chunks)}
    path = small_granule(fill=False, **spec).write(tmp_path)
    cache_max(0)
    plain = np.float64(read_array(path, "photon_radiance"))
    array = open_array(path, "photon_radiance", BIN="4x5", NUM_THREADS=2)
    with at_most(1, path):
        values = array.ReadAsArray()
    padded = np.pad(plain, [(0, 2), (0, 1), (0, 0)], constant_values=np.nan)
    blocks = np.ma.masked_invalid(padded.reshape(13, 4, 13, 5, 800))
    np.testing.assert_allclose(values, blocks.mean(axis=(1, 3)).filled(np.nan), 1e-6)


def test_an_irradiance_product(sample):
    expected = binned(reference.evaluate(sample("IRR"), BAND="2"), (12, 2))
    expected.assert_all_equal(read_arrays(sample("IRR"), BAND="2", BIN="12x2"))


def test_harp_reads_a_copy(harp, uvr, swath, tmp_path):
    run("gdalmdimtranslate", *oo(BAND="2", BIN="4x5", LAYOUT="harp"), uvr, tmp_path / "bins.nc")
    theirs, expected = harp.ingest(tmp_path / "bins.nc", "", ""), binned(swath, (4, 5))
    for name in "pixel_count", "photon_radiance", "latitude_bounds":
        expected.assert_equal(name, theirs[name].reshape(expected[name].shape))


@pytest.mark.parametrize("text", ["4x5", "4,5", " 4 X 5 ", "04, 5"])
def test_spellings(uvr, text):
    assert open_raster(uvr, BIN=text).GetMetadataItem("BIN") == "4x5"


@pytest.mark.parametrize(
    "text", ["4", "0x5", "4x-5", "4x5x6", "2.5x2", "4x", "4,5x6", "1e9x1", "nanx1"]
)
def test_a_bad_size_is_refused(uvr, text):
    assert "such as 4x5" in the_error(open_raster, uvr, BIN=text)
