"""Derived variables are found by name wherever stored ones are. The three angles show it."""

import numpy as np
import pytest

import reference
from angle_reference import ANGLES, add_angles
from granule import Variable
from hdf5_edits import OBSERVATIONS, one_band
from selection_reference import assert_map_has_only, read_table
from support import (
    gdal_messages,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    read_array,
    read_arrays,
    the_error,
)

EXTRA = ",".join(ANGLES)


@pytest.fixture(scope="module")
def swath(uvr):
    return add_angles(reference.evaluate(uvr, BAND="2"))


@pytest.mark.parametrize("name", ANGLES)
def test_on_request_and_not_listed(uvr, swath, name):
    assert name not in open_group(uvr, BAND="2", EXTRA="all").GetMDArrayNames()
    assert name in open_group(uvr, BAND="2", EXTRA=name.upper()).GetMDArrayNames()
    assert open_array(uvr, name, BAND="2").GetUnit() == "degree"
    swath.assert_equal(name, read_array(uvr, name, BAND="2"))
    swath.assert_equal(name, open_raster(uvr, BAND="2", VARIABLE=name).ReadAsArray())


@pytest.mark.parametrize("name", ANGLES[:2])
def test_harp_derives_the_same(sample, harp, name):
    path = sample(fill=False)
    theirs = harp.ingest(path, "band=2", f"derive({name} {{time}} [degree])")[name]
    np.testing.assert_allclose(read_array(path, name, BAND="2", LAYOUT="harp"), theirs, atol=1e-4)


@pytest.mark.parametrize("resampling", ["nearest", "average"])
def test_in_a_condition_and_a_map(uvr, swath, resampling):
    limit = round(float(np.nanmedian(swath["glint_angle"])), 1)
    options = {"LAYOUT": "map", "RES": 0.25, "RESAMPLING": resampling}
    arrays = read_arrays(uvr, BAND="2", EXTRA=EXTRA, WHERE=f"Glint_Angle > {limit}", **options)
    assert_map_has_only(swath["glint_angle"] > limit, arrays, swath, resampling)


@pytest.mark.parametrize("layer", ["footprints", "spectra"])
def test_in_the_layers(uvr, swath, layer):
    table = read_table(uvr, layer, BAND="2", EXTRA=EXTRA, BBOX="26,45,28,47")
    for name in ANGLES:
        np.testing.assert_allclose(table[name], swath[name].flat[table["index"]], rtol=1e-6)


def test_a_stored_one_of_that_name_is_shown(tmp_path):
    granule = one_band()
    own = Variable(("scanline", "ground_pixel"), np.full((12, 9), -7, "f4"))
    granule.variables[f"{OBSERVATIONS}/relative_azimuth_angle"] = own
    path = granule.write(tmp_path)
    assert (read_array(path, "relative_azimuth_angle") == -7).all()
    add_angles(reference.evaluate(path, BAND="2")).assert_equal(
        "glint_angle", read_array(path, "glint_angle")
    )


def test_absence_follows_the_inputs(sample, tmp_path):
    granule = one_band()
    granule.drop("2", "viewing_azimuth_angle")
    error = the_error(open_raster, granule.write(tmp_path), VARIABLE="glint_angle")
    assert "glint_angle is not available: it needs sensor_azimuth_angle" in error
    assert "viewing_azimuth_angle" in error
    assert "no ground position" in the_error(open_multidim, sample("IRR"), EXTRA="glint_angle")


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("reflectance", "IRRADIANCE"),
        ("photon_irradiance_uncertainty_random", "IRRADIANCE"),
        ("distance", "RADIUS"),
        ("spectral_coverage", "RESPONSE"),
    ],
)
def test_what_an_option_would_list_names_it(uvr, name, option):
    assert f"it needs {option}" in the_error(open_raster, uvr, VARIABLE=name)
    with gdal_messages() as messages:
        assert open_array(uvr, name) is None
    assert not messages.errors  # Programs probe for these.
