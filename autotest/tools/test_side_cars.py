"""Descriptions and side-car files, which must never serve one option set's values for another's."""

import shutil

import numpy as np
import pytest
from osgeo import gdal

import reference
from hdf5_edits import one_band
from support import name_of, oo, open_array, open_multidim, open_raster, read_arrays, run

OPTION_SETS = [
    {"BAND": "1a"},
    {"BAND": "2"},
    {"BAND": "2", "MASK": "all"},
    {"BAND": "2", "WAVELENGTHS": "340"},
    {"BAND": "2", "WAVELENGTHS": "380"},
    {"BAND": "2", "VARIABLE": "wavelength"},
    {"BAND": "2", "VARIABLE": "wavelength", "LAMBDA": "nominal"},
]


def stored_mean(source, band=1, **options):
    dataset = open_raster(source, **options)
    mean = dataset.GetRasterBand(band).GetMetadataItem("STATISTICS_MEAN")
    return None if mean is None else float(mean)


def compute_statistics(source, **options):
    dataset = open_raster(source, **options)
    dataset.GetRasterBand(1).ComputeStatistics(False)


def true_mean(path, VARIABLE="photon_radiance", **options):
    mean = np.nanmean(reference.evaluate(path, **options)[VARIABLE][..., 0], dtype=np.float64)
    return pytest.approx(mean, rel=1e-6, abs=0)


def test_description_is_the_string_that_opened_it(own_uvr, monkeypatch):
    monkeypatch.chdir(own_uvr.parent)
    for name in "granule.nc", 's5l1b:"granule.nc":band2?lambda=auto':
        assert open_multidim(name).GetDescription() == name
        assert open_raster(name).GetDescription() == name


@pytest.mark.parametrize("name", ["granule.nc", 'S5L1B:"granule.nc":band2'])
def test_multidimensional_description_carries_the_open_options(own_uvr, monkeypatch, name):
    options = {"BAND": "2", "LAMBDA": "nominal", "MASK": "validity:1,wavelength_validity"}
    monkeypatch.chdir(own_uvr.parent)
    description = open_multidim(name, **options).GetDescription()
    monkeypatch.chdir("/")
    reference.evaluate(own_uvr, **options).assert_all_equal(read_arrays(description))


def test_statistics_are_kept_for_each_option_set(own_uvr):
    for options in OPTION_SETS:
        assert stored_mean(own_uvr, **options) is None, options
        compute_statistics(own_uvr, **options)
    for options in OPTION_SETS:
        assert stored_mean(own_uvr, **options) == true_mean(own_uvr, **options)
    assert stored_mean(own_uvr, band=2, BAND="2") is None
    assert {path.name for path in own_uvr.parent.iterdir()} == {"granule.nc", "granule.nc.aux.xml"}


def test_statistics_are_found_under_any_spelling(own_uvr):
    compute_statistics(own_uvr, BAND="2", MASK="all", NUM_THREADS="1")
    for name in (
        name_of(own_uvr, "band2", MASK="all"),
        name_of(own_uvr, "band2", "photon_radiance", mask="ALL", LAMBDA="calibrated"),
        name_of(own_uvr, NUM_THREADS="2", MASK="all", LAYOUT="swath", BAND="band2"),
    ):
        assert stored_mean(name) == true_mean(own_uvr, BAND="2", MASK="all"), name


def test_statistics_of_the_plain_path_are_its_default_bands_alone(own_uvr):
    run("gdalinfo", "-stats", own_uvr)
    assert stored_mean(own_uvr, BAND="1a") == true_mean(own_uvr, BAND="1a")
    assert stored_mean(own_uvr, BAND="1b") is None


def test_statistics_move_with_the_granule(own_uvr, tmp_path_factory):
    run("gdalinfo", "-stats", *oo(BAND="1b"), own_uvr)
    moved = shutil.move(own_uvr.parent, tmp_path_factory.mktemp("elsewhere") / "moved")
    assert stored_mean(moved / "granule.nc", BAND="1b") == true_mean(
        moved / "granule.nc", BAND="1b"
    )


def test_file_list_names_the_physical_file(own_uvr):
    assert open_raster(name_of(own_uvr, "band2")).GetFileList() == [str(own_uvr)]


def test_overview_file_is_not_used(own_uvr):
    gdal.GetDriverByName("GTiff").Create(f"{own_uvr}.ovr", 3, 6, 16, gdal.GDT_Float32).FlushCache()
    dataset = open_raster(own_uvr)
    assert dataset.GetRasterBand(1).GetOverviewCount() == 0


def test_gdaladdo_leaves_no_overview_file(own_uvr):
    result = run("gdaladdo", "-ro", own_uvr, "2", check=False)
    assert result.returncode > 0 and "LAYOUT=map has overviews" in result.stderr, result
    assert not list(own_uvr.parent.glob("*.ovr"))


def test_array_statistics_are_not_shared_between_bands(own_uvr):
    for band in "1a", "2":
        statistics = open_array(own_uvr, "photon_radiance", BAND=band).GetStatistics(False, True)
        radiance = reference.evaluate(own_uvr, BAND=band)["photon_radiance"]
        assert statistics.valid_count == np.isfinite(radiance).sum()
        assert statistics.max == np.nanmax(radiance)
    assert list(own_uvr.parent.iterdir()) == [own_uvr]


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
