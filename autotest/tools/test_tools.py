"""The swath and harp layouts through GDAL's command-line tools."""

import json

import numpy as np
import pytest
import xarray
from osgeo import gdal

import reference
from granule import PRODUCTS
from support import bands_last, name_of, oo, run

# With -subset, GDAL 3.6 copies any driver's root attributes twice, says so, and goes on.
TWICE = "An attribute with same name"


@pytest.fixture(scope="module")
def band2(uvr):
    return reference.evaluate(uvr, BAND="2")


def test_gdalmdiminfo_lists_band_1a(uvr):
    result = run("gdalmdiminfo", uvr)
    info = json.loads(result.stdout)
    assert result.stderr == ""
    assert info["driver"] == "S5L1B"
    assert set(info["arrays"]) == set(reference.evaluate(uvr, "1a")) | reference.INDEX_ARRAYS
    assert info["arrays"]["photon_radiance"]["dimension_size"] == [12, 5, 16]


def test_gdalinfo(uvr):
    result = run("gdalinfo", "-json", *oo(BAND="2"), uvr)
    info = json.loads(result.stdout)
    assert result.stderr == ""
    assert (info["driverShortName"], info["size"], len(info["bands"])) == ("S5L1B", [9, 12], 50)


@pytest.mark.parametrize("layout", ["swath", "harp"])
@pytest.mark.parametrize("kind", ["calibrated", "nominal", "auto"])
@pytest.mark.parametrize("band", PRODUCTS["UVR"])
def test_netcdf_copy(uvr, tmp_path, band, kind, layout):
    options = {"BAND": band, "LAMBDA": kind, "LAYOUT": layout}
    result = run("gdalmdimtranslate", *oo(**options), uvr, tmp_path / "copy.nc")
    assert result.stderr == ""
    reference.evaluate(uvr, **options).assert_all_equal(reference.read_netcdf(tmp_path / "copy.nc"))


def test_one_array_keeps_the_open_options(uvr, tmp_path):
    options = {"BAND": "2", "LAMBDA": "nominal"}
    run("gdalmdimtranslate", *oo(**options), "-array", "wavelength", uvr, tmp_path / "w.nc")
    values = reference.read_netcdf(tmp_path / "w.nc")["wavelength"]
    reference.evaluate(uvr, **options).assert_equal("wavelength", values)


def test_subset_by_source_index(uvr, band2, tmp_path):
    subsets = ["scanline(3,7)", "ground_pixel(2,5)", "spectral_channel(10,19)"]
    arguments = [word for subset in subsets for word in ("-subset", subset)]
    run("gdalmdimtranslate", *oo(BAND="2"), *arguments, uvr, tmp_path / "cut.nc", tolerate=TWICE)
    cut = reference.read_netcdf(tmp_path / "cut.nc")
    assert cut["scanline"].tolist() == [3, 4, 5, 6, 7]
    band2.assert_equal("index", cut["index"], np.s_[3:8, 2:6])
    for name in "photon_radiance", "photon_radiance_uncertainty_random", "wavelength":
        band2.assert_equal(name, cut[name], np.s_[3:8, 2:6, 10:20])


def test_zarr_copy(uvr, band2, tmp_path):
    run("gdalmdimtranslate", "-of", "Zarr", *oo(BAND="2"), uvr, tmp_path / "copy.zarr")
    group = gdal.OpenEx(str(tmp_path / "copy.zarr"), gdal.OF_MULTIDIM_RASTER).GetRootGroup()
    band2.assert_all_equal({n: group.OpenMDArray(n).ReadAsArray() for n in group.GetMDArrayNames()})


def test_geotiff_of_an_array(uvr, band2, tmp_path):
    array = "name=photon_radiance,transpose=[2,0,1]"
    run("gdalmdimtranslate", *oo(BAND="2"), "-array", array, uvr, tmp_path / "cube.tif")
    band2.assert_equal("photon_radiance", bands_last(gdal.Open(str(tmp_path / "cube.tif"))))


def test_copy_opens_in_xarray(uvr, band2, tmp_path):
    run("gdalmdimtranslate", *oo(BAND="2"), uvr, tmp_path / "copy.nc")
    with xarray.open_dataset(tmp_path / "copy.nc") as copy:
        assert {"longitude", "latitude"} <= set(copy.photon_radiance.coords)
        seconds = (copy.datetime - np.datetime64("2020-01-01")) / np.timedelta64(1, "s")
        np.testing.assert_allclose(seconds, band2["datetime"], rtol=0, atol=1e-3)
        band2.assert_equal("photon_radiance", copy.photon_radiance.values)


@pytest.mark.parametrize("interleave", ["PIXEL", "BAND"])
def test_gdal_translate(uvr, band2, tmp_path, interleave):
    copy = tmp_path / "copy.tif"
    run("gdal_translate", "-co", f"INTERLEAVE={interleave}", name_of(uvr, "band2"), copy)
    dataset = gdal.Open(str(copy))
    band2.assert_equal("photon_radiance", bands_last(dataset))
    assert dataset.GetRasterBand(1).GetDescription() == f"{band2['wavelength'][6, 4, 0]:.2f} nm"


def test_vrt_of_a_window_keeps_the_open_options(uvr, band2, tmp_path):
    window = ["-b", 30, "-b", 2, "-srcwin", 1, 2, 5, 6]
    run("gdal_translate", *oo(BAND="2", VARIABLE="wavelength"), *window, uvr, tmp_path / "cut.vrt")
    values = bands_last(gdal.Open(str(tmp_path / "cut.vrt")))
    band2.assert_equal("wavelength", values, np.s_[2:8, 1:6, [29, 1]])


def test_gdallocationinfo_prints_a_spectrum(uvr, band2):
    lines = run("gdallocationinfo", "-valonly", name_of(uvr, "band2"), 5, 8).stdout.split()
    band2.assert_equal("photon_radiance", np.array(lines, np.float32), np.s_[8, 5])


@pytest.mark.parametrize("tool", ["gdalinfo", "gdalmdiminfo"])
def test_bad_option_fails_the_tool_with_one_error(uvr, tool):
    result = run(tool, *oo(BAND="9"), uvr, check=False)
    assert result.returncode != 0
    assert result.stderr.count("ERROR") == 1
