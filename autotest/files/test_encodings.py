"""Types, fill, units and strings that a valid file may choose differently."""

import datetime

import h5py
import numpy as np
import pytest

import reference
from granule import FLOAT_FILL, Storage
from hdf5_edits import RADIANCE, one_band, rewrite
from support import (
    attributes,
    gdal_messages,
    open_array,
    open_group,
    open_raster,
    read_array,
    read_arrays,
    the_error,
)


@pytest.fixture
def expected(uvr):
    return reference.evaluate(uvr, BAND="2")


@pytest.mark.parametrize("length", [1, None], ids=["fixed", "unlimited"])
@pytest.mark.parametrize("contiguous", [False, True])
def test_leading_time_axis(expected, tmp_path, length, contiguous):
    granule = one_band(storage=Storage(contiguous=contiguous))
    granule.dimensions["data/band2/time"] = length
    for path, variable in granule.variables.items():
        if "_data/" in path and variable.dimensions != ("time",):
            variable.values = variable.values[None]
            variable.dimensions = ("time", *variable.dimensions)
    expected.assert_all_equal(read_arrays(granule.write(tmp_path)))


def test_wider_types(expected, tmp_path):
    granule = one_band()
    wider = {"float32": np.float64, "int8": np.int16, "uint8": np.uint16, "uint16": np.uint32}
    for variable in granule.variables.values():
        if kind := wider.get(variable.values.dtype.name):
            variable.values = variable.values.astype(kind)
            variable.attributes["_FillValue"] = kind(variable.attributes["_FillValue"])
    expected.assert_all_equal(read_arrays(granule.write(tmp_path)))


def stored_as(folder, source, values, dtype, **attributes):
    """A granule of one scanline, with these values in a variable's first pixels or channels."""
    granule = one_band(scanlines=1, bands={"2": (len(values), len(values))}, fill=False)
    variable = granule.variable("2", source)
    variable.values = np.broadcast_to(np.array(values, dtype), variable.values.shape)
    variable.attributes = attributes
    return granule.write(folder / "granule.nc")


NAN = np.nan
F4, I2 = np.float32, np.int16
PACKING = {"scale_factor": F4(0.25), "add_offset": F4(10)}
ENCODINGS = {
    "integers": ("i4", [-3, 0, 80], {}, [-3, 0, 80]),
    "64-bit integers": ("i8", [-3, 2**40], {}, [-3, 2**40]),
    "packed": ("i2", [-4, 0, 6, -9], PACKING | {"_FillValue": I2(-9)}, [9, 10, 11.5, NAN]),
    "packed bytes": ("u1", [0, 200, 7], PACKING | {"_FillValue": np.uint8(7)}, [10, 60, NAN]),
    "packed floats": ("f4", [2, -2], PACKING, [10.5, 9.5]),
    "scale alone": ("u2", [3, 40000], {"scale_factor": 0.5}, [1.5, 20000]),
    "offset alone": ("i2", [3, -3], {"add_offset": 0.5}, [3.5, -2.5]),
    "_Unsigned": ("i2", [-2, 1, -1], {"_Unsigned": "true", "_FillValue": I2(-1)}, [65534, 1, NAN]),
    "missing_value": ("f4", [1, -999], {"missing_value": F4(-999)}, [1, NAN]),
    "missing_value as a double": ("f4", [1, -999.9], {"missing_value": -999.9}, [1, NAN]),
    "several missing values": (
        "f4",
        [1, 2, 3, 4],
        {"_FillValue": F4(1), "missing_value": F4([2, 4])},
        [NAN, NAN, 3, NAN],
    ),
    "valid_min": ("f4", [-1, 0, 1], {"valid_min": F4(0)}, [NAN, 0, 1]),
    "valid_max": ("f4", [-1, 0, 1], {"valid_max": F4(0)}, [-1, 0, NAN]),
    "valid_range": ("f4", [0, 1, 2, 3], {"valid_range": F4([1, 2])}, [NAN, 1, 2, NAN]),
    "valid_range, packed": (
        "i2",
        [0, 4, 8, 12],
        PACKING | {"valid_range": I2([4, 8])},
        [NAN, 11, 12, NAN],
    ),
    "NaN": ("f4", [1, NAN], {}, [1, NAN]),
    "NaN as _FillValue": ("f4", [1, NAN], {"_FillValue": F4(NAN)}, [1, NAN]),
    "default fill": ("f4", [1, FLOAT_FILL], {}, [1, NAN]),
    "default fill of doubles": ("f8", [1, 9.969209968386869e36], {}, [1, NAN]),
    "default fill, packed": ("i2", [0, -32767], PACKING, [10, NAN]),
    "default fill of unsigned": ("u2", [0, 65535], {}, [0, NAN]),
    "default fill of 64 bits": ("i8", [0, -9223372036854775806], {}, [0, NAN]),
    "default fill overridden": ("i2", [0, -32767], {"_FillValue": I2(0)}, [NAN, -32767]),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_numbers(tmp_path, encoding):
    dtype, stored, described, meant = ENCODINGS[encoding]
    path = stored_as(tmp_path, "radiance", stored, dtype, **described)
    np.testing.assert_array_equal(read_array(path, "photon_radiance")[0, 1], meant)


def test_packed_geolocation(tmp_path):
    path = stored_as(tmp_path, "latitude", [45_500_000, -(2**31) + 1], "i4", scale_factor=1e-6)
    np.testing.assert_array_equal(read_array(path, "latitude"), [[45.5, NAN]])


@pytest.mark.parametrize(("dtype", "code"), [("i1", -56), ("u1", 200)])
def test_codes_are_decoded_by_their_stored_signedness(tmp_path, dtype, code):
    arrays = read_arrays(stored_as(tmp_path, "radiance_noise", [20, code], dtype))
    ratio = arrays["photon_radiance_uncertainty_random"] / arrays["photon_radiance"]
    assert ratio[0, 0] == pytest.approx(np.exp([-1, -code / 20]), rel=1e-6)


@pytest.mark.parametrize(
    ("units", "per_second", "dtype"),
    [
        ("milliseconds", 1000, "i4"),
        ("ms", 1000, "u4"),
        ("milliseconds since 2026-06-21 00:00:00", 1000, "i4"),
        ("milliseconds since reference time", 1000, "i4"),
        ("microseconds", 1_000_000, "i8"),
        ("seconds", 1, "f4"),
    ],
)
def test_delta_time_units(tmp_path, units, per_second, dtype):
    granule = one_band(scanlines=3)
    seconds = np.array([36000, 36000.75, 36001.5])
    delta = granule.variable("2", "delta_time")
    delta.values, delta.attributes = (seconds * per_second).astype(dtype), {"units": units}
    arrays = read_arrays(granule.write(tmp_path))
    midnight = (datetime.date(2026, 6, 21) - datetime.date(2020, 1, 1)).total_seconds()
    assert arrays["datetime"][:, 4].tolist() == (midnight + seconds).tolist()
    assert arrays["datetime_length"] == 0.75


@pytest.mark.parametrize(
    ("units", "seconds_each", "epoch"),
    [
        ("seconds since 2010-01-01 00:00:00", 1, "2010-01-01"),
        ("seconds since 1970-01-01T00:00:00Z", 1, "1970-01-01"),
        ("days since 2000-1-1 12:00:00.0 UTC", 86400, "2000-01-01T12:00"),
        ("hours since 2024-02-29 06:00:00 +02:00", 3600, "2024-02-29T04:00"),
        ("Days since 2030-03-01", 86400, "2030-03-01"),
        # These dates are as udunits2 2.2.28 reads them.
        ("seconds since 20200101", 1, "2020-01-01"),
        ("seconds since 20200101T000000Z", 1, "2020-01-01"),
        ("seconds since 20240229T063015Z", 1, "2024-02-29T06:30:15"),
        ("seconds since 2020-01", 1, "2020-01-01"),
        ("hours since 2023-11", 3600, "2023-11-01"),
    ],
)
def test_time_from_another_epoch(expected, tmp_path, units, seconds_each, epoch):
    granule = one_band()
    elapsed = datetime.datetime(2026, 6, 21) - datetime.datetime.fromisoformat(epoch)
    time = granule.variable("2", "time")
    time.values[:], time.attributes["units"] = elapsed.total_seconds() / seconds_each, units
    expected.assert_equal("datetime", read_array(granule.write(tmp_path), "datetime"))


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_any_number_of_coefficients(tmp_path, count):
    granule = one_band()
    granule.dimensions["data/band2/wavelength_coefficients"] = count
    for path, variable in granule.variables.items():
        if "coefficients" in path:
            higher = np.full((12, 9, 4), 0.01, np.float32)
            variable.values = np.concatenate([variable.values, higher], axis=2)[..., :count]
    path = granule.write(tmp_path)
    reference.evaluate(path, BAND="2").assert_all_equal(read_arrays(path))


def test_calibrated_coefficients_that_are_all_fill(uvr, expected, tmp_path):
    granule = one_band()
    for suffix in "", "_error":
        granule.variable("2", f"calibrated_wavelength_coefficients{suffix}").values[:] = FLOAT_FILL
    path = granule.write(tmp_path)
    with gdal_messages() as messages:
        assert np.isnan(read_array(path, "wavelength")).all()
        assert open_raster(path).RasterCount == 50
    assert ["all fill; LAMBDA=auto" in text for text in messages.warnings] == [True, True]
    for options in {}, {"WAVELENGTHS": "388"}:
        nominal = reference.evaluate(uvr, BAND="2", LAMBDA="nominal", **options)
        nominal.assert_all_equal(read_arrays(path, LAMBDA="auto", **options))


@pytest.mark.parametrize(
    "limits", [{"valid_range": F4([1e9, 1e15])}, {"valid_range": F4([1, 0])}, {"valid_max": F4(-1)}]
)
def test_limits_that_reject_every_radiance(tmp_path, limits):
    granule = one_band()
    granule.variable("2", "radiance").attributes.update(limits)
    path = granule.write(tmp_path)
    for failing in (
        open_raster(path, WAVELENGTHS=388).ReadAsArray,
        open_array(path, "photon_radiance").Read,
        open_array(path, "photon_radiance_uncertainty_random", POINT="28,46.5").Read,
    ):
        assert "rejects every value" in the_error(failing)


@pytest.mark.parametrize("last", [2.0, FLOAT_FILL], ids=["one is valid", "all are fill"])
def test_limits_that_may_be_meant(tmp_path, last):
    granule = one_band()
    radiance = granule.variable("2", "radiance")
    radiance.attributes["valid_range"] = F4([1, 3])
    radiance.values[...], radiance.values[-1, -1, -1] = 2 * last if last < 3 else last, last
    array = open_array(granule.write(tmp_path), "photon_radiance")
    assert np.isnan(np.frombuffer(array.Read([0, 0, 0], [2, 9, 50]), "f4")).all()
    assert np.nansum(np.frombuffer(array.Read(), "f4")) == (last if last < 3 else 0)


def test_clockwise_corners(expected, tmp_path):
    granule = one_band()
    for name in "latitude_bounds", "longitude_bounds":
        granule.variable("2", name).values = granule.variable("2", name).values[..., ::-1]
        expected[name] = expected[name][..., ::-1]
    path = granule.write(tmp_path)
    expected.assert_all_equal(read_arrays(path))
    point = f"{expected['longitude'][7, 2]},{expected['latitude'][7, 2]}"
    assert read_array(path, "index", POINT=point).tolist() == [[7 * 9 + 2]]


def write_fixed(item, name, content, padding):
    kind = h5py.h5t.C_S1.copy()
    kind.set_size(len(content))
    kind.set_strpad(padding)
    del item.attrs[name]
    attribute = h5py.h5a.create(item.id, name.encode(), kind, h5py.h5s.create(h5py.h5s.SCALAR))
    attribute.write(np.array(content), kind)


STRINGS = {
    "fixed": lambda i, n, text: write_fixed(i, n, text, h5py.h5t.STR_NULLPAD),
    "NUL-padded": lambda i, n, text: write_fixed(i, n, text + b"\0" * 9, h5py.h5t.STR_NULLPAD),
    "junk after NUL": lambda i, n, text: write_fixed(i, n, text + b"\0ab", h5py.h5t.STR_NULLTERM),
    "space-padded": lambda i, n, text: write_fixed(i, n, text + b"   ", h5py.h5t.STR_SPACEPAD),
    "variable": lambda i, n, text: i.attrs.create(n, text.decode()),
    "variable, in an array": lambda i, n, text: i.attrs.create(n, [text.decode()]),
}


@pytest.mark.parametrize("kind", STRINGS)
def test_strings(uvr, expected, tmp_path, kind):
    path = rewrite(uvr, tmp_path / "g.nc", lambda dataset: {})
    with h5py.File(path, "r+") as root:
        delta = root["data/band2/observation_data/delta_time"]
        delta[...] *= 1000
        STRINGS[kind](delta, "units", b"milliseconds")
        STRINGS[kind](root, "title", "België".encode())
        STRINGS[kind](root, "orbit_start", b"4321")
    expected.assert_all_equal(read_arrays(path, BAND="2"))
    assert attributes(open_group(path))["title"] == "België"
    assert open_raster(path).GetMetadataItem("title") == "België"


@pytest.mark.parametrize(
    ("unit", "nm"),
    [("\u00b5m", 1e3), ("\u03bcm", 1e3), ("\u00c5", 0.1), ("\u212b", 0.1), ("mm", 1e6)],
)
def test_wavelengths_in_another_unit(expected, tmp_path, unit, nm):
    granule = one_band()
    terms = granule.variable("2", "calibrated_wavelength_coefficients")
    terms.values = np.where(terms.values == FLOAT_FILL, FLOAT_FILL, terms.values / nm).astype("f4")
    terms.attributes["units"] = unit
    wavelengths = read_array(granule.write(tmp_path), "wavelength")
    np.testing.assert_allclose(wavelengths, expected["wavelength"], rtol=1e-6)


@pytest.mark.parametrize(
    ("unit", "metres", "shown"), [("ft", 0.3048, "m"), ("mm", 0.001, "m"), ("Mm", 1, "Mm")]
)
def test_an_altitude_in_another_unit(tmp_path, unit, metres, shown):
    granule = one_band()
    altitude = granule.variable("2", "satellite_altitude")
    altitude.values[...], altitude.attributes["units"] = 800_000, unit
    array = open_array(granule.write(tmp_path), "sensor_altitude")
    np.testing.assert_allclose(array.ReadAsArray(), 800_000 * metres, rtol=1e-6)
    assert array.GetUnit() == shown


def test_a_unit_that_we_cannot_convert_is_passed_on(uvr, expected, tmp_path):
    path = rewrite(uvr, tmp_path / "g.nc", lambda dataset: {})
    with h5py.File(path, "r+") as root:
        root[RADIANCE].attrs["units"] = "W.m-2.nm-1.sr-1"
    radiance = open_array(path, "photon_radiance", BAND="2")
    assert radiance.GetUnit() == "W.m-2.nm-1.sr-1"
    expected.assert_equal("photon_radiance", radiance.ReadAsArray())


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
