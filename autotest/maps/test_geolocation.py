"""The GEOLOCATION domain, and warping by it."""

import numpy as np
import pytest
from osgeo import gdal, osr

import reference
from granule import Orbit
from support import name_of, oo, open_raster, run, small_granule


def test_domain(own_uvr, monkeypatch):
    monkeypatch.chdir(own_uvr.parent)
    options = {"BAND": "2", "MASK": "all", "WAVELENGTHS": "388", "LAMBDA": "auto"}
    domain = open_raster("granule.nc", **options).GetMetadata("GEOLOCATION")
    assert domain == open_raster(name_of(own_uvr, "band2")).GetMetadata("GEOLOCATION")
    assert domain["GEOREFERENCING_CONVENTION"] == "PIXEL_CENTER"
    assert osr.SpatialReference(domain["SRS"]).GetAuthorityCode(None) == "4326"

    monkeypatch.chdir("/")
    expected = reference.evaluate(own_uvr, BAND="2")
    expected.assert_equal("longitude", open_raster(domain["X_DATASET"]).ReadAsArray())
    expected.assert_equal("latitude", open_raster(domain["Y_DATASET"]).ReadAsArray())
    assert "GEOLOCATION" in open_raster(own_uvr).GetMetadataDomainList()


def unit_vectors(longitude, latitude):
    lon, lat = np.radians(longitude, dtype=np.float64), np.radians(latitude, dtype=np.float64)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


@pytest.mark.parametrize("ascending", [False, True])
def test_gdalwarp_puts_cells_in_the_right_pixel(tmp_path, ascending):
    orbit = Orbit(ascending=ascending, scanline_seconds=2)
    path = small_granule(scanlines=90, bands={"2": (205, 2)}, orbit=orbit).write(tmp_path)
    # Without -et 0, gdalwarp itself may misplace a cell by an eighth of a pixel.
    grid = ["-et", 0, "-t_srs", "EPSG:4326", "-te", 17, 44, 37, 47.5, "-tr", 0.05, 0.05]
    warped = tmp_path / "warped.tif"
    run("gdalwarp", "-geoloc", *grid, "-dstnodata", -1, *oo(VARIABLE="index"), path, warped)

    found = gdal.Open(str(warped)).ReadAsArray()
    rows, columns = np.indices(found.shape) + 0.5
    cells = unit_vectors(17 + 0.05 * columns, 47.5 - 0.05 * rows)
    flat = reference.evaluate(path, BAND="2", LAYOUT="harp")
    corners = unit_vectors(flat["longitude_bounds"][found], flat["latitude_bounds"][found])
    sides = np.einsum("yxki,yxi->yxk", np.cross(corners, np.roll(corners, -1, axis=2)), cells)
    # The box lies inside the swath, so an empty cell is a wrong one.
    assert ((sides >= 0).all(axis=-1) & (found >= 0)).mean() >= 0.99


def test_gdalwarp_needs_no_more_than_a_wavelength(own_uvr, tmp_path):
    warped = tmp_path / "warped.tif"
    run("gdalwarp", "-geoloc", "-t_srs", "EPSG:4326", *oo(WAVELENGTHS=388), own_uvr, warped)
    expected = reference.evaluate(own_uvr, BAND="2", WAVELENGTHS="388")
    pixel = np.s_[6, 4]
    place = expected["longitude"][pixel], expected["latitude"][pixel]
    value = run("gdallocationinfo", "-valonly", "-wgs84", warped, *place).stdout
    around = expected["photon_radiance"][5:8, 3:6]
    assert np.isclose(around, float(value), rtol=1e-6, atol=0).any()
