"""Which files the driver takes, and that it leaves all others as they were."""

import os
import shutil

import h5py
import netCDF4
import numpy as np
import pytest
from osgeo import gdal

import reference
from support import (
    gdal_messages,
    name_of,
    oo,
    open_multidim,
    open_raster,
    read_arrays,
    run,
    small_granule,
    the_error,
)

APIS = [gdal.OF_RASTER, gdal.OF_MULTIDIM_RASTER]


def write_netcdf(path, group="", file_format="NETCDF4"):
    with netCDF4.Dataset(path, "w", format=file_format) as root:
        root.setncatts(small_granule().attributes | {"orbit_start": 1})
        parent = root.createGroup(group) if group else root
        parent.createDimension("y", 2)
        parent.createDimension("x", 3)
        parent.createVariable("radiance", "f4", ("y", "x"))[:] = 1


def write_hdf5(path):
    with h5py.File(path, "w") as root:
        root["data/band2/observation_data"] = np.ones((2, 3))


OTHER_FILES = {
    "our attributes alone.nc": write_netcdf,
    "classic.nc": lambda path: write_netcdf(path, file_format="NETCDF3_CLASSIC"),
    "sentinel-5p.nc": lambda path: write_netcdf(path, "BAND3_RADIANCE/STANDARD_MODE/OBSERVATIONS"),
    "SGA1-SN5-02-NO2.nc": lambda path: write_netcdf(path, "data/PRODUCT"),
    "SGA1-SN5-1B-UVR converted.nc": write_netcdf,
    "no observations.nc": lambda path: write_netcdf(path, "data/band2/geolocation_data"),
    "too deep.nc": lambda path: write_netcdf(path, "copy/data/band2/observation_data"),
    "dataset for group.h5": write_hdf5,
}


@pytest.mark.parametrize("api", [*APIS, gdal.OF_VECTOR])
@pytest.mark.parametrize("name", ["granule.nc", "granule.h5", "granule", "granule.tif"])
def test_granule_is_ours_under_any_name(uvr, tmp_path, name, api):
    path = str(shutil.copy(uvr, tmp_path / name))
    with gdal_messages() as messages:
        assert gdal.OpenEx(path, api).GetDriver().ShortName == "S5L1B"
        assert gdal.IdentifyDriver(path).ShortName == "S5L1B"
    assert not messages.errors + messages.warnings


def test_root_attributes_are_not_needed(tmp_path):
    granule = small_granule()
    granule.attributes = {"orbit": np.int32(77)}
    path = granule.write(tmp_path / "bare.nc")
    arrays = read_arrays(path)
    assert arrays["orbit_index"] == 77
    reference.evaluate(path, BAND="1a").assert_all_equal(arrays)


@pytest.mark.parametrize("name", OTHER_FILES)
def test_other_files_open_as_they_do_without_the_plugin(tmp_path, name):
    path = tmp_path / name
    OTHER_FILES[name](path)
    for tool in "gdalinfo", "gdalmdiminfo":
        beside_us = run(tool, path)
        alone = run(tool, path, env=os.environ | {"GDAL_SKIP": "S5L1B"})
        assert (beside_us.stdout, beside_us.stderr) == (alone.stdout, alone.stderr)
        assert "S5L1B" not in beside_us.stdout


def test_our_converted_copy_is_not_ours(uvr, tmp_path):
    copy = tmp_path / uvr.name
    run("gdalmdimtranslate", *oo(BAND="2"), uvr, copy)
    assert gdal.IdentifyDriver(str(copy)).ShortName == "netCDF"


def test_prefix_on_another_file_is_our_error(tmp_path):
    path = tmp_path / "other.nc"
    write_netcdf(path)
    message = the_error(open_raster, name_of(path))
    assert "other.nc" in message and "Sentinel-5" in message


@pytest.mark.parametrize("group", ["data/PRODUCT", "data/PRODUCT_BAND3A", "PRODUCT_BAND3C"])
def test_level_2_is_called_so(tmp_path, group):
    write_netcdf(tmp_path / "other.nc", group)
    message = the_error(open_raster, name_of(tmp_path / "other.nc"))
    assert "a Level-2 product of Sentinel-5," in message and "netCDF driver" in message


def test_missing_file_is_named(tmp_path):
    assert "absent.nc" in the_error(open_multidim, name_of(tmp_path / "absent.nc"))


def test_netcdf_driver_still_reaches_the_raw_file(own_uvr):
    raw = gdal.Open(f'NETCDF:"{own_uvr}":/data/band2/observation_data/radiance')
    assert raw.GetDriver().ShortName == "netCDF"
    assert "Driver: netCDF" in run("gdalinfo", "-if", "netCDF", own_uvr).stdout
    assert "radiance_noise" in run("gdalmdiminfo", "-if", "netCDF", own_uvr).stdout


@pytest.mark.parametrize("api", [*APIS, gdal.OF_VECTOR])
@pytest.mark.parametrize("prefixed", [False, True])
def test_update_is_refused_and_not_passed_on(own_uvr, api, prefixed):
    before = own_uvr.read_bytes()
    name = name_of(own_uvr) if prefixed else str(own_uvr)
    message = the_error(gdal.OpenEx, name, api | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
    assert "update" in message.lower() or "read-only" in message
    assert own_uvr.read_bytes() == before


def test_reading_leaves_the_folder_as_it_was(own_uvr):
    before = own_uvr.read_bytes(), own_uvr.stat().st_mtime_ns
    read_arrays(own_uvr, BAND="2")
    run("gdalinfo", "-checksum", "-mdd", "all", own_uvr)
    assert (own_uvr.read_bytes(), own_uvr.stat().st_mtime_ns) == before
    assert list(own_uvr.parent.iterdir()) == [own_uvr]


def test_an_extensionless_output_named_after_its_source_is_not_taken(uvr, tmp_path):
    output = tmp_path / "SN5-1B-UVR_map"
    run("gdal_translate", "-of", "ENVI", "-b", "1", uvr, output)
    assert gdal.Open(str(output)).GetDriver().ShortName == "ENVI"
