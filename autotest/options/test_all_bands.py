"""BAND=all."""

import h5py
import netCDF4
import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import PRODUCTS
from hdf5_edits import FLAGS
from selection_reference import kilometres_from, read_table, table_of, with_stored
from support import (
    arrays_of,
    attributes,
    oo,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_arrays,
    run,
    small_granule,
    the_error,
    the_miss,
)

BANDS = PRODUCTS["UVR"]


def read_groups(path, **options):
    root = open_group(path, BAND="all", **options)
    return {n.removeprefix("band"): arrays_of(root.OpenGroup(n)) for n in root.GetGroupNames()}


@pytest.mark.parametrize("product", ["UVR", "NIR", "SWR", "IRR"])
def test_a_group_for_each_band(sample, product):
    groups = read_groups(sample(product), MASK="all")
    assert list(groups) == list(PRODUCTS[product])
    for band, arrays in groups.items():
        reference.evaluate(sample(product), BAND=band, MASK="all").assert_all_equal(arrays)


def test_each_group_has_its_own_stored_variables_and_dimensions(sample):
    path = sample(extras=True)
    for band, arrays in read_groups(path, EXTRA="all").items():
        with_stored(path, band).assert_all_equal(arrays)
    root = open_group(path, BAND="all")
    array = root.OpenMDArrayFromFullname("/band1b/cloud_fraction")
    with_stored(path, "1b").assert_equal("cloud_fraction", array.ReadAsArray())
    assert array.GetFullName() == "/band1b/cloud_fraction"
    dimensions = [(d.GetFullName(), d.GetSize()) for d in array.GetDimensions()]
    assert dimensions == [("/band1b/scanline", 12), ("/band1b/ground_pixel", 7)]
    assert attributes(root.OpenGroup("band1b"))["BAND"] == "1b"


@pytest.mark.parametrize(
    "options",
    [
        {"LAYOUT": "map"},
        {"LAYOUT": "map", "RES": 0.5, "RESAMPLING": "average", "WHERE": "ground_pixel > 2"},
        {"POINT": "28,46.5", "RADIUS": 200, "LAMBDA": "nominal"},
        {"BBOX": "26,45,30,47", "MAX_SZA": 35, "IRRADIANCE": "IRR"},
    ],
    ids="+".join,
)
def test_each_is_as_that_band_would_give_it(uvr, sample, options):
    options = {key: sample("IRR") if value == "IRR" else value for key, value in options.items()}
    expected = {band: read_arrays(uvr, BAND=band, **options) for band in BANDS}
    np.testing.assert_equal(read_groups(uvr, **options), expected)


def test_each_band_takes_the_wavelengths_that_it_holds(uvr):
    groups = read_groups(uvr, WAVELENGTHS="388,280,340")
    assert list(groups) == ["1a", "2"]
    for band, own in ("1a", "280"), ("2", "388,340"):
        reference.evaluate(uvr, BAND=band, WAVELENGTHS=own).assert_all_equal(groups[band])
    assert "600" in the_error(open_multidim, uvr, BAND="all", WAVELENGTHS="388,600")


@pytest.mark.parametrize(("low", "high", "bands"), [(290, 330, BANDS), (400, 440, ["2"])])
def test_each_band_takes_its_part_of_a_range(uvr, low, high, bands):
    groups = read_groups(uvr, WAVELENGTH_RANGE=f"{low},{high}")
    assert list(groups) == list(bands)
    for band, arrays in groups.items():
        swath = reference.evaluate(uvr, BAND=band)
        inside = np.nonzero((swath["wavelength"] >= low) & (swath["wavelength"] <= high))[2]
        channels = np.s_[..., inside.min() : inside.max() + 1]
        swath.assert_equal("photon_radiance", arrays["photon_radiance"], channels)


def test_one_command_converts_a_whole_file(uvr, tmp_path):
    run("gdalmdimtranslate", "-strict", *oo(BAND="all"), uvr, tmp_path / "whole.nc")
    with netCDF4.Dataset(tmp_path / "whole.nc") as root:
        root.set_auto_maskandscale(False)
        for band in BANDS:
            arrays = {name: v[...] for name, v in root[f"band{band}"].variables.items()}
            reference.evaluate(uvr, BAND=band).assert_all_equal(arrays)


def test_a_places_spectrum_from_270_to_500_nm(uvr):
    table = read_table(uvr, "spectra", BAND="all", POINT="28,46.5", RADIUS=150)
    assert list(dict.fromkeys(table["band"])) == list(BANDS)
    assert table["band"].tolist() == sorted(table["band"])
    assert table["wavelength"].min() < 272 and table["wavelength"].max() > 498
    for band in BANDS:
        swath, rows = reference.evaluate(uvr, BAND=band), table["band"] == band
        kept = kilometres_from(swath, 28, 46.5) <= 150
        for name in "wavelength", "photon_radiance":
            swath.assert_equal(name, table[name][rows].reshape(kept.sum(), -1), kept)


def test_footprints_hold_each_bands_rows_in_turn(uvr):
    dataset = open_vector(uvr, BAND="all", WAVELENGTHS="280,388")
    layer = dataset.GetLayerByName("footprints")
    table = table_of(layer)
    assert table["band"].tolist() == ["1a"] * 60 + ["2"] * 108
    for band, own, other in ("1a", "280", "388"), ("2", "388", "280"):
        swath, rows = reference.evaluate(uvr, BAND=band, WAVELENGTHS=own), table["band"] == band
        np.testing.assert_array_equal(table["latitude"][rows], swath["latitude"].ravel())
        swath.assert_equal(
            "photon_radiance", table[f"photon_radiance_{own}"][rows].reshape(12, -1, 1)
        )
        assert np.isnan(table[f"photon_radiance_{other}"][rows]).all()
    assert len(set(table["FID"])) == 168
    feature = layer.GetFeature(int(table["FID"][70]))
    assert (feature["band"], feature["index"]) == ("2", 10)


def test_filters_on_a_layer_of_all_bands(uvr):
    dataset = open_vector(uvr, BAND="all")
    layer = dataset.GetLayerByName("footprints")
    assert layer.GetSpatialRef().GetAuthorityCode(None) == "4326"
    layer.SetAttributeFilter("band = '1b' AND scanline = 3")
    assert table_of(layer)["index"].tolist() == [*range(21, 28)]
    layer.SetAttributeFilter(None)
    layer.SetSpatialFilterRect(28, 46.5, 28.0001, 46.5001)
    expected = [read_arrays(uvr, BAND=band, POINT="28,46.5")["index"].item() for band in BANDS]
    assert table_of(layer)["index"].tolist() == expected


def test_a_band_that_is_missed_is_left_out(tmp_path):
    granule = small_granule()
    for name in "longitude", "longitude_bounds":
        granule.variable("1b", name).values[...] += 60
    path = granule.write(tmp_path)
    assert list(read_groups(path, POINT="28,46.5")) == ["1a", "2"]
    assert set(read_table(path, "spectra", BAND="all", POINT="28,46.5")["band"]) == {"1a", "2"}
    the_miss(open_multidim, path, BAND="all", POINT="-60,-20")
    for place in {"POINT": "-60,-20", "RADIUS": 25}, {"BBOX": "-60,-20,-50,-10"}:
        assert read_table(path, "spectra", BAND="all", **place)["band"].size == 0


def test_a_broken_band_is_not_left_out(own_uvr):
    with h5py.File(own_uvr, "r+") as root:
        del root[FLAGS]
        root[FLAGS] = [1, 2, 3]
    band = open_multidim(own_uvr, BAND="all").GetRootGroup().OpenGroup("band2")
    assert FLAGS in the_error(lambda: [*map(band.OpenMDArray, band.GetMDArrayNames())] and None)


def test_a_classic_raster_or_harp_is_refused(uvr):
    assert "BAND=all" in the_error(open_raster, uvr, BAND="all")
    assert "BAND=all" in the_error(open_multidim, uvr, BAND="all", LAYOUT="harp")


def test_a_group_outlives_its_dataset_and_the_description_reopens_it(uvr):
    dataset = open_multidim(uvr, BAND="ALL", LAMBDA="nominal")
    reopened = gdal.OpenEx(dataset.GetDescription(), gdal.OF_MULTIDIM_RASTER)
    group = reopened.GetRootGroup().OpenGroup("band1a")
    del dataset, reopened
    reference.evaluate(uvr, BAND="1a", LAMBDA="nominal").assert_all_equal(arrays_of(group))
