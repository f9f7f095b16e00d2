"""An array whose source is missing is left out, and asking for it names what is missing."""

import pytest

import reference
from support import open_group, open_raster, read_arrays, small_granule, the_error

SYSTEMATIC = "photon_radiance_uncertainty_systematic"
RANDOM = "photon_radiance_uncertainty_random"


def without(folder, *sources):
    granule = small_granule(bands={"2": (9, 50)})
    granule.drop("2", *sources)
    return granule.write(folder / "cut.nc")


@pytest.mark.parametrize(
    ("source", "lost"),
    [
        ("latitude", ["latitude"]),
        ("longitude_bounds", ["longitude_bounds"]),
        ("satellite_altitude", ["sensor_altitude"]),
        ("viewing_azimuth_angle", ["sensor_azimuth_angle"]),
        ("measurement_quality", ["validity"]),
        ("time", ["datetime"]),
        ("delta_time", ["datetime", "datetime_length"]),
        ("radiance", ["photon_radiance", SYSTEMATIC, RANDOM]),
        ("radiance_error", [SYSTEMATIC]),
        ("radiance_noise", [RANDOM]),
        ("spectral_channel_quality", ["photon_radiance_validity"]),
        ("calibrated_wavelength_coefficients", ["wavelength"]),
        ("calibrated_wavelength_coefficients_error", ["wavelength_uncertainty"]),
        ("spectral_calibration_quality", ["wavelength_validity"]),
    ],
)
def test_only_what_depends_on_it_is_lost(uvr, tmp_path, source, lost):
    path = without(tmp_path, source)
    expected = reference.evaluate(uvr, BAND="2")
    for name in lost:
        del expected[name]
        for message in (
            the_error(open_group(path).OpenMDArray, name),
            the_error(open_raster, path, VARIABLE=name),
        ):
            assert f"/{source}" in message.partition("cut.nc")[2], message
    expected.assert_all_equal(read_arrays(path))


def test_missing_orbit_number(tmp_path):
    granule = small_granule()
    del granule.attributes["orbit_start"]
    group = open_group(granule.write(tmp_path))
    assert "orbit_index" not in group.GetMDArrayNames()
    assert "orbit_start" in the_error(group.OpenMDArray, "orbit_index")


@pytest.mark.parametrize("kind", ["nominal", "auto"])
def test_nominal_wavelengths_need_no_calibrated_ones(uvr, tmp_path, kind):
    calibrated = "calibrated_wavelength_coefficients"
    path = without(tmp_path, calibrated, f"{calibrated}_error")
    expected = reference.evaluate(uvr, BAND="2", LAMBDA="nominal")
    expected.assert_all_equal(read_arrays(path, LAMBDA=kind))


def test_classic_raster_needs_neither_wavelengths_nor_positions(tmp_path):
    dataset = open_raster(without(tmp_path, "calibrated_wavelength_coefficients", "latitude"))
    assert dataset.RasterCount == 50
    assert dataset.GetRasterBand(1).GetMetadataItem("wavelength") is None
    assert not dataset.GetMetadata("GEOLOCATION")


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("measurement_quality", {"MASK": "validity"}),
        ("solar_zenith_angle", {"MAX_SZA": "80"}),
        ("calibrated_wavelength_coefficients", {"BAND": "2", "WAVELENGTHS": "388"}),
    ],
)
def test_option_whose_source_is_missing(tmp_path, source, options):
    message = the_error(open_raster, without(tmp_path, source), **options)
    assert source in message.partition("cut.nc")[2]
