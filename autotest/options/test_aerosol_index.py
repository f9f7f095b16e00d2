"""Scene albedo and the aerosol index, against a Rayleigh reference that is not the driver's."""

import dataclasses
import itertools
import os
import shutil
import sys

import numpy as np
import pytest
from osgeo import gdal

import reference
from air_reference import CUBES, NAMES, NOISE, clear_sky
from average_reference import Overlaps
from granule import Spec, rayleigh, scene, spectra, sun, write_pair
from pairs import Pair, sentinel5_spec, tropomi_spec
from passes import at_most
from selection_reference import read_table
from support import (
    ROOT,
    SMALL_ORBIT,
    bands_last,
    gdal_messages,
    name_of,
    oo,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    read_array,
    read_arrays,
    run,
    small_granule,
    the_error,
)

ALL = ",".join(NAMES)
INDEX = {"IRRADIANCE": "auto", "VARIABLE": "aerosol_index"}


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """A granule of three bands that stores sea level as its height, and its irradiance."""
    folder = tmp_path_factory.mktemp("smoke")
    granule = small_granule(heights=True)
    granule.variable("2", "surface_altitude").values[:] = -2000  # Packed.
    return granule.write(folder), small_granule("IRR").write(folder)


def expected_of(pair, BAND="2", **options):
    return reference.evaluate(pair[0], BAND=BAND, IRRADIANCE=pair[1], metres=0, **options)


class Skies:
    """A granule with an albedo, a height and an index for each scanline, and random angles."""

    HEIGHTS = (0, 1234, 5000)

    def __init__(self, make_spec, sun_file, folder):
        rows = list(itertools.product(self.HEIGHTS, (0, 0.05, 0.3, 0.9), (0, 4.5)))
        self.metres, self.albedo, self.index = np.array(rows).T[..., None]
        spec = make_spec(scanlines=len(rows), noise=False, fill=False, sun=sun_file)
        (self.band,) = spec.bands
        spec = dataclasses.replace(spec, bands={self.band: (24, 497 if spec.tropomi else 1200)})
        earth, _ = pair = Pair.of(spec)

        shape = len(rows), 24
        angles = np.random.default_rng(3).uniform(0, [79.99, 79.99, 180], (*shape, 3))
        angles[:, :8] = list(itertools.product((0, 79.99), (0, 79.99), (0, 180)))
        earth.variable(self.band, "solar_zenith_angle").values[:] = angles[..., 0]
        earth.variable(self.band, "viewing_zenith_angle").values[:] = angles[..., 1]
        earth.variable(self.band, "solar_azimuth_angle").values[:] = angles[..., 2] - 100
        earth.variable(self.band, "viewing_azimuth_angle").values[:] = -100
        plain = reference.evaluate(pair.write(folder)[0], BAND=self.band)

        self.nm = nm = np.float64(plain["wavelength"])
        clear = clear_sky(plain, rayleigh.pressure_at(self.metres), nm)
        absorbed = 10 ** (-0.01 * self.index[..., None] * (nm < 370))
        light = sun.through_slit(sun_file, 295, 505, 0.5).at(nm)
        light *= np.cos(np.radians(angles[..., :1])) / np.pi
        radiance = clear.reflectance(self.albedo[..., None]) * absorbed * light
        earth.variable(self.band, "radiance").values[:] = radiance
        self.name = name_of(earth.write(folder))

    def read(self, name, **options):
        """Each scanline at its own height."""
        options["IRRADIANCE"] = "auto"
        parts = [
            read_array(self.name, name, ELEVATION=h, **options)[self.metres[:, 0] == h]
            for h in self.HEIGHTS
        ]
        return np.concatenate(parts)


@pytest.mark.parametrize("make_spec", [sentinel5_spec, tropomi_spec])
@pytest.mark.parametrize("sun_name", ["solar_sao2010.nc", None], ids=["real Sun", "built-in Sun"])
def test_a_clear_sky_and_a_planted_index_come_back(make_spec, sun_name, shared_data, tmp_path):
    skies = Skies(make_spec, sun_name and shared_data(sun_name), tmp_path)
    index_error = np.abs(skies.read("aerosol_index") - skies.index).max()
    boxes = skies.read(
        "scene_albedo", WAVELENGTHS=f"351:{skies.nm.max() - 2:.0f}:1", RESPONSE="box:1"
    )
    is_clear = skies.index[:, 0] == 0
    albedo_error = np.abs(boxes - skies.albedo[..., None])[is_clear].max()
    print(f"the index is off by at most {index_error:.4f}, the albedo by {albedo_error:.5f}")
    assert index_error < 0.05 and albedo_error < 0.002

    channels = skies.read("scene_albedo")
    inside = (skies.nm >= 350) & (skies.nm <= 500)
    assert np.isnan(channels[~inside]).all()
    # A single channel keeps a trace of the solar lines, which two grazing angles magnify, and of
    # which TROPOMI's coarser channels leave more. The last may lie beyond the irradiance's.
    errors = np.where(inside, np.abs(channels - skies.albedo[..., None]), 0)[is_clear, :, :-1]
    print(f"single channels: {errors.max():.5f}, or {np.delete(errors, [6, 7], 1).max():.5f}")
    if make_spec is sentinel5_spec:
        assert np.delete(errors, [6, 7], axis=1).max() < 0.002


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"MASK": "all", "MAX_SZA": 36},
        {"WAVELENGTH_RANGE": "425,465"},
        {"WAVELENGTHS": "340,388,412.5"},
        {"WAVELENGTHS": "380,440", "RESPONSE": "box:20"},
        {"LAYOUT": "harp"},
    ],
    ids=str,
)
def test_every_value_is_the_references(pair, options):
    arrays = read_arrays(pair[0], BAND=2, IRRADIANCE="auto", EXTRA=ALL, **options)
    expected = expected_of(pair, **options)
    for name in NAMES:
        assert arrays[name].dtype == np.float32 and np.isfinite(arrays[name]).mean() > 0.2
        expected.assert_equal(name, arrays[name])


def test_they_are_on_request_in_each_api(pair):
    options = {"BAND": 2, "IRRADIANCE": "auto"}
    for more in {}, {"EXTRA": "all"}:
        assert not set(NAMES) & set(open_group(pair[0], **options, **more).GetMDArrayNames())
    expected = expected_of(pair)
    for name in NAMES:
        values = read_array(pair[0], name, **options)
        expected.assert_equal(name, values)
        classic = bands_last(open_raster(pair[0], VARIABLE=name, **options))
        np.testing.assert_array_equal(classic.reshape(values.shape), values)
    units = [open_array(pair[0], name, **options).GetUnit() for name in NAMES]
    assert units == ["1", "1", "1", "1", "hPa"]


@pytest.mark.threaded
@pytest.mark.parametrize("name", NAMES[:4])
def test_a_value_is_the_same_in_every_window_and_on_threads(tmp_path, name):
    path, _ = write_pair(sentinel5_spec(scanlines=5, bands={"2": (120, 1100)}), tmp_path)
    whole = read_array(path, name, IRRADIANCE="auto", NUM_THREADS=3)
    rank = whole.ndim
    window = {"array_start_idx": [1, 7, 500], "count": [2, 9, 3], "array_step": [2, 3, 70]}
    part = open_array(path, name, IRRADIANCE="auto", NUM_THREADS=1).ReadAsArray(
        **{key: values[:rank] for key, values in window.items()}
    )
    np.testing.assert_array_equal(part, whole[np.s_[1:4:2, 7:32:3, 500:641:70][:rank]])


def test_the_samples_plume_comes_back(tmp_path):
    spec = Spec(scanlines=14, bands={"2": (15, 1200)}, orbit=SMALL_ORBIT, noise=False, fill=False)
    path, _ = write_pair(dataclasses.replace(spec, extras=True), tmp_path)
    run("gdal_translate", *oo(**INDEX), path, tmp_path / "smoke.tif")
    smoke = scene.cover_fractions(SMALL_ORBIT.observe(14, 15).verticals)[..., -1]
    planted = spectra.THICKEST_SMOKE_INDEX * smoke
    assert planted.max() > 5
    np.testing.assert_allclose(
        gdal.Open(str(tmp_path / "smoke.tif")).ReadAsArray(), planted, 0, 0.1
    )
    # Without their height, the mountains pass for smoke.
    assert (open_raster(path, ELEVATION=0, **INDEX).ReadAsArray() - planted).max() > 1


def test_there_is_none_under_a_low_sun_or_without_angles(tmp_path):
    earth, _ = pair = Pair.of(sentinel5_spec(fill=False))
    earth.variable("2", "solar_zenith_angle").values[0, :4] = 79.9, 80, 85, 95
    earth.variable("2", "viewing_zenith_angle").values[1, :2] = np.nan, 120
    earth.variable("2", "viewing_azimuth_angle").values[2, 0] = np.nan
    missing = np.zeros((12, 9), bool)
    missing[0, 1:4] = missing[1, :2] = missing[2, 0] = True
    arrays = read_arrays(pair.write(tmp_path)[0], IRRADIANCE="auto", EXTRA=ALL, WAVELENGTHS=400)
    for name in NAMES[:4]:
        np.testing.assert_array_equal(np.isnan(arrays[name]).reshape(12, 9), missing, name)


def test_the_noise_is_the_scatter(tmp_path_factory):
    runs = []
    for seed in range(8):
        spec = sentinel5_spec(scanlines=1, bands={"2": (150, 600)}, fill=False, seed=seed)
        path, _ = write_pair(spec, tmp_path_factory.mktemp("repeat"))
        runs.append(read_arrays(path, IRRADIANCE="auto", EXTRA=ALL, WAVELENGTHS="360:490:10"))
    for name in "aerosol_index", "scene_albedo":
        values, claimed = (
            np.array([run[key] for run in runs], float) for key in (name, name + NOISE)
        )
        ratio = np.sqrt(np.mean(values.var(axis=0, ddof=1) / claimed.mean(axis=0) ** 2))
        print(f"{name} scatters {ratio:.3f} times its noise")
        assert 0.9 < ratio < 1.1


def test_an_averaged_map_has_weight_and_noise(pair):
    options = {"IRRADIANCE": "auto", "LAYOUT": "map", "RESAMPLING": "average", "RES": 1}
    options |= {"MASK": "all", "WAVELENGTHS": "388"}
    arrays = read_arrays(pair[0], EXTRA=ALL, **options)
    swath = reference.Product("photon_radiance")
    swath.update(read_arrays(pair[0], EXTRA=ALL, IRRADIANCE="auto", MASK="all", WAVELENGTHS=388))
    assert np.isnan(swath["aerosol_index"]).any()
    overlaps = Overlaps(swath, arrays["x"], arrays["y"])
    for name in *NAMES, "aerosol_index_weight", "scene_albedo_weight":
        overlaps.assert_averaged(name, arrays[name], swath)
    del options["WAVELENGTHS"]
    weight = open_raster(pair[0], VARIABLE="aerosol_index_weight", **options).ReadAsArray()
    np.testing.assert_array_equal(weight, arrays["aerosol_index_weight"])


def test_layers_have_them_as_fields(pair):
    options = {"IRRADIANCE": "auto", "EXTRA": ALL, "WAVELENGTHS": "388,412.5"}
    expected = expected_of(pair, WAVELENGTHS="388,412.5")
    footprints = read_table(pair[0], "footprints", **options)
    for name in set(NAMES) - set(CUBES):
        expected.assert_equal(name, footprints[name].reshape(12, 9))
    expected.assert_equal(
        "scene_albedo", footprints["scene_albedo_412_5"].reshape(12, 9), np.s_[..., 1]
    )
    rows = read_table(pair[0], "spectra", POINT="28,46.5", **options)
    pixel = np.unravel_index(rows["index"][0], (12, 9))
    for name in CUBES:
        expected.assert_equal(name, rows[name], pixel)
    expected.assert_equal("aerosol_index", rows["aerosol_index"][1], pixel)


@pytest.mark.parametrize(
    "options",
    [
        {"VARIABLE": "Aerosol_Index"},
        {"VARIABLE": "scene_albedo"},
        {"EXTRA": "aerosol_index_uncertainty_random"},
        {"WHERE": '"aerosol_index">-5'},
    ],
    ids=str,
)
def test_naming_one_chooses_the_band(pair, options):
    assert open_raster(pair[0], IRRADIANCE="auto", **options).GetMetadataItem("BAND") == "2"


def test_of_all_bands_those_with_the_wavelengths_have_it(pair):
    root = open_group(pair[0], BAND="all", IRRADIANCE="auto", EXTRA="aerosol_index")
    listing = [
        name
        for name in root.GetGroupNames()
        if "aerosol_index" in root.OpenGroup(name).GetMDArrayNames()
    ]
    assert listing == ["band2"]


def test_a_stored_variable_of_the_name_is_shown(tmp_path):
    granule = small_granule(extras=True)
    for band in "1a", "2":
        stored = granule.path_of(band, "cloud_fraction")
        for name in "aerosol_index", "surface_pressure":
            granule.variables[stored.replace("cloud_fraction", name)] = granule.variables[stored]
    path = granule.write(tmp_path)
    small_granule("IRR").write(tmp_path)
    clouds = open_raster(path, VARIABLE="cloud_fraction").ReadAsArray()
    np.testing.assert_array_equal(open_raster(path, **INDEX).ReadAsArray(), clouds)
    # The air's pressure is still our own.
    assert np.nanmin(read_array(path, "scene_albedo", IRRADIANCE="auto", WAVELENGTHS=388)) > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"VARIABLE": "aerosol_index"}, ["aerosol_index", "needs IRRADIANCE"]),
        ({"EXTRA": "scene_albedo"}, ["scene_albedo", "needs IRRADIANCE"]),
        ({"WHERE": "aerosol_index > 1"}, ["aerosol_index", "needs IRRADIANCE"]),
        ({"BAND": "1b", "VARIABLE": "aerosol_index"}, ["aerosol_index", "needs IRRADIANCE"]),
    ],
    ids=str,
)
def test_an_error_says_what_to_give(pair, options, words):
    message = the_error(open_raster, pair[0], **options)
    assert all(word in message for word in words), message


def test_a_file_without_its_wavelengths_says_which_has_them(tmp_path):
    path = small_granule(bands={"1b": (7, 10)}).write(tmp_path)
    small_granule("IRR").write(tmp_path)
    message = the_error(open_raster, path, **INDEX)
    assert all(word in message for word in ["354 and 388 nm", "to 309.99", "BAND=2"]), message


@pytest.mark.parametrize(
    "channels", [{"WAVELENGTHS": "320,340"}, {"WAVELENGTH_RANGE": "310,345"}], ids=str
)
def test_an_albedo_where_gases_absorb_is_refused(pair, channels):
    options = {"IRRADIANCE": "auto", **channels}
    message = the_error(open_raster, pair[0], VARIABLE="scene_albedo", **options)
    assert all(word in message for word in ("scene_albedo", "350.00 to 500.00 nm", *channels)), (
        message
    )
    assert "350.00 to 500.00 nm" in the_error(
        open_group(pair[0], **options).OpenMDArray, "scene_albedo"
    )


@pytest.mark.parametrize(("wavelengths", "count"), [("340,388", 1), ("354,388", 0)])
def test_an_albedo_that_is_partly_there_gets_a_warning(pair, wavelengths, count):
    with gdal_messages() as said:
        open_raster(pair[0], IRRADIANCE="auto", VARIABLE="scene_albedo", WAVELENGTHS=wavelengths)
    assert ["350.00 to 500.00 nm" in warning for warning in said.warnings] == [True] * count


@pytest.mark.parametrize("product", ["UVR", "RA_BD3"])
def test_the_sample_stores_its_own_heights(tmp_path, product):
    band = "2:9x50" if product == "UVR" else "3:9x50"
    script = sys.executable, ROOT / "scripts/make_sample.py", "--product", product, "--band", band
    for more, source in ([], "surface_altitude"), (["--no-heights"], "built-in"):
        run(*script, "--scanlines", 4, *more, path := tmp_path / f"{source}.nc")
        pressure = open_raster(name_of(path), VARIABLE="surface_pressure")
        assert pressure.GetMetadataItem("ELEVATION_SOURCE") == source


def test_a_product_without_the_wavelengths(pair, tmp_path):
    shutil.copy(pair[1], tmp_path)
    path = small_granule("NIR").write(tmp_path)
    assert "UVR" in the_error(open_raster, path, **INDEX)
    assert "354 nm" in the_error(
        open_multidim, path, BAND="all", IRRADIANCE="auto", EXTRA="aerosol_index"
    )
    assert "BAND=2" in the_error(
        open_group(pair[0], IRRADIANCE="auto").OpenMDArray, "aerosol_index"
    )


@pytest.mark.parametrize("make_spec", [sentinel5_spec, tropomi_spec])
def test_the_menu_has_the_index_and_a_picture_of_the_albedo(make_spec, tmp_path):
    spec = make_spec()
    earth, solar = Pair.of(spec)
    path = earth.write(tmp_path)
    name = name_of(path) if spec.tropomi else path

    def entries(word):
        return [entry for entry, title in open_raster(name).GetSubDatasets() if word in title]

    assert not entries("aerosol index") + entries("albedo")
    solar.write(tmp_path)
    for word, variable in ("aerosol index", "aerosol_index"), ("albedo", "scene_albedo"):
        (entry,) = entries(word)
        picture = open_raster(entry)
        assert [picture.GetMetadataItem(key) for key in ("VARIABLE", "LAYOUT")] == [variable, "map"]
        assert picture.RasterCount == 1
        assert (np.isfinite(bands_last(picture)).mean(axis=(0, 1)) > 0.4).all()


def test_the_menu_of_another_band_has_neither(tmp_path):
    path, _ = write_pair(sentinel5_spec("3a"), tmp_path)
    titles = " ".join(title for _, title in open_raster(path).GetSubDatasets())
    assert "reflectance" in titles and "aerosol" not in titles and "albedo" not in titles


def test_the_table_is_computed_once_and_only_when_it_is_read(pair):
    script = """if True:
        import sys
        from osgeo import gdal
        for variable in sys.argv[2:]:
            options = ["BAND=2", "IRRADIANCE=auto", "EXTRA=aerosol_index", f"VARIABLE={variable}"]
            gdal.OpenEx(sys.argv[1], open_options=options).ReadRaster()
    """
    debugging = {**os.environ, "CPL_DEBUG": "S5L1B"}
    for variables, count in (["reflectance", "surface_pressure"], 0), (NAMES, 1):
        said = run(sys.executable, "-c", script, pair[0], *variables, env=debugging).stderr
        assert said.count("Rayleigh table") == count


@pytest.mark.parametrize(("ground", "passes"), [({"ELEVATION": 0}, 1), ({}, 1.1)], ids=str)
def test_a_map_of_the_index_takes_one_pass(tmp_path, cache_max, ground, passes):
    spec = Spec(scanlines=60, bands={"2": (41, 1200)})
    path, _ = write_pair(spec, tmp_path)
    cache_max(2 << 20)
    picture = open_raster(path, LAYOUT="map", RES=0.02, **ground, **INDEX)
    with at_most(passes, path):  # In so small a cache, a terrain reads the corners several times.
        assert np.isfinite(picture.ReadAsArray()).any()
