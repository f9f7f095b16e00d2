"""Copies, read back by the programs that they are made for."""

import csv
import io
import os

import netCDF4
import numpy as np
import pytest
import xarray
import zarr

import reference
from granule import FLOAT_FILL, Orbit
from hdf5_edits import one_band
from support import oo, open_group, open_raster, run, small_granule


def test_cdo_remaps_a_netcdf_copy_as_the_driver_averages_it(tmp_path):
    granule = small_granule(scanlines=40, bands={"2": (41, 4)}, orbit=Orbit(half_angle=15))
    path, copy = granule.write(tmp_path), tmp_path / "copy.nc"
    run("gdalmdimtranslate", "-strict", path, copy)
    grid = tmp_path / "grid.txt"
    grid.write_text(
        "gridtype=lonlat\nxsize=8\nysize=4\nxfirst=26.125\nxinc=0.25\nyfirst=46.375\nyinc=-0.25\n"
    )
    name = "sensor_zenith_angle"
    run(
        "cdo",
        f"remapcon,{grid}",
        f"-selname,{name}",
        copy,
        tmp_path / "cdo.nc",
        env={"PATH": os.environ["PATH"]},
    )
    options = {"LAYOUT": "map", "RESAMPLING": "average", "RES": 0.25, "BBOX": "26,45.5,28,46.5"}
    ours = open_raster(path, VARIABLE=name, **options).ReadAsArray()
    np.testing.assert_allclose(reference.read_netcdf(tmp_path / "cdo.nc")[name], ours, rtol=1e-3)


def test_a_netcdf_copy_names_every_variable_and_its_bounds(uvr, tmp_path):
    run("gdalmdimtranslate", "-strict", uvr, tmp_path / "copy.nc")
    with netCDF4.Dataset(tmp_path / "copy.nc") as copy:
        assert all(variable.long_name for variable in copy.variables.values())
        assert copy["latitude"].bounds == "latitude_bounds"
        assert copy["longitude"].bounds == "longitude_bounds"
        assert copy["corner"][:].tolist() == [0, 1, 2, 3]
    a_map = open_group(uvr, LAYOUT="map").OpenMDArray("latitude")
    assert "bounds" not in [attribute.GetName() for attribute in a_map.GetAttributes()]


@pytest.mark.parametrize("grid", [{"RES": 1}, {"CRS": "EPSG:3035", "RES": 100_000}])
def test_gdal_reads_the_netcdf_copy_of_a_map_without_a_warning(uvr, tmp_path, grid):
    run("gdalmdimtranslate", *oo(LAYOUT="map", **grid), uvr, tmp_path / "map.nc")
    result = run("gdalinfo", f'NETCDF:"{tmp_path}/map.nc":solar_zenith_angle')
    assert "Origin" in result.stdout and not result.stderr


def test_one_classic_band_keeps_its_name_and_unit_in_netcdf(tmp_path):
    granule = one_band()
    granule.variable("2", "latitude").values[0, 0] = FLOAT_FILL
    path, copy = granule.write(tmp_path), tmp_path / "copy.nc"
    run("gdal_translate", "-co", "WRITE_BOTTOMUP=NO", *oo(VARIABLE="datetime"), path, copy)
    with xarray.open_dataset(copy) as dataset:
        seconds = (dataset.datetime - np.datetime64("2020-01-01")) / np.timedelta64(1, "s")
    expected = reference.evaluate(path, BAND="2")["datetime"]
    np.testing.assert_allclose(seconds, expected, rtol=0, atol=1e-3)
    with netCDF4.Dataset(copy) as dataset:
        assert np.ma.count_masked(dataset["lat"][:]) == 1


def test_several_classic_bands_keep_their_unit_in_netcdf(uvr, tmp_path):
    run(
        "gdal_translate", *oo(LAYOUT="map", RES=1, WAVELENGTHS="340,380"), uvr, tmp_path / "copy.nc"
    )
    with netCDF4.Dataset(tmp_path / "copy.nc") as copy:
        assert copy["Band1"].units == copy["Band2"].units == "mol/(s.m^2.nm.sr)"


@pytest.mark.parametrize("options", [{}, {"WAVELENGTHS": "340,380"}, {"LAYOUT": "map", "RES": 1}])
def test_xarray_opens_a_whole_zarr_copy(uvr, tmp_path, options):
    copy = tmp_path / "copy.zarr"
    run("gdalmdimtranslate", "-strict", "-of", "Zarr", *oo(BAND="2", **options), uvr, copy)
    for scalar in "orbit_index", "datetime_length":  # As docs/traps.md has it.
        zarr.open_array(str(copy / scalar), mode="r+").attrs["_ARRAY_DIMENSIONS"] = []
    dataset = xarray.open_zarr(copy, chunks=None, decode_cf=False, consolidated=False)
    assert set(dataset.variables) >= set(open_group(uvr, BAND="2", **options).GetMDArrayNames())
    assert dataset.orbit_index.values == 4321
    if "LAYOUT" not in options:
        arrays = {name: variable.values for name, variable in dataset.variables.items()}
        reference.evaluate(uvr, BAND="2", **options).assert_all_equal(arrays)


def catalogue_entry(harp, path):
    (entry,) = csv.DictReader(io.StringIO(harp.run("harpdump", "--dataset", path).stdout))
    return entry["datetime_start"], entry["datetime_stop"], entry["source_product"]


@pytest.mark.parametrize("part", [False, True])
def test_harp_catalogues_our_copy_as_it_does_its_own(harp, uvr, tmp_path, part):
    ours, theirs = tmp_path / "ours.nc", tmp_path / "theirs.nc"
    where = {"WHERE": "scanline BETWEEN 3 AND 7 AND ground_pixel = 2"} if part else {}
    run("gdalmdimtranslate", "-strict", *oo(BAND="2", LAYOUT="harp", **where), uvr, ours)
    operations = "index in (29,38,47,56,65)" if part else ""
    harp.run("harpconvert", "-o", "band=2", "-a", operations, uvr, theirs)
    assert catalogue_entry(harp, ours) == catalogue_entry(harp, theirs)


def test_harp_takes_no_bit_field_for_an_enumeration(harp, tmp_path):
    granule = one_band(extras=True)
    meanings = {"flag_masks": np.uint8([1, 16]), "flag_meanings": "missing bad"}
    granule.variable("2", "spectral_channel_quality").attributes |= meanings
    path, copy, again = granule.write(tmp_path), tmp_path / "copy.nc", tmp_path / "again.nc"
    run("gdalmdimtranslate", "-strict", *oo(LAYOUT="harp", EXTRA="surface_class"), path, copy)
    harp.run("harpconvert", copy, again)
    with netCDF4.Dataset(copy) as ours, netCDF4.Dataset(again) as harps:
        assert "flag_meanings" not in harps["photon_radiance_validity"].ncattrs()
        assert ours["photon_radiance_validity"].source_flag_meanings == "missing bad"
        assert "forest" in ours["surface_class"].flag_meanings


def test_no_stored_variable_is_named_like_a_dimension_of_harp(tmp_path):
    granule = one_band(extras=True)
    stored = granule.path_of("2", "cloud_fraction")
    granule.variables[stored.replace("cloud_fraction", "spectral")] = granule.variables[stored]
    path = granule.write(tmp_path)
    assert "spectral" in open_group(path, EXTRA="all").GetMDArrayNames()
    names = open_group(path, EXTRA="all", LAYOUT="harp").GetMDArrayNames()
    assert "cloud_fraction" in names and not {"time", "spectral"} & set(names)
