"""What `s5l1b mosaic` adds to the mean of test_mosaic_cluster.py."""

import numpy as np
import pytest
from osgeo import gdal

import reference
from commands import s5l1b, scheduler
from granule import FLOAT_FILL, Orbit
from map_reference import pixels_holding, unit_vectors
from pairs import Pair, sentinel5_spec
from s5l1b.mosaic import parts
from s5l1b.mosaic.composites import Composite
from support import oo, open_array, open_raster, small_granule

MAP = ["--wavelengths", "340,388", "--bbox", "20,44,36,48", "--res", 0.2]
CENTRES = unit_vectors(*np.meshgrid(20.1 + 0.2 * np.arange(80), 47.9 - 0.2 * np.arange(20)))


@pytest.fixture(scope="module")
def granules(tmp_path_factory):
    """Three passes that overlap in part. The first has a scanline without 340 nm."""
    folder, paths = tmp_path_factory.mktemp("granules"), []
    for seed, place in enumerate([(27, 46), (29.3, 46.4), (25.1, 45.7)]):
        orbit = Orbit(*place, scanline_seconds=4, half_angle=27)
        granule = small_granule(bands={"2": (15, 30)}, orbit=orbit, seed=seed)
        if seed == 0:
            granule.variable("2", "radiance").values[5, :, :9] = FLOAT_FILL
        paths.append(granule.write(folder))
    return paths


@pytest.fixture
def mosaic(s5l1b, scheduler, granules, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, status=0, files=granules):
        result = s5l1b("mosaic", "--scheduler", scheduler, "-o", "map.tif", *arguments, *files)
        assert result.returncode == status, result.stderr
        return result.stderr

    return call


def values(path="map.tif"):
    return gdal.Open(str(path)).ReadAsArray()


def by_cell(path, **options):
    """The reference's arrays as [cell, ...], from the pixel whose footprint holds each centre."""
    swath = reference.evaluate(path, BAND="2", **{"WAVELENGTHS": "340,388"} | options)
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    index = pixels_holding(corners, CENTRES.reshape(-1, 3))

    def pick(name):
        pixels = swath[name].reshape(swath["index"].size, -1).astype(float)
        return np.where(index[:, None] >= 0, pixels[index], np.nan)

    return pick


def winners(granules, name, key, **options):
    """Cell by cell: of the pixels with the most wavelengths, the one with the lowest key."""
    picks = [by_cell(path, **options) for path in granules]
    offers = [(np.isnan(p("photon_radiance")).sum(axis=1), key(p)[:, 0], p(name)) for p in picks]
    best = []
    for cell in range(20 * 80):
        rivals = [(gaps[cell], rank[cell], n) for n, (gaps, rank, _) in enumerate(offers)]
        gaps, _, number = min(rivals)
        best.append(offers[number][2][cell] * (1 if gaps < 2 else np.nan))
    return np.transpose(best).reshape(-1, 20, 80).squeeze()


KEYS = {"nadir": lambda pick: pick("sensor_zenith_angle"), "latest": lambda pick: -pick("datetime")}


@pytest.mark.parametrize("method", KEYS)
def test_the_best_pixel_gives_all_bands_and_their_uncertainties(mosaic, granules, method):
    mosaic(*MAP, "--method", method, "--uncertainty", "random.tif", "--systematic", "bias.tif")
    for path, name in (
        ("map.tif", "photon_radiance"),
        ("random.tif", "photon_radiance_uncertainty_random"),
        ("bias.tif", "photon_radiance_uncertainty_systematic"),
    ):
        expected = winners(granules, name, KEYS[method])
        assert 0.4 < np.isfinite(expected).mean() < 1
        np.testing.assert_allclose(values(path), expected, rtol=1e-5)


@pytest.mark.parametrize("name", ["datetime", "index"])
def test_another_variable_is_that_of_the_same_pixel_and_exact(mosaic, granules, name):
    mosaic(*MAP, "--method", "nadir", "--oo", f"VARIABLE={name}")
    np.testing.assert_array_equal(values(), winners(granules, name, KEYS["nadir"]))


def averaged(path, name):
    options = {"LAYOUT": "map", "RESAMPLING": "average", "BBOX": "20,44,36,48", "RES": 0.2}
    return open_array(path, name, WAVELENGTHS="340,388", **options).ReadAsArray().astype(float)


def test_four_equal_passes_halve_the_random_uncertainty_and_keep_the_systematic(mosaic, tmp_path):
    orbit = Orbit(29.3, 46.4, scanline_seconds=4, half_angle=27)
    files = [
        small_granule(bands={"2": (15, 30)}, orbit=orbit, hours_later=24 * day).write(tmp_path)
        for day in range(4)
    ]
    mosaic(*MAP, "--uncertainty", "random.tif", "--systematic", "bias.tif", files=files)
    for path, kind, factor in ("random.tif", "random", 0.5), ("bias.tif", "systematic", 1):
        alone = averaged(files[0], f"photon_radiance_uncertainty_{kind}")
        assert np.isfinite(alone).mean() > 0.3
        np.testing.assert_allclose(values(path), factor * alone, rtol=1e-6)


def test_the_means_uncertainty_is_its_scatter(mosaic, tmp_path):
    """Two noisy mosaics of one scene differ by what their uncertainties say."""
    maps = []
    for seeds in (1, 2, 3), (4, 5, 6):
        files = [
            small_granule(
                scanlines=60, bands={"2": (101, 30)}, orbit=Orbit(25 + seed % 3), seed=seed
            ).write(tmp_path / f"{seed}.nc")
            for seed in seeds
        ]
        mosaic(*MAP, "--uncertainty", "random.tif", files=files)
        maps.append((values(), values("random.tif")))
    (first, first_error), (second, second_error) = maps
    scores = (first - second) / np.hypot(first_error, second_error)
    assert np.isfinite(scores).sum() > 1000
    assert np.nanstd(scores) == pytest.approx(1, abs=0.1)


def test_an_angles_mean_has_the_weights_of_the_radiance(mosaic, granules):
    mosaic(*MAP, "--oo", "VARIABLE=solar_zenith_angle")
    weights = np.nan_to_num([averaged(path, "photon_radiance_weight").max(0) for path in granules])
    angles = np.nan_to_num([averaged(path, "solar_zenith_angle") for path in granules])
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(values(), (angles * weights).sum(0) / weights.sum(0), 1e-6)


@pytest.mark.parametrize("name", ["validity", "longitude", "photon_radiance_uncertainty_random"])
def test_what_has_no_mean_is_refused(mosaic, tmp_path, name):
    assert f"{name} has no mean" in mosaic(*MAP, "--oo", f"VARIABLE={name}", status=1)
    assert not any(tmp_path.iterdir())


def test_overviews_are_means_of_the_cells_that_have_values(mosaic, granules):
    mosaic(*MAP[:4], "--res", 1 / 64, files=granules[:1])
    cog = gdal.Open("map.tif")
    for band in cog.GetRasterBand(1), cog.GetRasterBand(2):
        fours = np.ma.masked_invalid(band.ReadAsArray()).reshape(128, 2, 512, 2)
        assert np.isin(fours.count(axis=(1, 3)), [1, 2, 3]).sum() > 100
        expected = fours.mean(axis=(1, 3)).filled(np.nan)
        np.testing.assert_allclose(band.GetOverview(0).ReadAsArray(), expected, rtol=1e-5)


def test_a_failed_write_leaves_the_old_files(mosaic, tmp_path, monkeypatch):
    write = Composite.write

    def fill_the_disk(self, kind, path):
        write(self, kind, path if kind == "value" else path.parent / "absent" / path.name)

    monkeypatch.setattr(Composite, "write", fill_the_disk)
    (tmp_path / "map.tif").write_text("old")
    mosaic(*MAP, "--weights", "weights.tif", status=1)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("map.tif", "old")]


def test_an_empty_map_is_said_to_be_so(mosaic, granules):
    assert "warning" not in mosaic(*MAP, files=granules[:1])
    assert "no granule has a value" in mosaic(*MAP, "--bbox=-60,0,-55,5", files=granules[:1])
    assert np.isnan(values()).all()


def test_a_new_map_does_not_inherit_statistics(mosaic, tmp_path):
    (tmp_path / "map.tif.aux.xml").write_text("<PAMDataset/>")
    mosaic(*MAP)
    assert [path.name for path in tmp_path.iterdir()] == ["map.tif"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give --wavelengths"),
        ([*MAP, "--method", "nadir", "--weights", "w.tif"], "needs --method mean"),
        ([*MAP, "--uncertainty", "./map.tif"], "the same file"),
        ([*MAP, "--oo", "MAKS=all"], "MASK"),
    ],
)
def test_bad_arguments_are_refused(mosaic, arguments, cause):
    assert cause in mosaic(*arguments, status=2).splitlines()[-1]


def test_it_maps_reflectance_through_a_response_where_asked(mosaic, tmp_path):
    earth, sun = Pair.of(sentinel5_spec(bands={"2": (9, 200)})).write(tmp_path)
    (tmp_path / "imager.csv").write_text("nm,violet,blue\n400,0,0\n420,1,0\n440,0,1\n470,0,0\n")
    options = {"IRRADIANCE": sun.name, "RESPONSE": "imager.csv"}
    words = [*MAP[2:], *oo(**options, WHERE="ground_pixel > 3")]
    pick = by_cell(earth, **options, WAVELENGTHS=None)
    expected = np.where(pick("index") % 9 > 3, pick("reflectance"), np.nan).T.reshape(2, 20, 80)
    assert 0.1 < np.isfinite(expected).mean() < np.isfinite(pick("index")).mean()

    mosaic(*words, "--method", "latest", files=[earth])
    np.testing.assert_allclose(values(), expected, rtol=1e-5)
    cog = gdal.Open("map.tif")
    assert "blue" in cog.GetRasterBand(2).GetDescription()

    # In a cell that one pixel covers, the mean is that pixel's value.
    mosaic(*words, "--uncertainty", "random.tif", files=[earth])
    assert np.isclose(values(), expected, rtol=1e-5).sum() > 0.3 * np.isfinite(expected).sum()
    assert np.nanmax(values("random.tif") / values()) < 0.01


def test_only_a_spectrum_needs_wavelengths(mosaic, tmp_path):
    earth, sun = Pair.of(sentinel5_spec(bands={"2": (9, 200)})).write(tmp_path)
    options = {"IRRADIANCE": sun.name, "VARIABLE": "aerosol_index"}
    grid = {"LAYOUT": "map", "BBOX": MAP[3], "RES": MAP[5]}
    for method, resampling in ("mean", "average"), ("latest", "nearest"):
        mosaic(*MAP[2:], *oo(**options), "--method", method, files=[earth])
        alone = open_raster(earth, **options, **grid, RESAMPLING=resampling).ReadAsArray()
        assert np.isfinite(alone).sum() > 100
        np.testing.assert_allclose(values(), alone, rtol=1e-5)
    words = oo(IRRADIANCE=sun.name, VARIABLE="reflectance")
    assert "give --wavelengths" in mosaic(*MAP[2:], *words, files=[earth], status=1)


@pytest.mark.parametrize("method", ["mean", "latest"])
def test_it_records_its_variable_filters_and_times(mosaic, granules, method):
    filters = {"WHERE": "scanline BETWEEN 3 AND 8", "MAX_SZA": "88", "MASK": "all"}
    far = small_granule(bands={"2": (15, 30)}, orbit=Orbit(-100, 10)).write("far.nc")
    words = [*MAP, "--method", method, *oo(**filters), "--uncertainty", "random.tif"]
    mosaic(*words, files=[granules[0], far, granules[2]])
    items = gdal.Open("map.tif").GetMetadata()
    assert items.items() >= (filters | {"METHOD": method, "VARIABLE": "photon_radiance"}).items()
    name = gdal.Open("random.tif").GetMetadataItem("VARIABLE")
    assert name == "photon_radiance_uncertainty_random"
    times = [reference.evaluate(path, BAND="2")["datetime"][3:9] for path in granules[::2]]
    for item, seconds in ("START", np.floor(np.min(times))), ("END", np.ceil(np.max(times))):
        recorded = np.datetime64(items[f"TIME_COVERAGE_{item}"].removesuffix("Z"))
        # A mean of equal times may round to just beside them.
        assert abs((recorded - np.datetime64("2020-01-01")).astype(int) - seconds) <= 1


@pytest.mark.parametrize("method", ["mean", "nadir"])
def test_a_map_read_in_strips_is_the_same(mosaic, monkeypatch, method):
    def results():
        mosaic(*MAP, "--method", method, "--uncertainty", "random.tif")
        return values(), values("random.tif"), gdal.Open("map.tif").GetMetadata()

    whole = results()
    monkeypatch.setattr(parts, "_VALUES_IN_A_STRIP", 2 * 80 * 7)
    np.testing.assert_equal(results(), whole)


@pytest.mark.parametrize("copies", [1, 500])
def test_a_map_too_large_for_memory_is_no_granules_fault(mosaic, granules, tmp_path, copies):
    messages = mosaic("--wavelengths", 388, "--res", 0.0001, status=1, files=copies * granules)
    assert "1500/1500" not in messages
    assert "3,600,000 x 1,800,000 cells" in messages and "larger --res" in messages
    assert "left out" not in messages and not any(tmp_path.iterdir())


def test_an_output_that_cannot_be_written_is_refused_before_any_reading(mosaic, tmp_path):
    (tmp_path / "link.tif").symlink_to(tmp_path / "absent" / "map.tif")
    for output in "link.tif", "/proc/map.tif":
        messages = mosaic(*MAP, "--weights", output, status=2)
        assert "can be written to" in messages and "granule/s" not in messages
