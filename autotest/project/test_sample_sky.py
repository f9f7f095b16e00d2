"""The sample writer's Rayleigh scattering, which is also the reference for the driver's."""

import dataclasses

import numpy as np
import pytest

import photons
from granule import Spec, build, instrument, irradiance_for, rayleigh, scene, spectra
from support import SMALL_ORBIT


def test_the_published_table(shared_data):
    table = np.genfromtxt(shared_data("rayleigh_natraj2009.csv"), delimiter=",", names=True)
    assert len(table) > 9000
    for depth in np.unique(table["tau"]):
        rows = table[table["tau"] == depth]
        sky = rayleigh.Layer(depth).sky(rows["mu0"], rows["mu"], 180 - rows["phi"])
        intensity = sky.reflectance(rows["albedo"]) * rows["mu0"]
        np.testing.assert_allclose(intensity, rows["intensity"], rtol=2e-6)


def test_air_at_sea_level():
    assert rayleigh.optical_depth(354) == pytest.approx(0.601, abs=5e-4)
    assert rayleigh.optical_depth(388) == pytest.approx(0.409, abs=5e-4)
    assert rayleigh.king_factor(354) == pytest.approx(1.053, abs=1e-3)


@pytest.mark.parametrize(
    ("king", "albedo", "count"),
    [(rayleigh.king_factor(354), 0.0, 400_000), (1.5, 0.3, 150_000)],
    ids=["air", "long molecules"],
)
def test_depolarisation_against_photons(king, albedo, count):
    depth, sun = 0.6, 0.7
    views = [(0.7, 0), (0.7, 180), (1.0, 0), (0.4, 90), (0.3, 30)]
    counted, errors = photons.reflectances(depth, king, albedo, sun, views, count, seed=1)

    def deviations(layer):
        return np.abs(layer.sky(sun, *np.transpose(views)).reflectance(albedo) - counted) / errors

    assert deviations(rayleigh.Layer(depth, king)).max() < 3
    assert deviations(rayleigh.Layer(depth)).max() > 8


def test_the_samples_sky_is_clear_but_for_its_plume():
    """At each pixel's own angles and height, without the writer's tables."""
    spec = Spec(scanlines=14, bands={"2": (15, 1200)}, orbit=SMALL_ORBIT, noise=False, fill=False)
    earth, solar = build(spec), build(dataclasses.replace(irradiance_for(spec), doppler_nm=0))
    swath = SMALL_ORBIT.observe(14, 15)
    angles = swath.geolocation
    sun, view = (
        np.cos(np.radians(angles[f"{name}_zenith_angle"])) for name in ("solar", "viewing")
    )
    azimuth = angles["solar_azimuth_angle"] - angles["viewing_azimuth_angle"]
    ratios = earth.variable("2", "radiance").values / solar.variable("2", "irradiance").values
    terms = solar.variable("2", "calibrated_wavelength_coefficients").values[0]
    nm = instrument.wavelengths(terms, 1200)

    covers, metres = scene.cover_fractions(swath.verticals), scene.elevation(swath.verticals)
    planted = spectra.THICKEST_SMOKE_INDEX * covers[..., scene.COVERS.index("smoke")]
    albedo = spectra.albedos(covers, (388,))[..., 0]
    assert planted.max() > 5 and metres.max() > 1500 and albedo.max() > 0.3
    for at in np.ndindex(metres.shape):
        for wanted, index in (354, planted[at]), (388, 0):
            air = rayleigh.Layer.of_air(wanted, rayleigh.pressure_at(float(metres[at])))
            clear = air.sky(sun[at], view[at], azimuth[at]).reflectance(albedo[at])
            written = np.pi / sun[at] * np.interp(wanted, nm[at[1]], ratios[at])
            assert -100 * np.log10(written / clear) == pytest.approx(index, abs=0.1)
