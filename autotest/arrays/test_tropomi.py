"""Sentinel-5P TROPOMI: the same arrays and options as Sentinel-5, but only when asked for."""

import dataclasses
import json
import os

import netCDF4
import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import FLOAT_FILL, TROPOMI_BANDS, Storage, build
from pairs import Pair, sentinel5_spec, sun_for, tropomi_spec
from support import (
    attributes,
    bands_last,
    dimension_names,
    name_of,
    oo,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    run,
    the_error,
)

SPEC = tropomi_spec("3")
L = "photon_radiance"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return Pair.of(SPEC).write(tmp_path_factory.mktemp("tropomi"))


@pytest.fixture(scope="module")
def earth(files):
    return files[0]


def stored(path, name):
    with netCDF4.Dataset(path) as root:
        root.set_auto_maskandscale(False)
        return root[f"BAND3_RADIANCE/STANDARD_MODE/{name}"][0]


@pytest.mark.parametrize("band", TROPOMI_BANDS)
def test_every_band_of_both_products(tmp_path, band):
    earth, sun = Pair.of(tropomi_spec(band)).write(tmp_path)
    for path, options in (earth, {}), (sun, {}), (earth, {"IRRADIANCE": sun}):
        expected = reference.evaluate(path, BAND=band, **options)
        expected.assert_all_equal(read_arrays(name_of(path), **options))
    assert attributes(open_group(name_of(earth)))["BAND"] == band


@pytest.mark.parametrize(
    "options",
    [
        {"LAMBDA": "nominal", "LAYOUT": "harp"},
        {"MASK": "all", "MAX_SZA": 25},
        {"WAVELENGTHS": "305.1,340,380"},
        {"WAVELENGTH_RANGE": "325,335"},
        {"RESPONSE": "gauss:5", "WAVELENGTHS": "340,380", "MASK": "all"},
    ],
    ids=str,
)
@pytest.mark.parametrize("falling", [False, True])
def test_options(tmp_path, options, falling):
    earth, sun = Pair.of(dataclasses.replace(SPEC, falling=falling)).write(tmp_path)
    expected = reference.evaluate(earth, BAND="3", IRRADIANCE=sun, **options)
    assert 0.1 < np.isfinite(expected["reflectance"]).mean() < 1
    expected.assert_all_equal(read_arrays(name_of(earth), IRRADIANCE="auto", **options))


@pytest.mark.parametrize(
    "storage", [Storage(chunks=(5, 3, 7)), Storage(contiguous=True, big_endian=True)], ids=str
)
def test_any_storage(tmp_path, storage):
    path = build(dataclasses.replace(SPEC, storage=storage)).write(tmp_path / "renamed.nc")
    reference.evaluate(path, BAND="3").assert_all_equal(read_arrays(name_of(path)))


def test_one_script_serves_both_instruments(files, tmp_path):
    def described(earth, sun):
        group = open_group(name_of(earth), IRRADIANCE=sun)
        arrays = {name: group.OpenMDArray(name) for name in group.GetMDArrayNames()}
        return {
            name: (a.GetUnit(), a.GetDataType().GetNumericDataType(), dimension_names(a))
            for name, a in arrays.items()
        }

    newer = described(*Pair.of(sentinel5_spec()).write(tmp_path))
    del newer["wavelength_validity"]
    assert described(*files) == newer


def test_decibels_and_times_in_closed_form(tmp_path):
    granule = build(tropomi_spec("3", scanlines=2, bands={"3": (1, 5)}, fill=False))
    granule.variable("3", "radiance").values[0] = [200, 200, -200, -200, 200]
    for code in "radiance_noise", "radiance_error":
        granule.variable("3", code).values[0] = [20, -10, 10, -126, -127]
    granule.variable("3", "time").values[...] = 315_532_800 + 86400
    delta = granule.variable("3", "delta_time")
    delta.values[:], delta.attributes["units"] = (
        [500, 1340],
        "milliseconds since 2020-01-02 00:00:00",
    )
    arrays = read_arrays(name_of(granule.write(tmp_path)))
    for name in f"{L}_uncertainty_random", f"{L}_uncertainty_systematic":
        assert arrays[name][0, 0] == pytest.approx([2, 2000, 20, np.nan, np.nan], nan_ok=True)
    assert arrays["datetime"].ravel() == pytest.approx([86400.5, 86401.34], abs=1e-6)
    assert arrays["datetime_length"] == pytest.approx(0.84)


def test_lambda_defaults_to_auto(files, tmp_path):
    assert attributes(open_group(name_of(files[0])))["LAMBDA"] == "auto"
    assert "calibrated" in the_error(
        open_raster, name_of(files[0]), LAMBDA="calibrated", WAVELENGTHS=340
    )
    granule = sun_for(SPEC)
    tables = {k: granule.variable("3", f"{k}_wavelength").values for k in ("nominal", "calibrated")}
    tables["calibrated"][4] = FLOAT_FILL
    name = name_of(granule.write(tmp_path))
    auto = read_array(name, "wavelength")[0]
    assert (auto[4] == tables["nominal"][4]).all() and (auto[5] == tables["calibrated"][5]).all()
    assert np.isnan(read_array(name, "wavelength", LAMBDA="calibrated")[0, 4]).all()


@pytest.mark.parametrize(
    "options",
    [
        {"WAVELENGTHS": "306:399:1.5"},
        {"WAVELENGTH_RANGE": "320,360"},
        {"RESPONSE": "box:10", "WAVELENGTHS": "340,380"},
    ],
    ids=str,
)
def test_fill_in_the_table_of_wavelengths(tmp_path, options):
    pair = Pair.of(SPEC)
    table = pair.earth.variable("3", "nominal_wavelength").values
    table[2] = table[3, :3] = table[4, 15] = FLOAT_FILL
    earth, sun = pair.write(tmp_path)
    expected = reference.evaluate(earth, BAND="3", IRRADIANCE=sun, **options)
    assert np.isnan(expected["reflectance"]).all(axis=(0, 2)).nonzero()[0].tolist() == [2]
    expected.assert_all_equal(read_arrays(name_of(earth), IRRADIANCE=sun, **options))


def test_an_irradiance_product_of_several_bands(tmp_path):
    bands = {band: (4 + int(band), 20) for band in "123456"}
    path = sun_for(SPEC, bands=bands).write(tmp_path)
    assert attributes(open_group(name_of(path)))["AVAILABLE_BANDS"] == "1,2,3,4,5,6"
    for nm, band in (280, "1"), (440, "4"), (760, "6"):
        expected = reference.evaluate(path, BAND=band, WAVELENGTHS=nm)
        expected.assert_all_equal(read_arrays(name_of(path), WAVELENGTHS=nm))
    assert "1, 2, 3, 4, 5, 6" in the_error(open_multidim, name_of(path), BAND="7")


def subset(granule, **kept):
    """Keeps these indices of the named dimensions, as a subsetting service does."""
    for variable in granule.variables.values():
        for axis, dimension in enumerate(variable.dimensions):
            if dimension in kept:
                variable.values = variable.values.take(kept[dimension], axis)
    for path in granule.dimensions:
        if (dimension := os.path.basename(path)) in kept:
            granule.dimensions[path] = len(kept[dimension])
    return granule


@pytest.mark.parametrize(
    ("of_earth", "of_sun"),
    [
        ({"scanline": [3, 4, 5]}, {}),
        ({"spectral_channel": [7, 9, 30]}, {}),
        ({"spectral_channel": [20]}, {}),
        ({"ground_pixel": [4, 5, 6]}, {}),
        ({"ground_pixel": [1, 5, 9], "scanline": [11]}, {"pixel": [1, 2, 3, 5, 9]}),
    ],
    ids=str,
)
def test_a_subset_file_reads_as_that_part_of_the_whole(files, tmp_path, of_earth, of_sun):
    whole = reference.evaluate(files[0], BAND="3", IRRADIANCE=files[1])
    earth, sun = Pair(subset(build(SPEC), **of_earth), subset(sun_for(SPEC), **of_sun)).write(
        tmp_path
    )
    arrays = read_arrays(name_of(earth), IRRADIANCE=sun)
    axes = zip(("scanline", "ground_pixel", "spectral_channel"), whole[L].shape, strict=True)
    part = np.ix_(*(of_earth.get(name, range(size)) for name, size in axes))
    for name in "wavelength", *whole.spectra:
        whole.assert_equal(name, arrays[name], part)


def test_a_row_that_the_irradiance_lacks_is_an_error(earth, tmp_path):
    sun = subset(sun_for(SPEC), pixel=range(7)).write(tmp_path / "sun.nc")
    error = the_error(open_multidim, name_of(earth), IRRADIANCE=sun)
    assert earth.name in error and "sun.nc" in error


def test_an_irradiance_with_another_binning_is_an_error(earth, tmp_path):
    """Rows 0 to 9 of 10 are not rows 0 to 9 of 6."""
    sun = sun_for(SPEC, bands={"3": (6, 43)}).write(tmp_path / "sun.nc")
    cause = the_error(open_multidim, name_of(earth), IRRADIANCE=sun).partition("sun.nc")[2]
    assert "6" in cause and "10" in cause


def test_the_other_instruments_irradiance_is_an_error(tmp_path):
    older, newer = (
        Pair.of(make("2", bands={"2": (9, 50)})).write(tmp_path)
        for make in (tropomi_spec, sentinel5_spec)
    )
    for earth, sun in (older[0], newer[1]), (newer[0], older[1]):
        error = the_error(open_multidim, name_of(earth), IRRADIANCE=sun)
        assert earth.name in error and sun.name in error and "TROPOMI" in error, error
    for earth, sun in older, newer:
        assert sun.samefile(
            attributes(open_group(name_of(earth), IRRADIANCE="auto"))["IRRADIANCE_FILE"]
        )


def test_the_right_module_and_day_are_found_in_a_folder(tmp_path):
    spec = tropomi_spec("7")
    earth = build(spec).write(tmp_path)
    sun_for(SPEC).write(tmp_path)
    near, _ = (sun_for(spec, hours_later=hours).write(tmp_path) for hours in (-20, 23))
    assert near.samefile(
        open_raster(name_of(earth), IRRADIANCE="auto").GetMetadataItem("IRRADIANCE_FILE")
    )


@pytest.mark.parametrize(
    ("mask", "source", "bits"),
    [
        ("ground_pixel_quality:sun_glint_possible", "ground_pixel_quality", 2),
        ("photon_radiance_validity:saturated+missing", "spectral_channel_quality", 17),
        ("validity:saa", "measurement_quality", 16),
    ],
)
def test_flag_bits_by_name(earth, mask, source, bits):
    bad = stored(earth, f"OBSERVATIONS/{source}") & bits != 0
    assert 0 < bad.mean() < 1
    expected = reference.evaluate(earth, BAND="3")
    expected[L][bad] = np.nan
    expected.assert_equal(L, read_array(name_of(earth), L, MASK=mask))


def test_extra_adds_the_numeric_variables_and_skips_the_others(earth):
    arrays = read_arrays(name_of(earth), EXTRA="all")
    assert not {"housekeeping_data", "small_pixel_radiance", "instrument_settings"} & set(arrays)
    assert arrays["earth_sun_distance"] == stored(earth, "GEODATA/earth_sun_distance")
    for path, axes in (
        ("OBSERVATIONS/quality_level", ...),
        ("OBSERVATIONS/ground_pixel_quality", ...),
        ("OBSERVATIONS/detector_column_qualification", np.s_[:, None]),
        ("INSTRUMENT/sample_cycle", np.s_[:, None]),
        ("INSTRUMENT/nominal_wavelength", ...),
    ):
        values = arrays[os.path.basename(path)]
        expected = np.broadcast_to(stored(earth, path)[axes], arrays[L].shape[: values.ndim])
        np.testing.assert_array_equal(values, expected, path)


def test_where_in_the_footprints(earth):
    dataset = open_vector(name_of(earth), WHERE="sensor_zenith_angle < 15 AND sample_cycle > 8")
    kept = (stored(earth, "GEODATA/viewing_zenith_angle") < 15) & (np.arange(12) > 8)[:, None]
    rows = [row["index"] for row in dataset.GetLayerByName("footprints")]
    assert rows == np.flatnonzero(kept).tolist() != []


@pytest.mark.parametrize(("band", "size"), [("1", 0.2), ("2", 0.04), ("8", 0.04)])
def test_the_default_cell_size(tmp_path, band, size):
    path = build(tropomi_spec(band)).write(tmp_path)
    assert open_raster(name_of(path), LAYOUT="map").GetGeoTransform()[1] == size


def level_2(folder):
    path = (
        folder
        / "S5P_OFFL_L2__CH4____20190319T110835_20190319T125006_07407_01_010202_20190325T125810.nc"
    )
    with netCDF4.Dataset(path, "w") as root:
        root.setncatts({"sensor": "TROPOMI", "title": "TROPOMI/S5P Methane 1-Orbit L2 Swath"})
        root.createGroup("PRODUCT").createDimension("scanline", 3)
        for name in "latitude", "methane_mixing_ratio":
            root["PRODUCT"].createVariable(name, "f4", ("scanline", "scanline"))[:] = 1
    return path


def test_a_plain_path_is_left_to_netcdf(files, tmp_path):
    for path in *files, level_2(tmp_path):
        for tool in ["gdalinfo", "-json"], ["gdalmdiminfo"]:
            ours, without = (
                run(*tool, path, check=False, env=os.environ | skip)
                for skip in ({}, {"GDAL_SKIP": "S5L1B"})
            )
            assert (ours.stdout, ours.stderr) == (without.stdout, without.stderr)
        assert gdal.IdentifyDriver(str(path)).ShortName == "netCDF"


def test_a_level_2_file_is_called_so(tmp_path):
    path = level_2(tmp_path)
    for _ in range(2):
        assert "Level-2" in the_error(open_multidim, name_of(path)).replace("Level 2", "Level-2")
        path = path.rename(tmp_path / "renamed.nc")


@pytest.mark.parametrize(
    ("product", "group", "kind"),
    [
        ("CA_UVN", "BAND1_BACKGROUND/DARK_MODE", "calibration"),
        ("ENG_DB", "DETECTOR1", "engineering"),
    ],
)
def test_other_level_1_files_are_called_what_they_are(earth, tmp_path, product, group, kind):
    path = tmp_path / earth.name.replace("RA_BD3", product)
    with netCDF4.Dataset(path, "w") as root:
        root.title = f"Sentinel-5p TROPOMI Level 1b {kind.title()} product"
        root.createGroup(group)
    assert kind in the_error(open_raster, name_of(path)).partition(path.name)[2]


@pytest.fixture(params=["prefix", "-if"])
def source(request, earth):
    """The arguments that make a tool read the granule with our driver."""
    return [name_of(earth)] if request.param == "prefix" else ["-if", "S5L1B", earth]


def test_every_name_given_out_has_the_prefix(source):
    menu = json.loads(run("gdalinfo", "-json", *source).stdout)["metadata"]["SUBDATASETS"]
    assert "reflectance" in menu["SUBDATASET_1_DESC"]
    swath = json.loads(
        run("gdalinfo", "-json", "-mdd", "all", *oo(WAVELENGTHS=340), *source).stdout
    )
    names = [name for key, name in menu.items() if key.endswith("_NAME")]
    names += [swath["metadata"]["GEOLOCATION"][f"{axis}_DATASET"] for axis in "XY"]
    for name in names:
        assert name.startswith("S5L1B:") and open_raster(name).RasterCount


def test_gdalmdimtranslate_keeps_the_prefix(earth, source, tmp_path):
    if source[0] == "-if" and "-if " not in run("gdalmdimtranslate", "--help", check=False).stdout:
        source = [name_of(earth, "band3")]  # GDAL 3.6's has no -if.
    run("gdalmdimtranslate", "-array", L, *oo(MASK="all"), *source, tmp_path / "copy.nc")
    copy = reference.read_netcdf(tmp_path / "copy.nc")
    reference.evaluate(earth, BAND="3", MASK="all").assert_equal(L, copy[L])


@pytest.mark.parametrize(
    "command",
    [
        [
            "gdalwarp",
            "-geoloc",
            "-et",
            0,
            "-t_srs",
            "EPSG:4326",
            "-tr",
            0.1,
            0.1,
            "-te",
            18,
            38,
            36,
            54,
        ],
        ["gdal_translate", "-oo", "LAYOUT=map"],
        ["gdal_translate", "-oo", "LAYOUT=map", "-of", "VRT"],
    ],
    ids=["geoloc", "map", "VRT"],
)
def test_the_tools_put_a_pixel_in_its_place(files, source, tmp_path, command):
    output = tmp_path / ("map.vrt" if "VRT" in command else "map.tif")
    run(*command, *oo(IRRADIANCE="auto", WAVELENGTHS=340), *source, output)
    expected = reference.evaluate(files[0], BAND="3", IRRADIANCE=files[1], WAVELENGTHS=340)
    place = (expected[name][6, 4] for name in ("longitude", "latitude"))
    value = float(run("gdallocationinfo", "-valonly", "-wgs84", output, *place).stdout)
    assert value == pytest.approx(expected["reflectance"][6, 4, 0], rel=1e-5)


def test_classic_bands_have_the_central_pixels_wavelengths(earth):
    raster = open_raster(name_of(earth, "band3"))
    expected = reference.evaluate(earth, BAND="3")
    expected.assert_equal(L, bands_last(raster))
    assert raster.GetRasterBand(8).GetDescription() == f"{expected['wavelength'][6, 5, 7]:.2f} nm"
