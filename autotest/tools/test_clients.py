"""What docs/clients.md shows for each client gives the reference's values."""

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray
from osgeo import gdal

import reference
from map_reference import pixels_holding, unit_vectors
from support import name_of, oo, run

PAIR = {"BAND": "2", "WAVELENGTHS": "340,380"}
MAP = PAIR | {"LAYOUT": "map", "RES": "0.2"}


@pytest.fixture(scope="module")
def swath(uvr):
    return reference.evaluate(uvr, **PAIR)


def assert_is_the_map(values, longitude, latitude, swath):
    """`values` is [band, y, x], at these cell centres."""
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    index = pixels_holding(corners, unit_vectors(np.ravel(longitude), np.ravel(latitude)))
    assert 0.3 < np.mean(index >= 0) < 1
    expected = np.where(index >= 0, swath["photon_radiance"].reshape(-1, 2)[index].T, np.nan)
    np.testing.assert_allclose(values.reshape(2, -1), expected, rtol=1e-6)


def test_gdal_slices_an_array_that_outlives_its_dataset(uvr):
    dataset = gdal.OpenEx(str(uvr), gdal.OF_MULTIDIM_RASTER, open_options=["BAND=2"])
    spectrum = dataset.GetRootGroup().OpenMDArray("photon_radiance")[5, 3, :]
    del dataset
    expected = reference.evaluate(uvr, BAND="2")
    expected.assert_equal("photon_radiance", spectrum.ReadAsArray(), where=np.s_[5, 3])


@pytest.mark.parametrize("in_the_name", [False, True])
def test_rasterio_reads_a_map(uvr, swath, in_the_name):
    with rasterio.open(name_of(uvr, **MAP)) if in_the_name else rasterio.open(uvr, **MAP) as source:
        assert (source.driver, source.crs.to_epsg()) == ("S5L1B", 4326)
        assert [text[:3] for text in source.descriptions] == ["340", "380"]
        assert source.units == ("mol/(s.m^2.nm.sr)",) * 2
        values = source.read(masked=True)
        longitude, latitude = source.xy(*np.indices(source.shape).reshape(2, -1))
    np.testing.assert_array_equal(values.mask, np.isnan(values.data))
    assert_is_the_map(values.data, longitude, latitude, swath)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_rasterio_reads_a_window_of_the_swath(uvr, swath):
    with rasterio.open(uvr, **PAIR) as source:
        values = source.read(2, window=((2, 9), (1, 6)))
    swath.assert_equal("photon_radiance", values, where=np.s_[2:9, 1:6, 1])


@pytest.mark.parametrize("lock", [None, False], ids=["one handle", "a handle per thread"])
def test_rioxarray_reads_a_map_in_dask_chunks(uvr, swath, lock):
    chunks = {"band": -1, "y": 16, "x": 20}
    lazy = rioxarray.open_rasterio(name_of(uvr, **MAP), chunks=chunks, lock=lock)
    assert lazy.data.npartitions > 8
    assert lazy.rio.crs.to_epsg() == 4326
    values = lazy.compute(scheduler="threads", num_workers=4).values
    assert_is_the_map(values, *np.meshgrid(lazy.x, lazy.y), swath)


def test_xarray_opens_a_converted_swath(uvr, swath, tmp_path):
    run("gdalmdimtranslate", *oo(**PAIR), uvr, tmp_path / "swath.nc")
    with xarray.open_dataset(tmp_path / "swath.nc") as copy:
        at_380 = copy.photon_radiance.sel(wavelength=380)
        swath.assert_equal("photon_radiance", at_380.values, where=np.s_[..., 1])
        swath.assert_equal("longitude", at_380.longitude.values)
        swath.assert_equal("latitude", at_380.latitude.values)
        seconds = (copy.datetime.values - np.datetime64("2020-01-01")) / np.timedelta64(1, "s")
        np.testing.assert_allclose(seconds, swath["datetime"], rtol=0, atol=1e-6)


def test_xarray_opens_a_converted_map(uvr, swath, tmp_path):
    run("gdalmdimtranslate", *oo(**MAP), uvr, tmp_path / "map.nc")
    with xarray.open_dataset(tmp_path / "map.nc") as copy:
        assert copy.photon_radiance.dims == ("wavelength", "y", "x")
        assert_is_the_map(copy.photon_radiance.values, *np.meshgrid(copy.x, copy.y), swath)
