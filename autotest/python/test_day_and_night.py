"""Which pixel a cell shows where passes by day and by night overlap, in maps and in the mosaic."""

import numpy as np
import pytest
from osgeo import gdal

import reference
from average_reference import Overlaps
from bin_reference import binned
from commands import s5l1b, scheduler
from folders import overpass
from granule import FLOAT_FILL
from map_reference import pixels_holding, unit_vectors
from pairs import sentinel5_spec
from support import name_of, oo, open_raster, read_arrays

GRID = {"BBOX": "18,40,38,52", "RES": 0.5, "WAVELENGTHS": "388"}
CENTRES = unit_vectors(*np.meshgrid(18.25 + 0.5 * np.arange(40), 51.75 - 0.5 * np.arange(24)))
MASKS = [{}, {"MAX_SZA": 84}, {"MASK": "validity,wavelength_validity:2"}]


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    """The first pass is by night. The others have patches of every class, and of their limits."""
    folder, random, found = tmp_path_factory.mktemp("day"), np.random.default_rng(0), []
    spec = sentinel5_spec(fill=False, flags=False)
    for number, longitude in enumerate([27, 30, 25.5, 28]):
        granule = overpass(number, spec=spec, longitude=longitude, latitude=46 + number / 7)
        angles = random.choice([40, 79.9, 80, 89.9, 90, 90, 120, 120, FLOAT_FILL], (4, 3))
        angles = np.kron(angles, np.ones((3, 3))) if number else 120
        granule.variable("2", "solar_zenith_angle").values[...] = angles
        granule.variable("2", "measurement_quality").values[number::5] = 1
        flags = random.choice([0, 1, 2], (12, 9))
        granule.variable("2", "spectral_calibration_quality").values[...] = flags
        found.append(granule.write(folder))
    return found


def swaths_of(paths, **masks):
    return [reference.evaluate(path, "2", WAVELENGTHS="388", **masks) for path in paths]


def shown(swaths, overlap):
    """For each cell the class, the number of the pass and the radiance."""
    offers = []
    for number, swath in enumerate(swaths):
        corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
        pixel = pixels_holding(corners, CENTRES.reshape(-1, 3))
        sun, view, radiance = (
            swath[name].ravel()[pixel]
            for name in ("solar_zenith_angle", "sensor_zenith_angle", "photon_radiance")
        )
        kind = np.select([pixel < 0, np.isnan(radiance), sun >= 90, sun >= 80], [255, 4, 3, 2], 1)
        rank = {"first": number, "latest": -number, "nadir": view}[overlap]
        own = kind, rank, np.where(pixel < 0, -1, number), np.where(pixel < 0, np.nan, radiance)
        offers.append(np.transpose(np.broadcast_arrays(*own)).tolist())
    best = np.transpose([min(rivals) for rivals in zip(*offers, strict=True)])
    return best[[0, 2, 3]].reshape(3, 24, 40)


@pytest.mark.parametrize("overlap", ["first", "latest", "nadir"])
def test_a_nearest_map_takes_the_best_class(paths, overlap):
    options, held = GRID | {"LAYOUT": "map", "OVERLAP": overlap}, []
    for masks in MASKS:  # The earlier ones stay open, and so their cells stay cached.
        classes, numbers, radiance = shown(swaths_of(paths, **masks), overlap)
        assert {1, 2, 4 if masks else 3} <= set(classes.flat)
        held.append(
            open_raster(name_of(paths[0].parent), VARIABLE="pixel_class", **options, **masks)
        )
        np.testing.assert_array_equal(held[-1].ReadAsArray(), classes)
        arrays = read_arrays(name_of(paths[0].parent), **options, **masks)
        np.testing.assert_array_equal(arrays["granule"], numbers)
        np.testing.assert_allclose(arrays["photon_radiance"][0], radiance, 1e-6)


def test_a_block_is_masked_only_if_all_its_pixels_are(paths):
    blocks = [binned(swath, (3, 1)) for swath in swaths_of(paths, **MASKS[2])]
    for swath in blocks:
        swath["solar_zenith_angle"] = swath["solar_zenith_angle"].round(3)
    options = GRID | MASKS[2] | {"LAYOUT": "map", "BIN": "3x1"}
    classes, numbers, _ = shown(blocks, "first")
    assert {1, 2, 3, 4} <= set(classes.flat)
    np.testing.assert_array_equal(
        read_arrays(name_of(paths[0].parent), **options)["granule"], numbers
    )


@pytest.mark.parametrize("masks", MASKS[::2], ids=str)
def test_an_average_has_night_only_where_it_has_no_day(paths, masks):
    swaths = swaths_of(paths, **masks)
    swath = swaths[0]
    swath.update({n: np.concatenate([s[n] for s in swaths]) for n in swath if swath[n].ndim >= 2})
    options = GRID | masks | {"LAYOUT": "map", "RESAMPLING": "average"}
    arrays = read_arrays(name_of(paths[0].parent), **options)
    overlaps = Overlaps(swath, arrays["x"], arrays["y"])
    is_night = swath["solar_zenith_angle"].flat[overlaps.pixel] >= 90
    daylight = np.bincount(overlaps.cell, ~is_night * overlaps.share, 24 * 40)
    is_near_day = np.bincount(overlaps.cell, ~is_night, 24 * 40) > 0
    is_sure = (daylight > overlaps.slack) | ~is_near_day
    counts = is_sure[overlaps.cell] & (~is_night | ~is_near_day[overlaps.cell])
    assert (is_night & counts).sum() > 50 and (is_night & ~counts).sum() > 500
    for name in "cell", "pixel", "share":
        setattr(overlaps, name, getattr(overlaps, name)[counts])
    for name in "photon_radiance", "photon_radiance_weight", "solar_zenith_angle":
        cells = np.where(is_sure.reshape(24, 40), arrays[name], np.nan)
        overlaps.assert_averaged(name, cells, swath)


@pytest.fixture
def mosaic(s5l1b, scheduler, tmp_path):
    def call(*arguments):
        grid = "--wavelengths", 388, "--bbox", GRID["BBOX"], "--res", 0.5
        result = s5l1b(
            "mosaic", "--scheduler", scheduler, "-o", tmp_path / "m.tif", *grid, *arguments
        )
        assert result.returncode == 0, result.stderr
        return gdal.Open(str(tmp_path / "m.tif"))

    return call


@pytest.mark.parametrize(("method", "masks"), [("nadir", MASKS[2]), ("latest", {})], ids=str)
def test_the_mosaic_takes_the_best_class(mosaic, paths, method, masks):
    cells = mosaic("--method", method, *oo(**masks), *paths).ReadAsArray()
    np.testing.assert_allclose(cells, shown(swaths_of(paths, **masks), method)[2], 1e-6)


@pytest.mark.parametrize("step", [1, -1])
def test_the_mosaics_mean_is_the_folders(mosaic, paths, step):
    options = GRID | MASKS[2] | {"LAYOUT": "map", "RESAMPLING": "average"}
    expected = read_arrays(name_of(paths[0].parent), **options)["photon_radiance"][0]
    np.testing.assert_allclose(
        mosaic(*oo(**MASKS[2]), *paths[::step]).ReadAsArray(), expected, 1e-6
    )


@pytest.mark.parametrize("step", [1, -1])
def test_a_channel_that_one_granule_lacks_leaves_no_line_in_the_mosaic(mosaic, tmp_path, step):
    spec = sentinel5_spec(bands={"2": (9, 200)}, fill=False, flags=False)
    paths = []
    for number, light in enumerate([1e-7, 5e-7]):
        granule = overpass(number, spec=spec)
        granule.variable("2", "radiance").values[...] = light
        granule.variable("2", "radiance").values[..., 100] = light if number else FLOAT_FILL
        paths.append(granule.write(tmp_path))
    gap = round(float(read_arrays(paths[0])["wavelength"][0, 4, 100]))
    channels = f"{gap - 5}:{gap + 5}:1"
    assert np.isnan(read_arrays(paths[0], WAVELENGTHS=channels)["photon_radiance"]).any(2).all()
    more = "--weights", tmp_path / "w.tif"
    cells = mosaic("--wavelengths", channels, *more, *paths[::step]).ReadAsArray()
    weights = gdal.Open(str(more[1])).ReadAsArray()
    inside = weights[0] > 1.99
    assert inside.sum() > 50
    np.testing.assert_allclose(cells[:, inside], 3e-7, 1e-4)
    np.testing.assert_allclose(weights[:, inside], 2, 0.01)


def test_a_night_that_day_has_displaced_is_not_in_the_mosaics_period(mosaic, paths, tmp_path):
    day = overpass(1, spec=sentinel5_spec(scanlines=20), half_angle=40).write(tmp_path)
    assert mosaic(paths[0], day).GetMetadataItem("TIME_COVERAGE_START").startswith("2026-06-22")
