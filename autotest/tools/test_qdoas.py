"""examples/to_qdoas.py writes QDOAS's APEX format, from which a DOAS fit finds a planted column."""

import sys

import netCDF4
import numpy as np
import pytest

import reference
from granule import FLOAT_FILL
from pairs import Pair, sentinel5_spec
from support import ROOT, oo, run

SCRIPT = sys.executable, ROOT / "examples" / "to_qdoas.py"
DEPTHS = np.linspace(0, 0.01, 15).reshape(3, 5)
WINDOW = {"WAVELENGTH_RANGE": "425,465", "EXTRA": "relative_azimuth_angle"}


def cross_section(nm):
    return 1 + np.sin(2 * np.pi * nm / 4.3)


def planted(folder, **changes):
    """A pair to write, with an absorber of another optical depth in each pixel."""
    clean = {"noise": False, "fill": False, "flags": False, "featureless": True}
    pair = Pair.of(sentinel5_spec(scanlines=3, bands={"2": (5, 1200)}, **clean, **changes))
    nm = reference.evaluate(pair.earth.write(folder / "clean.nc"), BAND="2")["wavelength"]
    pair.earth.variable("2", "radiance").values *= np.exp(-DEPTHS[..., None] * cross_section(nm))
    return pair


def converted(pair, folder):
    earth, sun = pair.write(folder)
    run("gdalmdimtranslate", *oo(IRRADIANCE=sun, **WINDOW), earth, folder / "window.nc")
    said = run(*SCRIPT, "window.nc", "spectra.nc", "sun.nc", cwd=folder).stdout
    files = [reference.read_netcdf(folder / name) for name in ("spectra.nc", "sun.nc")]
    return said, files[0] | files[1]


def fit(nm, radiance, irradiance):
    """Each pixel's optical depth, and the root mean square of what the fit leaves."""
    model = np.c_[cross_section(nm), np.vander((nm - 445) / 20, 6)]
    depths = -np.log(radiance / irradiance).reshape(-1, nm.size).T
    solution = np.linalg.lstsq(model, depths, rcond=None)[0]
    return solution[0].reshape(DEPTHS.shape), np.std(depths - model @ solution)


@pytest.mark.parametrize("falling", [False, True])
def test_a_fit_finds_the_planted_column_and_no_solar_lines(tmp_path, falling):
    pair = planted(tmp_path, falling=falling)
    said, apex = converted(pair, tmp_path)
    nm = apex["radiance_wavelength"]
    assert "0 of 15 spectra hold a NaN" in said
    assert (np.diff(nm) > 0).all() and nm[[0, -1]] == pytest.approx([425, 465], abs=0.5)
    np.testing.assert_array_equal(apex["reference_wavelength"], nm)
    found, left = fit(nm, apex["radiance"], apex["reference_radiance"])
    np.testing.assert_allclose(found, DEPTHS, atol=5e-5)

    def linear(path):
        at = ",".join(map(str, nm))
        product = reference.evaluate(path, BAND="2", WAVELENGTHS=at)
        return product[product.signal]

    assert left < fit(nm, *map(linear, pair.write(tmp_path)))[1] / 5


def test_the_layout_the_geometry_and_the_count_of_nans(tmp_path):
    pair = planted(tmp_path)
    swath = reference.evaluate(tmp_path / "clean.nc", BAND="2")
    channel = np.searchsorted(swath["wavelength"][1, 2], 440)
    pair.earth.variable("2", "radiance").values[1, 2, channel] = FLOAT_FILL
    pair.earth.variable("2", "radiance").values[2, 0] = FLOAT_FILL
    pair.sun.variable("2", "irradiance").values[0, 4, channel] = FLOAT_FILL
    said, apex = converted(pair, tmp_path)
    assert "2 of 15 spectra hold a NaN\n1 of 5 references hold a NaN" in said
    before, after = swath["wavelength"][1, 2, [channel - 1, channel + 1]]
    nm = apex["radiance_wavelength"]
    np.testing.assert_array_equal(np.isnan(apex["radiance"][1, 2]), (before < nm) & (nm < after))

    for name in "latitude", "longitude", "solar_zenith_angle":
        np.testing.assert_array_equal(apex[name], swath[name])
    np.testing.assert_array_equal(apex["viewing_zenith_angle"], swath["sensor_zenith_angle"])
    turn = np.radians(np.float64(swath["solar_azimuth_angle"]) - swath["sensor_azimuth_angle"])
    folded = np.degrees(np.arccos(np.cos(turn)))
    np.testing.assert_allclose(apex["relative_azimuth_angle"], folded, atol=1e-4)
    for file, name, axes in (
        ("spectra.nc", "radiance", ("row_dim", "col_dim", "spectral_dim")),
        ("spectra.nc", "radiance_wavelength", ("spectral_dim",)),
        ("spectra.nc", "latitude", ("row_dim", "col_dim")),
        ("sun.nc", "reference_radiance", ("col_dim", "spectral_dim")),
        ("sun.nc", "reference_wavelength", ("spectral_dim",)),
    ):
        with netCDF4.Dataset(tmp_path / file) as root:
            assert root[name].dimensions == axes


def test_it_refuses_another_export_and_overwrites_nothing(uvr, tmp_path):
    run("gdalmdimtranslate", *oo(**WINDOW), uvr, export := tmp_path / "window.nc")
    before = export.read_bytes()
    for outputs, cause in (
        (["a.nc", "b.nc"], "no photon_irradiance"),
        (["a.nc", export], "exists"),
        (["a.nc", "./a.nc"], "a file each"),
    ):
        result = run(*SCRIPT, export, *outputs, check=False, cwd=tmp_path)
        assert result.returncode != 0 and cause in result.stderr.splitlines()[-1]
    assert list(tmp_path.iterdir()) == [export] and export.read_bytes() == before
