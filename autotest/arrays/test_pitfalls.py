"""Faults that readers of sibling instruments' files have had."""

import math
import shutil

import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import ORBITS
from hdf5_edits import one_band
from support import (
    bands_last,
    gdal_messages,
    name_of,
    oo,
    open_multidim,
    open_raster,
    read_array,
    read_arrays,
    run,
    the_error,
)


@pytest.mark.parametrize("seed", range(4))
def test_axes_do_not_depend_on_the_order_of_writing(tmp_path, seed):
    granule = one_band(scanlines=3, bands={"2": (5, 7)})
    s, p, c = np.indices((3, 5, 7), np.float32)
    granule.variable("2", "radiance").values = cube = 100 * s + 10 * p + c
    random = np.random.default_rng(seed)
    for table in granule.dimensions, granule.variables:
        for key in random.permutation(list(table)):
            table[str(key)] = table.pop(key)
    raster = open_raster(granule.write(tmp_path))
    assert (raster.RasterXSize, raster.RasterYSize, raster.RasterCount) == (5, 3, 7)
    assert raster.GetRasterBand(7).ReadAsArray(4, 2, 1, 1).item() == 246
    np.testing.assert_array_equal(bands_last(raster), cube)


@pytest.mark.parametrize("orbit", ["ascending", "descending"])
@pytest.mark.parametrize("bottom_up", ["YES", "NO", ""])
def test_row_2_is_scanline_2(sample, monkeypatch, orbit, bottom_up):
    if bottom_up:
        monkeypatch.setenv("GDAL_NETCDF_BOTTOMUP", bottom_up)
    path = sample(orbit=ORBITS[orbit])
    expected = reference.evaluate(path, BAND="1a")
    assert (expected["latitude"][-1, 2] > expected["latitude"][0, 2]) == (orbit == "ascending")
    raster = open_raster(path)
    row = raster.GetRasterBand(4).ReadAsArray(0, 2, 5, 1)
    expected.assert_equal("photon_radiance", row, np.s_[2:3, :, 3])
    latitude = open_raster(raster.GetMetadataItem("Y_DATASET", "GEOLOCATION"))
    expected.assert_equal("latitude", latitude.ReadAsArray(0, 2, 5, 1), np.s_[2:3])


@pytest.mark.parametrize("classic", [False, True])
def test_codes_and_flags_at_their_edges(tmp_path, classic):
    granule = one_band(scanlines=2, bands={"2": (2, 5)}, fill=False, flags=False)
    granule.variable("2", "radiance").values[:] = [[2], [-2]]
    for name in "radiance_noise", "radiance_error":
        granule.variable("2", name).values[:] = [-127, -120, -1, 0, 127]
    granule.variable("2", "spectral_channel_quality").values[:] = [0, 1, 127, 128, 254]
    granule.variable("2", "measurement_quality").values[:] = [32768, 128]
    granule.variable("2", "spectral_calibration_quality").values[:] = [32768, 32767]
    path = granule.write(tmp_path)

    def read(name):
        return bands_last(open_raster(path, VARIABLE=name)) if classic else read_array(path, name)

    assert read("photon_radiance")[0, :, 0].tolist() == [2, -2]
    sigmas = [math.nan, 2 * math.exp(6), 2 * math.exp(0.05), 2, 2 * math.exp(-6.35)]
    for kind in "random", "systematic":
        np.testing.assert_allclose(
            read(f"photon_radiance_uncertainty_{kind}")[0], [sigmas] * 2, 2.4e-7
        )
    assert read("photon_radiance_validity")[1, 1].tolist() == [0, 1, 127, -128, -2]
    assert read("validity")[:, 1].ravel().tolist() == [-32768, 128]
    assert read("wavelength_validity")[1].ravel().tolist() == [-32768, 32767]


FILE_NAMES = ["W_XX,SAT,SGA1 (copy 2).nc", "what?BAND=2&x.nc", 'say "cheese".nc', "it's <5%20.nc"]


@pytest.fixture(params=FILE_NAMES)
def awkward(request, uvr, tmp_path):
    folder = tmp_path / "België 10:00:00"
    folder.mkdir()
    return folder / shutil.copy(uvr, folder / request.param)


def first_band(dataset):
    return dataset.GetRasterBand(1).ReadAsArray()


def through_vrt(name, vrt):
    gdal.Translate(str(vrt), name, format="VRT", bandList=[1])
    return gdal.Open(str(vrt))


def test_every_listed_name_opens(uvr, awkward, tmp_path):
    names = [name for name, _ in open_raster(awkward).GetSubDatasets()]
    plain_names = [name for name, _ in open_raster(uvr).GetSubDatasets()]
    assert len(names) == len(plain_names) > 3
    for name, plain in zip(names, plain_names, strict=True):
        expected = first_band(open_raster(plain))
        np.testing.assert_array_equal(first_band(open_raster(name)), expected)
        for folder in tmp_path, awkward.parent:
            np.testing.assert_array_equal(first_band(through_vrt(name, folder / "a.vrt")), expected)


def test_geolocation_names_open(uvr, awkward, tmp_path):
    expected = reference.evaluate(uvr, BAND="2")
    name = name_of(awkward, "band2")
    for dataset in open_raster(name), through_vrt(name, tmp_path / "whole.vrt"):
        domain = dataset.GetMetadata("GEOLOCATION")
        for key, variable in ("X_DATASET", "longitude"), ("Y_DATASET", "latitude"):
            expected.assert_equal(variable, first_band(open_raster(domain[key])))
            expected.assert_equal(
                variable, first_band(through_vrt(domain[key], tmp_path / "a.vrt"))
            )
        warped = gdal.Warp("", dataset, format="MEM", geoloc=True, dstSRS="EPSG:4326")
        assert np.isin(first_band(warped), expected["photon_radiance"][..., 0]).mean() > 0.4


def test_a_vrt_moves_with_its_granule(uvr, awkward, tmp_path):
    run("gdal_translate", "-of", "VRT", *oo(BAND="2"), awkward, awkward.parent / "beside.vrt")
    moved = awkward.parent.rename(tmp_path / "elsewhere")
    values = bands_last(gdal.Open(str(moved / "beside.vrt")))
    reference.evaluate(uvr, BAND="2").assert_equal("photon_radiance", values)


@pytest.mark.parametrize("opener", [open_raster, open_multidim])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("S5L1B:", "path is missing"),
        ('S5L1B:""', "path is missing"),
        ("S5L1B:a:c", "BAND=c"),
        ('S5L1B:"granule.nc', "quote"),
        ('S5L1B:"granule.nc"":band2', "quote"),
        ('S5L1B:"granule.nc"?LAMBDA="auto', "quote"),
    ],
)
def test_malformed_names(opener, name, cause):
    assert cause in the_error(opener, name)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"BAND": "Band2"}, {"BAND": "2"}),
        ({"BAND": "1A"}, {"BAND": "1a"}),
        ({"BAND": "BAND1B", "LAMBDA": "Nominal"}, {"BAND": "1b", "LAMBDA": "nominal"}),
        ({"WAVELENGTHS": " 340, 380 "}, {"BAND": "2", "WAVELENGTHS": "340,380"}),
        ({"WAVELENGTHS": "388nm"}, {"BAND": "2", "WAVELENGTHS": "388"}),
        ({"WAVELENGTHS": "340 nm, 380 NM"}, {"BAND": "2", "WAVELENGTHS": "340,380"}),
        ({"MASK": "ALL", "MAX_SZA": "+40."}, {"BAND": "1a", "MASK": "all", "MAX_SZA": "40"}),
    ],
    ids=str,
)
def test_values_as_people_type_them(uvr, typed, meant):
    expected = reference.evaluate(uvr, **meant)
    with gdal_messages() as messages:
        expected.assert_all_equal(read_arrays(uvr, **typed))
        expected.assert_all_equal(read_arrays(name_of(uvr, **typed)))
    assert not messages.errors + messages.warnings


def test_a_decimal_comma_is_explained(own_uvr):
    cause = the_error(open_raster, own_uvr, WAVELENGTHS="388,5").partition("granule.nc")[2]
    assert " 5 nm" in cause and "decimal" in cause, cause
