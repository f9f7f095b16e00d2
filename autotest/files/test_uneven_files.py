"""Files in which one variable, pixel or band is unlike the rest."""

import multiprocessing
import zipfile

import h5py
import netCDF4
import numpy as np
import pytest

import reference
from hdf5_edits import OBSERVATIONS, one_band
from support import open_array, open_raster, read_array, read_arrays, small_granule

FLAGS = f"{OBSERVATIONS}/spectral_channel_quality"


@pytest.mark.parametrize("records", [(4, 0), (4, 3), (3, 4)])
def test_an_unlimited_variable_is_fill_after_its_last_record(tmp_path, records):
    with netCDF4.Dataset(tmp_path / "granule.nc", "w") as root:
        band = root.createGroup("data/band2")
        for name, size in ("scanline", None), ("ground_pixel", 2), ("spectral_channel", 3):
            band.createDimension(name, size)
        axes = tuple(band.dimensions)
        radiance = band.createVariable("observation_data/radiance", "f4", axes)
        latitude = band.createVariable("geolocation_data/latitude", "f4", axes[:2])
        for variable, count in zip((radiance, latitude), records, strict=True):
            for scanline in range(count):
                variable[scanline] = scanline
    arrays = read_arrays(tmp_path / "granule.nc")
    for name, count in zip(("photon_radiance", "latitude"), records, strict=True):
        expected = [s if s < count else np.nan for s in range(4)]
        np.testing.assert_array_equal(arrays[name].reshape(4, -1)[:, -1], expected)


def masked_scanlines(folder, flags, mask, **attributes):
    granule = one_band(scanlines=len(flags), fill=False)
    variable = granule.variable("2", "measurement_quality")
    variable.values, variable.attributes = flags, attributes
    radiance = read_array(granule.write(folder), "photon_radiance", MASK=mask)
    return np.isnan(radiance).all(axis=(1, 2)).tolist()


@pytest.mark.parametrize("fill", [-(2**31), 1 - 2**31])
def test_a_wide_fill_does_not_pass_for_a_good_flag(tmp_path, fill):
    flags = np.int32([0, 1, 2, fill])
    masked = masked_scanlines(tmp_path, flags, "validity:2", _FillValue=np.int32(fill))
    assert masked == [False, False, True, True]


@pytest.mark.parametrize(
    ("fill", "attributes"),
    [(-32767, {}), (-4, {"_FillValue": np.int16(-8), "missing_value": np.int16(-4)})],
)
def test_every_kind_of_flag_fill_is_masked(tmp_path, fill, attributes):
    masked = masked_scanlines(tmp_path, np.int16([1, fill]), "validity:2", **attributes)
    assert masked == [False, True]


def test_unwritten_flags_read_as_hdf5_reads_them(tmp_path):
    path = one_band().write(tmp_path)
    with h5py.File(path, "r+") as root:
        shape = root[FLAGS].shape
        del root[FLAGS]
        root.create_dataset(FLAGS, shape, "u1", chunks=(1, *shape[1:]))[2, 1, 3] = 4
        expected = root[FLAGS][...]
    np.testing.assert_array_equal(read_array(path, "photon_radiance_validity"), expected)


def test_zeroed_coefficients_do_not_stretch_a_band(tmp_path):
    granule = small_granule()
    granule.variable("2", "calibrated_wavelength_coefficients").values[:, 1] = 0
    assert open_raster(granule.write(tmp_path), WAVELENGTHS=280).GetMetadataItem("BAND") == "1a"


def test_a_broken_band_leaves_the_others_in_the_menu(own_uvr):
    with h5py.File(own_uvr, "r+") as root:
        del root[FLAGS]
        root[FLAGS] = [1, 2, 3]
    descriptions = [description for _, description in open_raster(own_uvr).GetSubDatasets()]
    assert {text.split()[1] for text in descriptions} == {"1a", "1b"}


def test_saved_statistics_keep_a_users_band_name_but_no_old_wavelength(tmp_path):
    path = one_band().write(tmp_path / "granule.nc")
    raster = open_raster(path)
    raster.GetRasterBand(2).SetDescription("mine")
    raster.GetRasterBand(2).SetNoDataValue(0)
    raster.GetRasterBand(1).ComputeStatistics(False)
    del raster
    one_band(falling=True).write(path)
    raster = open_raster(path)
    first = reference.evaluate(path, BAND="2")["wavelength"][6, 4, 0]
    assert raster.GetRasterBand(1).GetDescription() == f"{first:.2f} nm"
    assert raster.GetRasterBand(2).GetDescription() == "mine"
    assert raster.GetRasterBand(2).GetNoDataValue() == 0


def test_forked_children_read_an_array_of_a_zip_at_once(tmp_path):
    path = one_band(scanlines=40, bands={"2": (60, 400)}).write(tmp_path)
    expected = reference.evaluate(path, BAND="2")
    with zipfile.ZipFile(tmp_path / "SN5-1B-UVR.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, path.name)
    array = open_array(archive.filename, "photon_radiance")

    def read():
        expected.assert_equal("photon_radiance", array.ReadAsArray())

    children = [multiprocessing.get_context("fork").Process(target=read) for _ in range(4)]
    for child in children:
        child.start()
    for child in children:
        child.join(60)
    assert [child.exitcode for child in children] == [0] * 4
    read()
