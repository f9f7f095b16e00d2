"""Reflectance under the real Sun, and propagated uncertainties against the scatter of repeats."""

import dataclasses

import netCDF4
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

import reference
from granule import Spec, write_pair
from pairs import Pair, sentinel5_spec
from support import read_array, read_arrays

SLIT_NM, SHIFT_NM = 0.5, 0.011


def smooth_scene(nm):
    return 0.05 + 0.2 * (350 / nm) ** 4


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_the_real_suns_lines_cancel(shared_data, tmp_path):
    """The spectra are made here, so that the sample writer's Sun has no part in it."""
    with netCDF4.Dataset(shared_data("solar_sao2010.nc")) as root:
        fine_nm, watts = root["wavelength"][:].data, root["irradiance"][:].data
    sigma = SLIT_NM / np.sqrt(8 * np.log(2)) / 0.01
    sunlight = CubicSpline(fine_nm, gaussian_filter1d(watts * fine_nm / 1.19627e8, sigma))

    earth, sun = pair = Pair.of(sentinel5_spec(scanlines=2, bands={"2": (5, 1200)}, fill=False))
    coefficients = earth.variable("2", "calibrated_wavelength_coefficients").values
    shifted = sun.variable("2", "calibrated_wavelength_coefficients").values
    shifted[:] = coefficients[0] + [SHIFT_NM, 0, 0, 0]
    nm, sun_nm = (
        np.polynomial.chebyshev.chebval(np.linspace(-1, 1, 1200), np.moveaxis(values, -1, 0))
        for values in (coefficients, shifted)
    )
    cosine = np.cos(np.radians(earth.variable("2", "solar_zenith_angle").values))[..., None]
    earth.variable("2", "radiance").values[:] = smooth_scene(nm) * cosine * sunlight(nm) / np.pi
    sun.variable("2", "irradiance").values[:] = sunlight(sun_nm)

    granule, irradiance = pair.write(tmp_path)
    errors = read_array(granule, "reflectance", IRRADIANCE=irradiance) / smooth_scene(nm) - 1
    assert rms(errors[..., 1:]) < 1e-4
    linear = np.interp(nm[0, 0], sun_nm[0, 0], sunlight(sun_nm[0, 0]))
    assert rms(linear / sunlight(nm[0, 0]) - 1) > 1e-3


def test_the_sample_writers_pair_is_as_flat(shared_data, tmp_path):
    """A finer Sun shows what the scene's own reflectance is: it differs by the spline's error."""
    spec = Spec(scanlines=3, bands={"2": (3, 1200)}, noise=False, fill=False, featureless=True)
    spec = dataclasses.replace(spec, sun=shared_data("solar_sao2010.nc"))
    earth, _ = write_pair(spec, tmp_path)
    fine = Pair.of(spec, bands={"2": (3, 12000)}).sun.write(tmp_path / "fine.hdf")
    truth = reference.evaluate(earth, BAND="2", IRRADIANCE=fine)["reflectance"]
    errors = read_array(earth, "reflectance", IRRADIANCE="auto") / truth - 1
    assert rms(errors[..., 1:-1]) < 1e-4


@pytest.fixture(scope="module")
def repeats(tmp_path_factory):
    """One scene under one Sun, with other noise in both files each time."""
    specs = [
        sentinel5_spec(scanlines=1, bands={"2": (40, 1200)}, fill=False, seed=seed)
        for seed in range(10)
    ]
    return [write_pair(spec, tmp_path_factory.mktemp("repeat"))[0] for spec in specs]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("reflectance", {"IRRADIANCE": "auto"}),
        ("reflectance", {"IRRADIANCE": "auto", "WAVELENGTHS": "320:490:1"}),
        ("reflectance", {"IRRADIANCE": "auto", "WAVELENGTHS": "320:490:5", "RESPONSE": "box:5"}),
        ("photon_radiance", {"WAVELENGTHS": "320:480:20", "RESPONSE": "box:20"}),
        ("photon_radiance", {"WAVELENGTHS": "320:490:5", "RESPONSE": "gauss:2"}),
    ],
    ids=str,
)
def test_the_random_uncertainty_is_the_scatter(repeats, name, options):
    runs = [read_arrays(path, **options) for path in repeats]
    values, claimed = (
        np.array([arrays[key] for arrays in runs], float)
        for key in (name, f"{name}_uncertainty_random")
    )
    ratios = values.std(axis=0, ddof=1) / claimed.mean(axis=0)
    assert np.isfinite(ratios).mean() > 0.99
    assert rms(ratios[np.isfinite(ratios)]) == pytest.approx(1, abs=0.05)
