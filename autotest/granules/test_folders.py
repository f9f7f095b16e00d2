"""Which files a folder or a pattern stands for, and what is wrong with some."""

import os
import re
import shutil
import time
import zipfile
from datetime import timedelta

import h5py
import numpy as np
import pytest
from osgeo import gdal

import reference
from folders import names_in, overpass, with_warnings, write_pieces
from granule import build, deliver, piece_of
from hdf5_edits import OBSERVATIONS
from pairs import sentinel5_spec, sun_for, tropomi_spec
from support import (
    attributes,
    name_of,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    run,
    small_granule,
    the_error,
    the_miss,
)

SPEC = sentinel5_spec(extras=True)
THIRDS = (0, 4), (4, 8), (8, 12)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return reference.evaluate(build(SPEC).write(tmp_path_factory.mktemp("whole")), BAND="2")


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return write_pieces(build(SPEC), tmp_path_factory.mktemp("thirds"), *THIRDS)


@pytest.fixture
def day(tmp_path):
    (folder := tmp_path / "day").mkdir()
    return folder


@pytest.fixture
def thirds(originals, day):
    return [day / os.path.basename(shutil.copy(path, day)) for path in originals]


def names_of(paths):
    return [path.name for path in paths]


def radiance(source, **options):
    return read_array(name_of(source), "photon_radiance", **options)


def test_what_is_new_in_a_joined_dataset(day, thirds, whole):
    root = open_group(name_of(day))
    whole.assert_equal("photon_radiance", radiance(day))
    assert names_in(day) == names_of(thirds)
    for opener in open_multidim, open_raster, open_vector:
        assert opener(name_of(day)).GetFileList() == list(map(str, thirds))
    granule = root.OpenMDArray("granule").ReadAsArray()
    assert granule.dtype == np.int32 and granule.tolist() == [[s // 4] * 9 for s in range(12)]
    assert root.OpenMDArray("scanline").ReadAsArray().tolist() == [*range(12)]
    assert root.OpenMDArray("index").ReadAsArray().ravel().tolist() == [*range(36)] * 3
    assert root.OpenMDArray("orbit_index").ReadAsArray().shape == (12, 9)
    assert root.OpenMDArray("datetime_length").ReadAsArray() == pytest.approx(12)

    with h5py.File(thirds[0]) as first, h5py.File(thirds[2]) as last:
        own = attributes(root)
        assert own["spacecraft"] == "SGA1" and "product_name" not in own
        for file, name in (first, "sensing_start_time_utc"), (last, "sensing_end_time_utc"):
            assert own[name] == file.attrs[name].decode()


def test_a_folder_of_one_is_joined_too(day, thirds):
    assert (
        read_array(name_of(day / f"*{thirds[1].name[-40:]}"), "granule").tolist() == [[0] * 9] * 4
    )


def test_the_length_of_a_measurement_is_the_first_that_is_known(day):
    write_pieces(build(SPEC), day, (0, 1), (1, 12))
    assert read_array(name_of(day), "datetime_length") == pytest.approx(12)


def test_what_else_lies_there_is_passed_over_in_silence(day, thirds):
    sun_for(SPEC).write(day)
    sun_for(SPEC).write(day / "sun.nc")
    (day / "EOPMetadata.xml").write_text("<a/>")
    (day / "notes.txt").write_text("A day in June")
    (day / "._copy.nc").write_bytes(b"\0\5\x16\7")
    (day / thirds[0].name.replace("1B-UVR", "02-NO2")).write_bytes(b"cut off")
    with h5py.File(day / "level2.nc", "w") as file:
        file.create_group("data/PRODUCT")
    with zipfile.ZipFile(day / "borders.shp.zip", "w") as archive:
        archive.writestr("borders.dbf", "none")
    source = name_of(thirds[0], WAVELENGTHS=388)
    gdal.MultiDimTranslate(str(day / "copy.nc"), source)
    gdal.Translate(str(thirds[0].with_suffix(".tif")), source)
    gdal.Translate(str(day / "classic.nc"), source + "&LAYOUT=map&RES=1")
    assert with_warnings(names_in, day) == (names_of(thirds), [])


def test_a_pipe_is_passed_over(day, thirds):
    os.mkfifo(day / "pipe")
    assert "Size is 9, 12" in run("gdalinfo", "-oo", "BAND=2", name_of(day)).stdout


def test_a_products_zip_without_its_granule_is_named(day, thirds):
    with zipfile.ZipFile(thirds[1].with_suffix(".zip"), "w") as archive:
        archive.writestr("manifest.xml", "<manifest/>")
    thirds[1].unlink()
    names, (warning,) = with_warnings(names_in, day)
    assert names == names_of(thirds[::2]) and f"{thirds[1].stem}.zip is left out" in warning


def test_a_zip_of_zips_tells_how_it_opens(tmp_path, day):
    zips = write_pieces(build(SPEC), tmp_path / "zips", *THIRDS, method="deflated")
    with zipfile.ZipFile(day / "order.zip", "w") as archive:
        for path in zips:
            archive.write(path, path.name)
    folder = re.search(r"as the folder (\S+)", the_error(open_raster, name_of(day)))[1]
    assert names_in(folder) == names_of(zips)


def test_single_scanlines_of_two_orbits_have_a_gap_between_them(day):
    for number in 0, 1:
        write_pieces(overpass(number), day, (0, 1))
    assert open_raster(name_of(day), BAND="2", BIN="2x1").RasterYSize == 2


def test_a_band_that_lies_outside_time_is_a_miss(day, thirds):
    write_pieces(overpass(1, spec=sentinel5_spec("3a")), day, (0, 4))
    assert "TIME=" in the_miss(open_raster, name_of(day), BAND="3a", TIME="2026-06-21")


def test_patterns(tmp_path, thirds, day, monkeypatch):
    (other := tmp_path / "day [2]").mkdir()
    later = overpass(1).write(other / "later?.nc")
    assert names_in(tmp_path / "d*" / "*.nc") == names_of([*thirds, later])
    assert names_in(tmp_path / "day*") == names_of([*thirds, later])
    assert names_in(tmp_path / "*]" / "later?.nc") == [later.name]
    assert names_in(day / "W*UVR*_C_*.nc") == names_of(thirds)
    assert "no file matches" in the_error(open_multidim, name_of(day / "*NIR*"))
    monkeypatch.chdir(day)
    assert names_in("*.nc") == names_in(".") == names_in("../day/") == names_of(thirds)
    shutil.copy(thirds[0], "*.nc")
    assert "GRANULES" not in attributes(open_group(name_of("*.nc")))  # It exists.


def test_other_file_systems(tmp_path, day, thirds, whole):
    shutil.make_archive(tmp_path / "all", "zip", day)
    whole.assert_equal("photon_radiance", radiance(f"/vsizip/{tmp_path}/all.zip"))
    for path in thirds:
        gdal.FileFromMemBuffer(f"/vsimem/day/{path.name}", path.read_bytes())
    whole.assert_equal("photon_radiance", radiance("/vsimem/day/*.nc"))
    for path in thirds:
        gdal.Unlink(f"/vsimem/day/{path.name}")


def test_without_the_prefix_a_folder_is_its_menu(day, thirds):
    menu = gdal.Open(str(day))
    assert menu.RasterCount == 0
    assert menu.GetSubDatasets() == open_raster(name_of(day)).GetSubDatasets() != []
    assert open_raster(day, WAVELENGTHS=388).RasterYSize == 12
    with pytest.raises(RuntimeError):
        gdal.OpenEx(str(day), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
    for number, path in enumerate(thirds):
        gdal.Translate(str(path.with_suffix(".tif")), name_of(path, WAVELENGTHS=388))
        path.rename(day / f"{number}.nc")
    assert gdal.IdentifyDriver(str(day)) is None


def test_an_empty_folder(day):
    assert "no Level-1B granule" in the_error(open_multidim, name_of(day))


def test_irradiance_products_alone_are_the_suns_time_series(day):
    paths = [sun_for(SPEC, hours_later=hours).write(day) for hours in (48, 0, 24)]
    suns = [reference.evaluate(paths[number], BAND="2") for number in (1, 2, 0)]
    for name in "photon_irradiance", "datetime":
        expected = np.concatenate([sun[name] for sun in suns])
        np.testing.assert_array_equal(read_array(name_of(day), name), expected)


def test_a_repeat_comes_from_the_file_that_was_made_last(day):
    granule = build(SPEC)
    first = deliver(piece_of(granule, range(8)), day)
    again = deliver(piece_of(granule, range(4, 12), timedelta(days=1)), day)
    with h5py.File(again, "r+") as file:
        file[OBSERVATIONS]["delta_time"][...] += 5.9  # Less than half a step.
    (numbers, warnings) = with_warnings(read_array, name_of(day), "granule")
    assert numbers[:, 0].tolist() == [0] * 4 + [1] * 8
    assert len(warnings) == 1 and "4 scanlines" in warnings[0]
    assert with_warnings(names_in, day)[0] == [first.name, again.name]


def test_else_from_the_first_by_name_and_not_from_a_zip(day):
    for name, method in ("b.nc", None), ("a.zip", "stored"), ("a.nc", None):
        deliver(build(SPEC), day / name, method)
    assert with_warnings(names_in, day)[0] == ["a.nc"]
    (day / "a.nc").unlink()
    assert with_warnings(names_in, day)[0] == ["a.zip"]


def test_scanlines_without_a_time_stay_beside_their_neighbours(day, whole):
    granule = build(SPEC)
    granule.variable("2", "delta_time").values[[0, 5, 6, 11]] = np.nan
    write_pieces(granule, day, (0, 7), (5, 12))
    found, warnings = with_warnings(radiance, day)
    whole.assert_equal("photon_radiance", found)
    assert "2 scanlines" in warnings[0]


def test_a_granule_without_any_time_comes_last(day, thirds):
    with h5py.File(thirds[0], "r+") as file:
        del file[OBSERVATIONS]["delta_time"]
    names, warnings = with_warnings(names_in, day)
    assert names == names_of([*thirds[1:], thirds[0]]) and "no times" in warnings[0]


@pytest.mark.parametrize(
    ("misfit", "word"),
    [
        (lambda: overpass(1, spec=sentinel5_spec(bands={"2": (8, 50)})), "8"),
        (lambda: overpass(1, spec=sentinel5_spec(bands={"2": (9, 51)})), "51"),
        (lambda: build(tropomi_spec("2")), "TROPOMI"),
        (lambda: overpass(1), "SGA2"),
    ],
)
def test_a_misfit_is_an_error_that_names_two_files(day, thirds, misfit, word):
    granule = misfit()
    if word == "SGA2":
        granule.attributes["spacecraft"] = word
    path = granule.write(day)
    error = the_error(open_multidim, name_of(day), SKIP_BROKEN="NO" if word.isdigit() else "YES")
    assert path.name in error and any(own.name in error for own in thirds)
    assert word in error.replace(str(path), "")


def test_a_variable_that_some_lack_is_fill_there(day, thirds, whole):
    with h5py.File(thirds[1], "r+") as file:
        for name in "cloud_fraction", "measurement_quality", "radiance_noise":
            del file[OBSERVATIONS][name]
        del file["data/band2/instrument_data/calibrated_wavelength_coefficients"]
    root = open_group(name_of(day))
    for name in "cloud_fraction", "photon_radiance_uncertainty_random", "wavelength":
        values = root.OpenMDArray(name).ReadAsArray()
        assert np.isnan(values[4:8]).all() and np.isfinite(values[:4]).any()
    flags = root.OpenMDArray("validity")
    assert (flags.ReadAsArray()[4:8] == flags.GetNoDataValue()).all()
    whole.assert_equal("validity", flags.ReadAsArray()[8:], np.s_[8:])
    assert np.isnan(radiance(day, WAVELENGTHS=388)).all(axis=(1, 2)).tolist() == [
        4 <= scanline < 8 for scanline in range(12)
    ]


def test_a_variable_that_differs_in_its_unit_is_not_joined(day, thirds):
    with h5py.File(thirds[1], "r+") as file:
        file[OBSERVATIONS]["cloud_fraction"].attrs["units"] = "%"
    error = the_error(open_raster, name_of(day), VARIABLE="cloud_fraction")
    assert "unit" in error and thirds[1].name in error


def test_one_without_scanlines_is_passed_over(day, thirds):
    with h5py.File(day / "empty.nc", "w") as file:
        file[f"{OBSERVATIONS}/radiance"] = np.ones((0, 9, 50), "f4")
    assert with_warnings(names_in, day) == (names_of(thirds), [])


def test_band_chooses_among_the_products(day):
    uvr, nir = (
        write_pieces(small_granule(product), day, (0, 5), (5, 12)) for product in ("UVR", "NIR")
    )
    assert names_in(day) == names_of(uvr)
    assert names_in(day, BAND="3a") == names_in(day, WAVELENGTHS=700) == names_of(nir)
    assert "1a, 1b, 2, 3a, 3b, 3c" in the_error(open_multidim, name_of(day), BAND="4")
    root = open_group(name_of(day), BAND="all")
    assert root.GetGroupNames() == [f"band{band}" for band in ("1a", "1b", "2", "3a", "3b", "3c")]
    assert list(attributes(root)["GRANULES_BAND3B"]) == names_of(nir)
    expected = np.concatenate([reference.evaluate(path, "3b")["photon_radiance"] for path in nir])
    found = root.OpenGroup("band3b").OpenMDArray("photon_radiance").ReadAsArray()
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("name", ["cut.nc", "cut.zip", "empty.nc"])
def test_a_broken_one_is_an_error_or_is_skipped(day, thirds, name):
    deliver(overpass(1), day / name, "deflated" if name.endswith("zip") else None)
    os.truncate(day / name, 0 if name == "empty.nc" else 3000)
    assert name in the_error(open_multidim, name_of(day))
    assert name in the_error(open_multidim, name_of(day), SKIP_BROKEN="no")
    names, warnings = with_warnings(names_in, day, SKIP_BROKEN="YES")
    assert names == names_of(thirds) and len(warnings) == 1 and name in warnings[0]


def test_a_damaged_chunk_names_its_granule(day, thirds):
    with h5py.File(thirds[2], "r+") as file:
        file[OBSERVATIONS]["radiance"].id.write_direct_chunk((1, 0, 0), b"not a chunk")
    array = open_group(name_of(day)).OpenMDArray("photon_radiance")
    assert thirds[2].name in the_error(array.Read)


@pytest.mark.parametrize("irradiance", ["auto", "folder"])
def test_each_granule_has_the_sun_that_is_nearest_in_time(day, irradiance):
    earths = [overpass(number).write(day) for number in range(5)]
    suns = [sun_for(SPEC, hours_later=hours, seed=hours).write(day) for hours in (0, 70, 100)]
    root = open_group(name_of(day), IRRADIANCE="auto" if irradiance == "auto" else day)
    assert list(attributes(root)["IRRADIANCE_FILE"]) == list(map(str, suns))
    found = root.OpenMDArray("reflectance").ReadAsArray().reshape(5, 12, 9, 50)
    for earth, sun, values in zip(earths, (0, 0, 1, 1, 2), found, strict=True):
        reference.evaluate(earth, "2", IRRADIANCE=suns[sun]).assert_equal("reflectance", values)


def test_statistics_last_while_the_granules_do(day, thirds):
    def mean(source=day):
        raster = open_raster(name_of(source), WAVELENGTHS=388)
        return raster.GetRasterBand(1).GetMetadataItem("STATISTICS_MEAN")

    def compute():
        raster = open_raster(name_of(day), WAVELENGTHS=388)
        raster.GetRasterBand(1).ComputeStatistics(False)
        del raster
        assert mean() is not None and mean(day / "*.nc") is None

    def alter():
        with h5py.File(thirds[0], "r+") as file:
            file[OBSERVATIONS]["radiance"][0, 0] = 1

    for change in lambda: overpass(1).write(day), thirds[1].unlink, alter:
        compute()
        change()
        assert mean() is None


def test_the_menu_leads_with_the_days_map(day, thirds):
    sun_for(SPEC).write(day)
    name, description = open_raster(name_of(day)).GetSubDatasets()[0]
    assert "reflectance" in description and "daylight" in description
    raster = gdal.Open(name)
    assert raster.GetMetadataItem("OVERLAP") == "nadir" and raster.RasterCount == 3
    assert np.isfinite(raster.ReadAsArray(buf_xsize=40, buf_ysize=40)).any()


def test_the_tools_and_a_vrt(tmp_path, day, thirds, whole):
    source = name_of("day", WAVELENGTH_RANGE="300,501")
    run("gdal_translate", "-of", "VRT", "-oo", "BAND=2", source, "day.vrt", cwd=tmp_path)
    run("gdalmdimtranslate", "-strict", source, "day.nc", cwd=tmp_path)
    run("gdal_translate", "day.vrt", "day.tif", cwd=tmp_path)
    with h5py.File(tmp_path / "day.nc") as copy:
        whole.assert_equal("photon_radiance", copy["photon_radiance"][...])
        assert list(copy.attrs["GRANULES"]) == names_of(thirds)
    found = gdal.Open(str(tmp_path / "day.tif")).ReadAsArray()
    whole.assert_equal("photon_radiance", np.moveaxis(found, 0, -1))


def test_a_tools_own_output_is_no_broken_granule(day, thirds):
    sun_for(SPEC).write(day)
    options = "-oo", "IRRADIANCE=auto", "-array", "reflectance"
    for number, source in enumerate([name_of(day), thirds[0]]):
        assert not run("gdalmdimtranslate", *options, source, day / f"{number}.nc").stderr


def test_a_granule_without_the_others_corners_is_named(day, thirds):
    with h5py.File(thirds[1], "r+") as file:
        del file["data/band2/geolocation_data/latitude_bounds"]
    (warning,) = with_warnings(open_raster, name_of(day), LAYOUT="map", RES=1)[1]
    assert thirds[1].name in warning and "no footprints" in warning


def test_a_point_over_several_orbits_shares_no_values_between_options(day):
    for number, longitude in enumerate([27, 30]):
        overpass(number, spec=sentinel5_spec(bands={"2": (9, 400)}), longitude=longitude).write(day)
    options = {
        "POINT": "28,46",
        "IRRADIANCE": sun_for(sentinel5_spec(bands={"2": (9, 400)})).write(day),
    }
    time.sleep(0.1)  # A file that changed within the last tick of its clock shares nothing.
    roots = [open_group(name_of(day), ELEVATION=metres, **options) for metres in (0, 3000)]
    low, high = (root.OpenMDArray("aerosol_index").ReadAsArray() for root in roots)
    assert low.shape[1] > 1 and np.nanmin(np.abs(low - high)) > 0.05


def test_scene_albedo_needs_a_band_that_reaches_clear_air(day):
    spec = sentinel5_spec("3a")
    options = {"IRRADIANCE": sun_for(spec).write(day), "VARIABLE": "scene_albedo"}
    assert "350.00 to 500.00 nm" in the_error(open_raster, build(spec).write(day), **options)
