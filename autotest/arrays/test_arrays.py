"""The variables in the multidimensional API: values, types, dimensions and attributes."""

import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import FLOAT_FILL, PRODUCTS, Storage
from support import (
    HAS_INT8,
    attributes,
    dimension_names,
    gdal_messages,
    open_array,
    open_group,
    read_array,
    read_arrays,
    small_granule,
)

PIXEL = ["scanline", "ground_pixel"]
CORNER = [*PIXEL, "corner"]
SPECTRAL = [*PIXEL, "spectral_channel"]
RADIANCE_UNIT = "mol/(s.m^2.nm.sr)"
VARIABLES = {
    "orbit_index": ("Int32", [], ""),
    "latitude": ("Float32", PIXEL, "degree_north"),
    "longitude": ("Float32", PIXEL, "degree_east"),
    "latitude_bounds": ("Float32", CORNER, "degree_north"),
    "longitude_bounds": ("Float32", CORNER, "degree_east"),
    "sensor_altitude": ("Float32", PIXEL, "m"),
    "sensor_latitude": ("Float32", PIXEL, "degree_north"),
    "sensor_longitude": ("Float32", PIXEL, "degree_east"),
    "solar_zenith_angle": ("Float32", PIXEL, "degree"),
    "solar_azimuth_angle": ("Float32", PIXEL, "degree"),
    "sensor_zenith_angle": ("Float32", PIXEL, "degree"),
    "sensor_azimuth_angle": ("Float32", PIXEL, "degree"),
    "validity": ("Int16", PIXEL, ""),
    "datetime": ("Float64", PIXEL, "seconds since 2020-01-01"),
    "datetime_length": ("Float64", [], "s"),
    "photon_radiance": ("Float32", SPECTRAL, RADIANCE_UNIT),
    "photon_radiance_uncertainty_systematic": ("Float32", SPECTRAL, RADIANCE_UNIT),
    "photon_radiance_uncertainty_random": ("Float32", SPECTRAL, RADIANCE_UNIT),
    "photon_radiance_validity": ("Int8" if HAS_INT8 else "Int16", SPECTRAL, ""),
    "wavelength": ("Float32", SPECTRAL, "nm"),
    "wavelength_uncertainty": ("Float32", SPECTRAL, "nm"),
    "wavelength_validity": ("Int16", PIXEL, ""),
    "index": ("Int32", PIXEL, ""),
}


@pytest.mark.parametrize("layout", ["swath", "harp"])
@pytest.mark.parametrize("kind", ["calibrated", "nominal", "auto"])
@pytest.mark.parametrize("band", PRODUCTS["UVR"])
def test_values(uvr, band, kind, layout):
    options = {"BAND": band, "LAMBDA": kind, "LAYOUT": layout}
    with gdal_messages() as messages:
        arrays = read_arrays(uvr, **options)
    assert not messages.errors + messages.warnings
    assert set(arrays) - reference.INDEX_ARRAYS == set(VARIABLES)
    reference.evaluate(uvr, **options).assert_all_equal(arrays)


@pytest.mark.parametrize("name", VARIABLES)
def test_declaration(uvr, name):
    type_name, dimensions, unit = VARIABLES[name]
    array = open_array(uvr, name, BAND="2")
    assert gdal.GetDataTypeName(array.GetDataType().GetNumericDataType()) == type_name
    assert dimension_names(array) == dimensions
    assert array.GetUnit() == unit
    assert attributes(array)["description"]
    assert "_FillValue" not in attributes(array)
    if type_name.startswith("Float"):
        assert np.isnan(array.GetNoDataValueAsDouble())


def test_swath_dimensions(uvr):
    dimensions = {d.GetName(): d for d in open_group(uvr, BAND="2").GetDimensions()}
    sizes = {name: dimension.GetSize() for name, dimension in dimensions.items()}
    assert sizes == {"scanline": 12, "ground_pixel": 9, "spectral_channel": 50, "corner": 4}
    assert dimensions["scanline"].GetType() == "HORIZONTAL_Y"
    assert dimensions["ground_pixel"].GetType() == "HORIZONTAL_X"
    for name in SPECTRAL:
        indices = dimensions[name].GetIndexingVariable().ReadAsArray()
        assert indices.dtype == np.int32
        assert indices.tolist() == list(range(sizes[name]))


@pytest.mark.parametrize("name", ["photon_radiance", "solar_zenith_angle"])
def test_longitude_and_latitude_are_coordinates(uvr, name):
    array = open_array(uvr, name)
    assert {"longitude", "latitude"} <= set(attributes(array)["coordinates"].split())
    assert {"longitude", "latitude"} <= {c.GetName() for c in array.GetCoordinateVariables()}


@pytest.mark.parametrize(
    ("name", "standard_name"),
    [
        ("latitude", "latitude"),
        ("longitude", "longitude"),
        ("datetime", "time"),
        ("solar_zenith_angle", "solar_zenith_angle"),
        ("sensor_azimuth_angle", "sensor_azimuth_angle"),
        ("wavelength", "radiation_wavelength"),
    ],
)
def test_standard_names(uvr, name, standard_name):
    assert attributes(open_array(uvr, name))["standard_name"] == standard_name


def test_harp_layout_has_the_variables_alone(uvr):
    group = open_group(uvr, BAND="2", LAYOUT="harp")
    assert attributes(group)["Conventions"] == "HARP-1.0"
    assert set(group.GetMDArrayNames()) == set(VARIABLES)
    sizes = {d.GetName(): d.GetSize() for d in group.GetDimensions()}
    assert sizes == {"time": 108, "spectral": 50, "independent_4": 4}
    assert dimension_names(group.OpenMDArray("wavelength")) == ["time", "spectral"]
    assert dimension_names(group.OpenMDArray("latitude_bounds")) == ["time", "independent_4"]
    assert "coordinates" not in attributes(group.OpenMDArray("photon_radiance"))


@pytest.mark.parametrize("name", ["photon_radiance", "photon_radiance_uncertainty_random"])
def test_block_size_is_the_files(sample, name):
    assert open_array(sample("UVR"), name, BAND="2").GetBlockSize() == [1, 9, 50]
    tiled = sample("UVR", storage=Storage(chunks=(5, 4, 16)))
    assert open_array(tiled, name, BAND="2").GetBlockSize() == [5, 4, 16]


def test_wavelengths_in_closed_form(tmp_path):
    granule = small_granule(bands={"2": (2, 5)})
    granule.variable("2", "calibrated_wavelength_coefficients").values[:] = [400, 100, 2, 1]
    granule.variable("2", "calibrated_wavelength_coefficients_error").values[:] = [3, 0, 4, 0]
    arrays = read_arrays(granule.write(tmp_path))
    assert arrays["wavelength"][7, 1].tolist() == [301, 350, 398, 448, 503]
    assert arrays["wavelength_uncertainty"][7, 1] == pytest.approx([5, 13**0.5, 5, 13**0.5, 5])


def test_auto_takes_nominal_where_any_calibrated_coefficient_is_fill(tmp_path):
    granule = small_granule(fill=False)
    granule.variable("1a", "calibrated_wavelength_coefficients").values[2, 3, 2] = FLOAT_FILL
    path = granule.write(tmp_path)
    assert np.isnan(read_array(path, "wavelength")[2, 3]).all()
    for name in "wavelength", "wavelength_uncertainty":
        auto = read_array(path, name, LAMBDA="auto")
        reference.evaluate(path, "1a", "nominal").assert_equal(name, auto[2, 3], np.s_[2, 3])
        reference.evaluate(path, "1a", "calibrated").assert_equal(name, auto[3:], np.s_[3:])


@pytest.mark.parametrize(
    ("source", "spoiled"),
    [
        ("delta_time", "datetime"),
        ("satellite_altitude", "sensor_altitude"),
        ("viewing_zenith_angle", "sensor_zenith_angle"),
        ("radiance", "photon_radiance_uncertainty_random"),
        ("radiance_error", "photon_radiance_uncertainty_systematic"),
        ("calibrated_wavelength_coefficients_error", "wavelength_uncertainty"),
    ],
)
def test_fill_in_a_source_gives_nan(tmp_path, source, spoiled):
    granule = small_granule(bands={"2": (3, 5)}, fill=False)
    variable = granule.variable("2", source)
    variable.values[4] = variable.attributes["_FillValue"]
    values = read_array(granule.write(tmp_path), spoiled)
    assert np.isnan(values[4]).all()
    assert np.isfinite(np.delete(values, 4, axis=0)).all()


def test_one_scanline_has_no_duration(sample):
    assert np.isnan(read_array(sample("UVR", scanlines=1), "datetime_length"))


def test_flag_nodata_is_the_stored_fill_in_the_flags_type(tmp_path):
    granule = small_granule()
    granule.variable("1a", "measurement_quality").attributes["_FillValue"] = np.uint16(32768)
    del granule.variable("1a", "spectral_calibration_quality").attributes["_FillValue"]
    path = granule.write(tmp_path)
    assert open_array(path, "validity").GetNoDataValueAsDouble() == -32768
    assert open_array(path, "photon_radiance_validity").GetNoDataValueAsDouble() == -1
    assert open_array(path, "wavelength_validity").GetNoDataValueAsDouble() is None


def test_flag_meanings_are_passed_on_and_not_invented(tmp_path):
    granule = small_granule()
    granule.variable("1a", "measurement_quality").attributes.update(
        flag_masks=np.array([1, 32768], np.uint16), flag_meanings="first last"
    )
    path = granule.write(tmp_path)
    found = attributes(open_array(path, "validity"))
    assert found["flag_meanings"] == "first last"
    assert [mask & 0xFFFF for mask in found["flag_masks"]] == [1, 32768]
    assert not [key for key in attributes(open_array(path, "wavelength_validity")) if "flag" in key]
