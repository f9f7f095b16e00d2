"""NIR, SWR and IRR."""

import numpy as np
import pytest
from osgeo import ogr

import reference
from granule import PRODUCTS
from selection_reference import read_table, table_of
from support import (
    attributes,
    bands_last,
    dimension_names,
    oo,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_arrays,
    run,
    the_error,
)

SISTERS = ["NIR", "SWR", "IRR"]


@pytest.mark.parametrize("options", [{}, {"LAYOUT": "harp", "LAMBDA": "nominal", "MASK": "all"}])
@pytest.mark.parametrize(("product", "band"), [(p, b) for p in SISTERS for b in PRODUCTS[p]])
def test_values(sample, product, band, options):
    path = sample(product)
    expected = reference.evaluate(path, BAND=band, **options)
    assert len(expected) == (15 if product == "IRR" else 23)
    expected.assert_all_equal(read_arrays(path, BAND=band, **options))


@pytest.mark.parametrize("product", SISTERS)
def test_defaults(sample, product):
    path, bands = sample(product), PRODUCTS[product]
    assert attributes(open_group(path))["AVAILABLE_BANDS"] == ",".join(bands)
    expected = reference.evaluate(path, BAND=bands[0])
    expected.assert_equal(expected.signal, bands_last(open_raster(path)))


@pytest.mark.parametrize("product", SISTERS)
def test_every_subdataset_opens(sample, product):
    subdatasets = open_raster(sample(product)).GetSubDatasets()
    datasets = [open_raster(name) for name, _ in subdatasets]
    assert {dataset.GetMetadataItem("BAND") for dataset in datasets} == set(PRODUCTS[product])
    assert all(np.isfinite(dataset.ReadAsArray()).any() for dataset in datasets)


def test_band_of_another_product_lists_the_files_own(sample):
    cause = the_error(open_multidim, sample("NIR"), BAND="2").partition(".nc")[2]
    assert all(band in cause for band in PRODUCTS["NIR"])


@pytest.mark.parametrize("suffix", ["", "_uncertainty_systematic", "_uncertainty_random"])
def test_irradiance_declaration(sample, suffix):
    array = open_array(sample("IRR"), f"photon_irradiance{suffix}")
    assert array.GetUnit() == "mol/(s.m^2.nm)"
    assert dimension_names(array) == ["scanline", "ground_pixel", "spectral_channel"]
    assert "coordinates" not in attributes(array)


def test_irradiance_is_masked_and_interpolated(sample):
    path = sample("IRR")
    options = {"BAND": "2", "MASK": "photon_irradiance_validity:3", "WAVELENGTHS": "310:490:5"}
    reference.evaluate(path, **options).assert_all_equal(read_arrays(path, **options))


def test_irradiance_has_no_geolocation(sample):
    assert not open_raster(sample("IRR")).GetMetadata("GEOLOCATION")


@pytest.mark.parametrize("opener", [open_raster, open_multidim])
@pytest.mark.parametrize(
    ("option", "value"),
    [("BBOX", "26,45,30,47"), ("POINT", "28,46.5"), ("LAYOUT", "map"), ("MAX_SZA", "80")],
)
def test_irradiance_refuses_options_that_need_a_ground_position(sample, opener, option, value):
    message = the_error(opener, sample("IRR"), **{option: value})
    assert option in message and "ground position" in message


def test_irradiance_has_spectra_and_no_footprints(sample, tmp_path):
    path = sample("IRR")
    dataset = open_vector(path)
    assert [dataset.GetLayer(i).GetName() for i in range(dataset.GetLayerCount())] == ["spectra"]
    assert "ground position" in the_error(open_vector, path, POINT="28,46.5")

    run(
        "ogr2ogr",
        *oo(BAND="all", WHERE="ground_pixel = 3 AND scanline < 2"),
        tmp_path / "sun.gpkg",
        path,
    )
    copy = ogr.Open(str(tmp_path / "sun.gpkg"))
    written = table_of(copy.GetLayerByName("spectra"))
    assert set(written["band"]) == set(PRODUCTS["IRR"])
    for band in "1b", "3b":
        expected = reference.evaluate(path, BAND=band)
        whole = read_table(path, "spectra", BAND=band)
        for name in "wavelength", *expected.measurements:
            shape = expected[name].shape
            expected.assert_equal(name, np.float32(whole[name]).reshape(shape))
            row = np.float32(written[name][written["band"] == band])
            expected.assert_equal(name, row.reshape(2, -1), np.s_[:2, 3])
