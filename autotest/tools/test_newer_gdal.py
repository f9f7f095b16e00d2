"""What GDAL 3.11 and later offer. conftest.py does not collect this file on older versions."""

import json
import shutil

import numpy as np
import pytest
from osgeo import gdal

import reference
from support import bands_last, name_of, open_array, open_raster, run, the_error

PAIR = {"BAND": "2", "WAVELENGTHS": "340,380"}
PAIR_ARGUMENTS = ["--oo", "BAND=2", "--oo", "WAVELENGTHS=340,380"]


def test_the_spectral_flag_is_int8(uvr, tmp_path):
    flag, expected = "photon_radiance_validity", reference.evaluate(uvr, BAND="2")
    assert expected[flag].min() < 0
    array = open_array(uvr, flag, BAND="2")
    assert array.GetDataType().GetNumericDataType() == gdal.GDT_Int8
    expected.assert_equal(flag, array.ReadAsArray())
    copy = gdal.Translate(tmp_path / "flag.tif", open_raster(uvr, BAND="2", VARIABLE=flag))
    assert copy.GetRasterBand(1).DataType == gdal.GDT_Int8
    assert copy.GetRasterBand(1).GetNoDataValue() == expected.nodata[flag]
    expected.assert_equal(flag, bands_last(copy))


@pytest.mark.parametrize(
    "rest", ["", ":band2", ":band2:wavelength", "?BAND=2", ":band2?LAYOUT=map&CRS=EPSG:3035"]
)
def test_subdataset_info_finds_and_replaces_the_path(uvr, rest):
    info = gdal.GetSubdatasetInfo(f'S5L1B:"/data/a:b c.nc"{rest}')
    assert info.GetPathComponent() == "/data/a:b c.nc"
    moved, direct = (
        open_raster(n) for n in (info.ModifyPathComponent(str(uvr)), name_of(uvr) + rest)
    )
    assert moved.GetMetadata() == direct.GetMetadata()
    np.testing.assert_array_equal(moved.ReadAsArray(), direct.ReadAsArray())


def test_subdataset_info_finds_a_path_that_comes_last():
    info = gdal.GetSubdatasetInfo('S5L1B:"":band2?LAYOUT=map&PATH="/data/a b.zip"')
    assert info.GetPathComponent() == "/data/a b.zip"
    assert info.ModifyPathComponent("c.zip") == 'S5L1B:"":band2?LAYOUT=map&PATH="c.zip"'


@pytest.mark.parametrize("segments", [(), ("band2",)])
def test_a_relative_vrt_moves_with_its_granule(uvr, tmp_path, segments):
    before, after = tmp_path / "before", tmp_path / "after"
    before.mkdir()
    granule = shutil.copy(uvr, before / "granule.nc")
    name = name_of(granule, *segments, WAVELENGTHS="340,380")
    run("gdal_translate", "-of", "VRT", name, before / "pair.vrt")
    assert 'relativeToVRT="1"' in (before / "pair.vrt").read_text()
    before.rename(after)
    moved = gdal.Open(after / "pair.vrt")
    reference.evaluate(uvr, **PAIR).assert_equal("photon_radiance", bands_last(moved))


def test_forced_opening_gives_our_error_for_a_file_too_damaged_to_tell(uvr, tmp_path):
    cut = tmp_path / "download.nc"
    cut.write_bytes(uvr.read_bytes()[:3000])
    assert gdal.IdentifyDriverEx(str(cut)).ShortName != "S5L1B"
    flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
    assert "incomplete" in the_error(gdal.OpenEx, str(cut), flags, allowed_drivers=["S5L1B"])


def test_forced_opening_takes_a_zip_of_any_name(uvr, tmp_path):
    archive = shutil.make_archive(tmp_path / "download", "zip", uvr.parent, uvr.name)
    assert "Driver: S5L1B" in run("gdalinfo", "-if", "S5L1B", archive).stdout
    assert info("raster", "info", "--if", "S5L1B", archive)["driverShortName"] == "S5L1B"


def info(*arguments):
    return json.loads(run("gdal", *arguments, "--format", "json").stdout)


@pytest.mark.parametrize("command", [["info"], ["raster", "info"]], ids=" ".join)
def test_gdal_info_shows_the_raster_and_its_menu(uvr, command):
    report = info(*command, uvr)
    assert (report["driverShortName"], report["size"], len(report["bands"])) == (
        "S5L1B",
        [5, 12],
        16,
    )
    assert report["metadata"]["SUBDATASETS"]["SUBDATASET_1_NAME"].startswith("S5L1B:")


def test_gdal_vector_info_shows_the_footprints(uvr):
    (layer,) = info("vector", "info", "--oo", "BAND=2", uvr)["layers"]
    assert (layer["name"], layer["featureCount"]) == ("footprints", 12 * 9)


def test_gdal_mdim_info(uvr):
    report = json.loads(run("gdal", "mdim", "info", "--oo", "BAND=2", uvr).stdout)
    assert report["driver"] == "S5L1B"
    assert report["arrays"]["photon_radiance"]["dimension_size"] == [12, 9, 50]


@pytest.mark.parametrize("only", [[], ["--array", "photon_radiance"]], ids=["all", "one array"])
def test_gdal_mdim_convert_keeps_the_options(uvr, tmp_path, only):
    run("gdal", "mdim", "convert", *PAIR_ARGUMENTS, *only, uvr, tmp_path / "pair.nc")
    copy = reference.read_netcdf(tmp_path / "pair.nc")
    reference.evaluate(uvr, **PAIR).assert_equal("photon_radiance", copy["photon_radiance"])


def test_gdal_raster_convert(uvr, tmp_path):
    run("gdal", "raster", "convert", *PAIR_ARGUMENTS, uvr, tmp_path / "pair.tif")
    copy = gdal.Open(tmp_path / "pair.tif")
    reference.evaluate(uvr, **PAIR).assert_equal("photon_radiance", bands_last(copy))


@pytest.mark.parametrize("layout", ["swath", "map"])
def test_gdal_raster_reproject_puts_a_pixel_in_its_place(uvr, tmp_path, layout):
    source, target = name_of(uvr, "band2", "index", LAYOUT=layout), tmp_path / "index.tif"
    run("gdal", "raster", "reproject", "--dst-crs", "EPSG:3035", source, target)
    expected = reference.evaluate(uvr, BAND="2")
    place = expected["longitude"][5, 3], expected["latitude"][5, 3]
    assert int(run("gdallocationinfo", "-valonly", "-wgs84", target, *place).stdout) == 5 * 9 + 3
