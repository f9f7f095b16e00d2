"""The fixed colours of the aerosol index and the albedo."""

import numpy as np
import pytest
from osgeo import gdal

from pairs import Pair, sentinel5_spec
from qgis_launcher import seen_in_qgis
from support import bands_last, name_of, open_raster, run

INDEX = {"VARIABLE": "aerosol_index"}
ALBEDO = {"VARIABLE": "scene_albedo", "WAVELENGTHS": "388"}
VIEW = {"outputBounds": (10, 35, 45, 56), "width": 700, "height": 420}  # The session's.


@pytest.fixture
def map_name(tmp_path):
    earth, _ = Pair.of(sentinel5_spec("2", fill=False)).write(tmp_path)
    return lambda **options: name_of(earth, LAYOUT="map", IRRADIANCE="auto", **options)


def table_of(name):
    dataset = open_raster(name)
    table = dataset.GetRasterBand(1).GetDefaultRAT()
    return table and table.Clone()


def column(table, usage):
    number = table.GetColOfUsage(usage)
    return np.array([table.GetValueAsDouble(row, number) for row in range(table.GetRowCount())])


def colours_of(table):
    return np.transpose([column(table, u) for u in (gdal.GFU_Red, gdal.GFU_Green, gdal.GFU_Blue)])


@pytest.mark.parametrize(("options", "lightens"), [(INDEX, False), (ALBEDO, True)], ids=str)
def test_the_classes_leave_no_gap_and_run_from_pale_to_dark_or_back(map_name, options, lightens):
    table = table_of(map_name(**options))
    low, high = column(table, gdal.GFU_Min), column(table, gdal.GFU_Max)
    assert low[0] < -100 and high[-1] > 100 and (low[1:] == high[:-1]).all() and (low < high).all()
    lightness = colours_of(table) @ [0.3, 0.59, 0.11]
    assert ((np.diff(lightness) > 0) == lightens).all() and np.ptp(lightness) > 180


def test_only_a_single_band_of_those_two_has_colours(map_name):
    assert table_of(map_name(WAVELENGTHS="388")) is None
    assert table_of(map_name(VARIABLE="aerosol_index_uncertainty_random")) is None
    assert table_of(map_name(VARIABLE="scene_albedo", WAVELENGTHS="388,412,443")) is None


def test_only_a_users_own_table_is_saved_and_it_wins(map_name, tmp_path):
    dataset = open_raster(map_name(**INDEX))
    assert dataset.GetRasterBand(1).GetDefaultRAT()
    dataset.GetRasterBand(1).ComputeStatistics(False)
    dataset = None
    (side_car,) = tmp_path.glob("*.aux.xml")
    assert "AttributeTable" not in side_car.read_text()

    own, dataset = gdal.RasterAttributeTable(), open_raster(map_name(**INDEX))
    own.CreateColumn("mine", gdal.GFT_Real, gdal.GFU_MinMax)
    dataset.GetRasterBand(1).SetDefaultRAT(own)
    dataset = None
    assert table_of(map_name(**INDEX)).GetNameOfCol(0) == "mine"


@pytest.mark.qgis
@pytest.mark.parametrize("options", [INDEX, ALBEDO], ids=str)
def test_qgis_draws_each_value_in_its_class(map_name, tmp_path, options):
    name = map_name(**options)
    seen = seen_in_qgis(name, tmp_path)
    picture = bands_last(gdal.Open(seen["picture"]))
    values = gdal.Warp("", name, format="MEM", overviewLevel="NONE", **VIEW).ReadAsArray()
    has_value = np.isfinite(values)
    assert has_value.sum() > 10_000 and np.mean((picture[..., 3] > 0) == has_value) > 0.99
    if seen["version"] < 3_30_00:  # It reads no attribute table.
        assert seen["renderer"] == "singlebandgray"
        return
    table = table_of(name)
    classes = np.searchsorted(column(table, gdal.GFU_Max), values[has_value])
    assert len(set(classes)) > 2
    assert np.mean((picture[has_value][:, :3] == colours_of(table)[classes]).all(axis=1)) > 0.95
    assert seen["legend"][-1] == ("over 6" if options is INDEX else "over 0.7")
    assert not list(tmp_path.glob("*.aux.xml"))


@pytest.mark.qgis
def test_identify_gives_a_spectrum_in_order(map_name, tmp_path):
    name = map_name(WAVELENGTH_RANGE="400,480")
    seen = seen_in_qgis(name, tmp_path)
    spectrum = run("gdallocationinfo", "-valonly", "-wgs84", name, "28", "46.5").stdout.split()
    assert len(seen["identified"]) > 10 and seen["bands"] == sorted(seen["bands"])
    assert seen["identified"] == pytest.approx(list(map(float, spectrum)), rel=1e-6)
