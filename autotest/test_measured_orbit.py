"""The main job, on a whole orbit with measured geometry, the measured Sun and gaps of fill."""

import json
import re

import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import FLOAT_FILL, MeasuredOrbit, Spec, build
from map_reference import (
    assert_shows_the_right_pixels,
    cell_centres,
    extent_of,
    open_map,
    pixels_holding,
    unit_vectors,
)
from qgis_launcher import seen_in_qgis
from support import bands_last, gdal_messages, oo, run

SHAPE = 3245, 215
GAPS = [np.s_[0, 0], np.s_[1500:1530], np.s_[2000:2100, 40:43], np.s_[-3:]]
VIEW = -180, -90, 120, 90  # Of QGIS, in 700 x 420 pixels.


@pytest.fixture(scope="module")
def path(shared_data, tmp_path_factory):
    orbit = MeasuredOrbit(shared_data("s5p_orbit_07407_geometry.nc"))
    sun = shared_data("solar_sao2010.nc")
    granule = build(Spec("UVR", SHAPE[0], {"2": (SHAPE[1], 4)}, orbit, sun=sun, fill=False))
    for name in "longitude", "latitude", "longitude_bounds", "latitude_bounds":
        for gap in GAPS:
            granule.variable("2", name).values[gap] = FLOAT_FILL
    return granule.write(tmp_path_factory.mktemp("orbit"))


@pytest.fixture(scope="module")
def swath(path):
    return reference.evaluate(path, BAND="2", WAVELENGTHS="388")


@pytest.fixture(scope="module")
def corners(swath):
    return unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])


def test_gdalmdiminfo(path, swath):
    info = json.loads(run("gdalmdiminfo", "-stats", "-array", "latitude", path).stdout)
    assert info["dimension_size"] == list(SHAPE)
    statistics = info["statistics"]
    assert statistics["valid_sample_count"] == np.isfinite(swath["latitude"]).sum() < np.prod(SHAPE)
    assert statistics["mean"] == pytest.approx(np.nanmean(swath["latitude"], dtype=float))


def test_gdalmdimtranslate(path, tmp_path):
    run("gdalmdimtranslate", "-strict", path, tmp_path / "copy.nc")
    reference.evaluate(path, BAND="2").assert_all_equal(reference.read_netcdf(tmp_path / "copy.nc"))


def test_gdalwarp(path, swath, corners, tmp_path):
    def warp(name, *options):
        grid = ["-et", 0, "-t_srs", "EPSG:4326", *options]
        run(
            "gdalwarp",
            "-geoloc",
            *grid,
            *oo(WAVELENGTHS=388, VARIABLE=name),
            path,
            tmp_path / f"{name}.tif",
        )
        return gdal.Open(str(tmp_path / f"{name}.tif"))

    radiance, index = warp("photon_radiance"), warp("index", "-dstnodata", -1)
    assert extent_of(index) == pytest.approx((-180, -90, 180, 90), abs=5)
    found = index.ReadAsArray()
    expected = np.where(found >= 0, swath["photon_radiance"].ravel()[found], np.nan)
    np.testing.assert_allclose(radiance.ReadAsArray(), expected, rtol=1e-6)

    rows, columns = np.random.default_rng(0).integers(found.shape, size=(20_000, 2)).T
    centres = cell_centres(index, rows, columns)
    right, found = pixels_holding(corners, centres), found[rows, columns]
    away_from_poles = (abs(centres[:, 2]) < 0.95) & ((right >= 0) | (found >= 0))
    assert away_from_poles.sum() > 1000
    assert (found == right)[away_from_poles].mean() > 0.97


@pytest.mark.parametrize(
    ("crs", "more"),
    [("EPSG:4326", {"RES": 0.1}), ("EPSG:3413", {"RES": 10_000, "BBOX": "-180,65,180,90"})],
)
def test_the_map(path, swath, corners, crs, more):
    with gdal_messages() as messages:
        index = open_map(path, VARIABLE="index", CRS=crs, **more)
    assert not messages.warnings
    shown = index.ReadAsArray()
    if "BBOX" in more:  # The map's corners lie outside the box, and show its window alone.
        corners = corners.copy()
        corners[: shown[shown >= 0].min() // SHAPE[1]] = np.nan
    assert assert_shows_the_right_pixels(index, corners, crs) > 2000
    expected = np.where(shown >= 0, swath["photon_radiance"].ravel()[shown], np.nan)
    radiance = open_map(path, WAVELENGTHS=388, CRS=crs, **more).ReadAsArray()
    np.testing.assert_allclose(radiance, expected, rtol=1e-6)


@pytest.mark.qgis
def test_qgis(path, swath, corners):
    place = [float(swath[name][1800, 100]) for name in ("longitude", "latitude")]
    layer = seen_in_qgis(path, path.parent, json.dumps({"place": place, "view": VIEW}))
    wavelengths = re.search(r"WAVELENGTHS=([\d.,]+)", layer["uri"])[1]
    radiance = reference.evaluate(path, BAND="2", WAVELENGTHS=wavelengths)["photon_radiance"]
    near = radiance[1799:1802, 99:102]
    assert np.isclose(near, layer["identified"], rtol=1e-6, atol=0).all(axis=-1).any()

    colours = bands_last(gdal.Open(layer["picture"]))[::3, ::3].reshape(-1, 4)
    rows, columns = 3 * np.indices((140, 234)).reshape(2, -1) + 0.5
    pixels = pixels_holding(corners, unit_vectors(-180 + columns * 3 / 7, 90 - rows * 3 / 7))
    drawn, on_swath = colours[:, 3] > 0, pixels >= 0
    assert np.mean(drawn == on_swath) > 0.99 and on_swath.mean() > 0.1
    both = drawn & on_swath
    assert np.corrcoef(colours[both, 0], radiance.reshape(-1, 3)[pixels[both], 0])[0, 1] > 0.9
