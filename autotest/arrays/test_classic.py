"""The swath as a classic raster."""

import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import PRODUCTS
from support import bands_last, name_of, open_raster, small_granule


@pytest.mark.parametrize("kind", ["calibrated", "nominal", "auto"])
@pytest.mark.parametrize("band", PRODUCTS["UVR"])
def test_every_variable_with_pixels(uvr, band, kind):
    expected = reference.evaluate(uvr, BAND=band, LAMBDA=kind)
    for name in [name for name, values in expected.items() if values.ndim]:
        values = bands_last(open_raster(uvr, BAND=band, LAMBDA=kind, VARIABLE=name))
        expected.assert_equal(name, values[..., 0] if expected[name].ndim == 2 else values)


@pytest.mark.parametrize("order", [range(50), range(49, -1, -1), [7, 44, 7, 0, 23, 49]])
@pytest.mark.parametrize("name", ["photon_radiance", "photon_radiance_validity", "wavelength"])
def test_band_after_band(own_uvr, name, order):
    expected = reference.evaluate(own_uvr, BAND="2")
    dataset = open_raster(own_uvr, BAND="2", VARIABLE=name)
    for channel in order:
        values = dataset.GetRasterBand(channel + 1).ReadAsArray()
        expected.assert_equal(name, values, np.s_[..., channel])


def test_blocks(uvr):
    dataset = open_raster(uvr, BAND="2")
    band = dataset.GetRasterBand(21)
    width, height = band.GetBlockSize()
    rows = [
        [
            np.frombuffer(band.ReadBlock(x, y), np.float32).reshape(height, width)
            for x in range(-(-band.XSize // width))
        ]
        for y in range(-(-band.YSize // height))
    ]
    values = np.block(rows)[: band.YSize, : band.XSize]
    reference.evaluate(uvr, BAND="2").assert_equal("photon_radiance", values, np.s_[..., 20])


@pytest.mark.parametrize("interleave", ["band", "pixel"])
@pytest.mark.parametrize("buffer_type", [gdal.GDT_Float32, gdal.GDT_Float64])
@pytest.mark.parametrize("bands", [[3, 4, 5], [40, 30, 20], [9, 50, 1, 9]])
def test_window_of_some_bands(uvr, bands, buffer_type, interleave):
    values = open_raster(uvr, BAND="2").ReadAsArray(
        1, 2, 6, 7, band_list=bands, buf_type=buffer_type, interleave=interleave
    )
    values = np.moveaxis(values, 0, -1) if interleave == "band" else values
    where = np.s_[2:9, 1:7, np.array(bands) - 1]
    reference.evaluate(uvr, BAND="2").assert_equal("photon_radiance", values, where)


def test_reading_at_another_size(uvr):
    dataset = open_raster(uvr, BAND="2")
    expected = reference.evaluate(uvr, BAND="2")
    smaller = np.moveaxis(dataset.ReadAsArray(buf_xsize=3, buf_ysize=4), 0, -1)
    expected.assert_equal("photon_radiance", smaller, np.s_[1::3, 1::3])
    larger = dataset.GetRasterBand(5).ReadAsArray(buf_xsize=18, buf_ysize=24)
    expected.assert_equal("photon_radiance", larger[1::2, ::2], np.s_[..., 4])


def test_swath_is_not_georeferenced(uvr):
    dataset = open_raster(uvr, BAND="2")
    assert dataset.GetGeoTransform(can_return_null=True) is None
    assert dataset.GetSpatialRef() is None
    assert dataset.GetGCPCount() == 0


@pytest.mark.parametrize("kind", ["calibrated", "nominal"])
def test_bands_are_described_by_the_swath_centres_wavelengths(uvr, kind):
    dataset = open_raster(uvr, BAND="2", LAMBDA=kind)
    centre = reference.evaluate(uvr, BAND="2", LAMBDA=kind)["wavelength"][6, 4]
    for number, nm in enumerate(centre, start=1):
        band = dataset.GetRasterBand(number)
        assert band.GetDescription() == f"{nm:.2f} nm"
        assert float(band.GetMetadataItem("wavelength")) == pytest.approx(nm, abs=0.006)
        assert band.GetMetadataItem("wavelength_units") == "nm"
        micrometres = float(band.GetMetadataItem("CENTRAL_WAVELENGTH_UM", "IMAGERY"))
        assert micrometres == pytest.approx(nm / 1000, abs=6e-6)


def test_descriptions_survive_a_centre_without_wavelengths(tmp_path):
    granule = small_granule(bands={"2": (9, 50)})
    coefficients = granule.variable("2", "calibrated_wavelength_coefficients")
    coefficients.values[5:8] = coefficients.attributes["_FillValue"]
    dataset = open_raster(granule.write(tmp_path))
    assert float(dataset.GetRasterBand(1).GetMetadataItem("wavelength")) == pytest.approx(
        300, abs=1
    )


def test_units_and_nodata(uvr):
    radiance, flags = open_raster(uvr), open_raster(uvr, VARIABLE="validity")
    assert radiance.GetRasterBand(2).GetUnitType() == "mol/(s.m^2.nm.sr)"
    assert np.isnan(radiance.GetRasterBand(2).GetNoDataValue())
    assert flags.GetRasterBand(1).GetNoDataValue() == -1
    assert flags.GetRasterBand(1).GetMetadataItem("wavelength") is None


def test_subdatasets_lead_with_quick_looks_and_all_open(uvr):
    subdatasets = open_raster(uvr).GetSubDatasets()
    descriptions = [description for _, description in subdatasets]
    assert len(set(descriptions)) == len(descriptions) <= 20
    datasets = [open_raster(name) for name, _ in subdatasets]
    quick_looks = datasets[:3]
    assert [dataset.GetMetadataItem("BAND") for dataset in quick_looks] == ["2", "1a", "1b"]
    for dataset in quick_looks:
        assert dataset.RasterCount == 3
        assert dataset.GetSpatialRef().IsGeographic()
        assert np.isfinite(dataset.ReadAsArray()).mean() > 0.3


def test_subdatasets_are_listed_only_without_options(uvr):
    assert not open_raster(uvr, BAND="2").GetSubDatasets()
    assert not open_raster(name_of(uvr, "band2")).GetSubDatasets()
