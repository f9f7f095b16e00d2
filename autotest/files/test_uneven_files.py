"""Valid files that differ from the usual in one variable."""

import cftime
import numpy as np
import pytest

import reference
from granule import Variable
from hdf5_edits import one_band
from support import (
    gdal_messages,
    open_group,
    open_raster,
    read_array,
    read_arrays,
    small_granule,
    the_error,
)


def stored_as(granule, name, values, **attributes):
    variable = granule.variable("2", name)
    variable.values, variable.attributes = values, attributes


@pytest.mark.parametrize("name", ["latitude", "radiance", "calibrated_wavelength_coefficients"])
def test_a_misshapen_variable_costs_only_its_band(uvr, tmp_path, name):
    granule = small_granule()
    granule.dimensions["data/band1a/odd"] = 3
    granule.variables[granule.path_of("1a", name)] = Variable(("odd",), np.float32([1, 2, 3]))
    path = granule.write(tmp_path)
    assert name in the_error(open_raster, path, BAND="1a", LAYOUT="map", WAVELENGTHS=280)
    expected = reference.evaluate(uvr, BAND="2", WAVELENGTHS="388")
    expected.assert_equal("photon_radiance", read_array(path, "photon_radiance", WAVELENGTHS=388))
    with gdal_messages() as messages:
        menu = open_raster(path).GetSubDatasets()
    assert not messages.errors and any(name in warning for warning in messages.warnings)
    assert any(":band2" in entry for entry, _ in menu)
    assert all(open_raster(entry) for entry, _ in menu)


def test_a_scalar_that_holds_the_number_of_channels(uvr, tmp_path):
    granule = one_band()
    granule.variables["data/band2/spectral_channel"] = Variable((), np.int32(50))
    granule.dimensions["data/band2/channel"] = granule.dimensions.pop("data/band2/spectral_channel")
    for variable in granule.variables.values():
        variable.dimensions = tuple(
            d.replace("spectral_channel", "channel") for d in variable.dimensions
        )
    reference.evaluate(uvr, BAND="2").assert_all_equal(read_arrays(granule.write(tmp_path)))


@pytest.mark.parametrize("fill", [{}, {"_FillValue": np.uint16(65535)}], ids=["alone", "with fill"])
def test_a_flags_missing_value_is_no_bits_of_an_average(tmp_path, fill):
    granule = one_band()
    flags = np.uint16([1, 0x7000] * 6)
    stored_as(granule, "measurement_quality", flags, missing_value=np.uint16(0x7000), **fill)
    options = {"LAYOUT": "map", "RESAMPLING": "average", "RES": 2, "VARIABLE": "validity"}
    dataset = open_raster(granule.write(tmp_path), **options)
    assert set(np.unique(dataset.ReadAsArray())) - {dataset.GetRasterBand(1).GetNoDataValue()} == {
        1
    }


def test_a_flag_in_a_signed_byte_keeps_its_eight_bits(tmp_path):
    granule = one_band()
    stored_as(granule, "measurement_quality", np.int8([-128, 1] * 6))
    path = granule.write(tmp_path)
    assert read_array(path, "validity")[:2, 0].tolist() == [0x80, 1]
    unmasked = read_array(path, "photon_radiance")
    np.testing.assert_array_equal(
        read_array(path, "photon_radiance", MASK="validity:0x100"), unmasked
    )


def test_unsigned_without_a_fill_value(tmp_path):
    granule = one_band()
    values = np.resize(np.uint16([32769, 32768, 7]), (12, 9, 50))
    stored_as(granule, "radiance", values.view(np.int16), _Unsigned="true")
    np.testing.assert_array_equal(read_array(granule.write(tmp_path), "photon_radiance"), values)


def with_time(folder, units, days, **calendar):
    granule = one_band()
    stored_as(granule, "time", np.float64([days]), units=units, **calendar)
    stored_as(granule, "delta_time", np.zeros(12), units="seconds")
    return granule.write(folder)


@pytest.mark.parametrize(
    "calendar", [None, "standard", "Gregorian", "proleptic_gregorian", "julian"]
)
@pytest.mark.parametrize("epoch", ["0001-01-01", "1582-10-04", "1900-03-01"])
def test_calendars_of_real_days(tmp_path, epoch, calendar):
    units, own = f"days since {epoch}", (calendar or "standard").lower()
    day = cftime.datetime(2020, 1, 11, calendar="proleptic_gregorian").change_calendar(own)
    named = {"calendar": calendar} if calendar else {}
    path = with_time(tmp_path, units, cftime.date2num(day, units, own), **named)
    assert (read_array(path, "datetime") == 10 * 86400).all()


@pytest.mark.parametrize("calendar", ["360_day", "noleap"])
def test_a_models_calendar_leaves_the_times_out(tmp_path, calendar):
    path = with_time(tmp_path, "days since 2000-01-01", 9000, calendar=calendar)
    with gdal_messages() as messages:
        names = open_group(path).GetMDArrayNames()
    assert "datetime" not in names and "photon_radiance" in names
    assert len(messages.warnings) == 1 and calendar in messages.warnings[0]
