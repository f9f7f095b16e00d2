"""A granule or a folder in real QGIS, offscreen. `-m "not qgis"` leaves this out."""

import re

import numpy as np
import pytest
from osgeo import gdal

import reference
from folders import write_pieces
from granule import Orbit
from map_reference import pixels_holding, unit_vectors
from qgis_launcher import seen_in_qgis
from support import bands_last, name_of, small_granule

pytestmark = pytest.mark.qgis


@pytest.fixture(scope="module")
def unwritten():
    bands = {"1a": (9, 16), "1b": (21, 10), "2": (61, 50)}
    orbit = Orbit(scanline_seconds=3.0, half_angle=45.0)
    return small_granule(scanlines=60, bands=bands, orbit=orbit, fill=False)


@pytest.fixture(scope="module")
def granule(unwritten, tmp_path_factory):
    return unwritten.write(tmp_path_factory.mktemp("qgis"))


@pytest.fixture(scope="module", params=["file", "folder"])
def seen(request, unwritten, granule, tmp_path_factory):
    if request.param == "file":
        return seen_in_qgis(granule, granule.parent)
    folder = tmp_path_factory.mktemp("qgis")
    # The first holds the place that is identified, since `index` is as in the source file.
    write_pieces(unwritten, folder / "day", (0, 35), (35, 50), (50, 60))
    return seen_in_qgis(name_of(folder / "day"), folder)


@pytest.fixture(scope="module")
def swath(granule, seen):
    wavelengths = re.search(r"WAVELENGTHS=([\d.,]+)", seen["menu"][0]["uri"])[1]
    return reference.evaluate(granule, BAND="2", WAVELENGTHS=wavelengths)


def pixels_at(swath, longitude, latitude):
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    return pixels_holding(corners, unit_vectors(longitude, latitude))


def picture_and_pixels(swath, layer):
    """The RGBA values of some places in the render, and the pixel at each."""
    picture = bands_last(gdal.Open(layer["picture"]))[::3, ::3]
    rows, columns = 3 * np.indices(picture.shape[:2]).reshape(2, -1) + 0.5
    return picture.reshape(-1, 4), pixels_at(swath, 10 + columns / 20, 56 - rows / 20)


def test_the_menu_is_short_and_led_by_a_quick_look(seen, request):
    assert 3 <= len(seen["menu"]) <= 10
    assert "Band 2 quick look" in seen["menu"][0]["description"]
    is_folder = request.node.callspec.params["seen"] == "folder"
    assert seen["vectors"] == ["footprints", "granules"][: 1 + is_folder]


def test_every_entry_has_few_bands_and_an_information_page(seen):
    for entry in seen["menu"]:
        assert 1 <= entry["bands"] <= 3
        assert "S5L1B" in entry["information"]


@pytest.mark.parametrize("name", ["quick_look", "reopened_quick_look"])
def test_the_quick_look(seen, swath, name):
    layer = seen[name]
    x, y = swath["longitude_bounds"], swath["latitude_bounds"]
    assert layer["crs"] == "EPSG:4326"
    assert layer["extent"] == pytest.approx([x.min(), y.min(), x.max(), y.max()], abs=0.04)
    assert layer["renderer"] == "multibandcolor"
    for band, nm in zip(layer["bands"], swath["wavelength"], strict=True):
        assert f"{nm:.2f} nm" in band
    radiance = swath["photon_radiance"].reshape(-1, 3)
    near = pixels_at(swath, [27.98, 28.02, 27.98, 28.02], [46.5] * 4)
    assert any(np.allclose(layer["identified"], radiance[i], rtol=1e-6, atol=0) for i in near)

    colours, pixels = picture_and_pixels(swath, layer)
    drawn = colours[:, 3] > 0
    assert np.mean(drawn == (pixels >= 0)) > 0.99 and 0.3 < drawn.mean() < 0.8
    both = drawn & (pixels >= 0)
    for band in range(3):
        shades = colours[both, band]
        assert np.corrcoef(shades, radiance[pixels[both], band])[0, 1] > 0.95
        assert np.ptp(np.percentile(shades, [5, 95])) > 150


@pytest.mark.parametrize("name", ["footprints", "reopened_footprints"])
def test_the_footprints(seen, swath, name):
    layer = seen[name]
    assert (layer["crs"], layer["count"]) == ("EPSG:4326", 60 * 61)
    assert layer["identified"] == pixels_at(swath, [28], [46.5]).tolist()
    colours, pixels = picture_and_pixels(swath, layer)
    assert np.mean((colours[:, 3] > 127) == (pixels >= 0)) > 0.98
