"""The GEOLOCATION domain, and warping by it."""

import numpy as np
import pytest
from osgeo import gdal, osr

import reference
from granule import FLOAT_FILL, Orbit
from map_reference import (
    cell_centres,
    corners_of,
    extent_of,
    pixels_holding,
    unit_vectors,
    wide_granule,
)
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


@pytest.mark.parametrize("names", [["latitude", "longitude"], ["latitude"], ["longitude"]])
def test_fill_in_the_geolocation_moves_no_other_pixel(tmp_path, names):
    def warp(granule, name):
        path, warped = granule.write(tmp_path / f"{name}.nc"), tmp_path / f"{name}.tif"
        options = ["-et", 0, "-t_srs", "EPSG:4326", "-dstnodata", -1, *oo(VARIABLE="index")]
        run("gdalwarp", "-geoloc", *options, path, warped)
        return gdal.Open(str(warped))

    granule = wide_granule("descending")
    corners, whole = corners_of(granule), warp(granule, "whole")
    for name in names:
        for where in np.s_[0, 0], np.s_[20:23], np.s_[30, 25]:
            granule.variable("2", name).values[where] = FLOAT_FILL
    warped = warp(granule, "gaps")
    assert extent_of(warped) == pytest.approx(extent_of(whole), abs=1.5)
    found = warped.ReadAsArray()
    rows, columns = np.nonzero(found >= 0)
    expected = pixels_holding(corners, cell_centres(warped, rows, columns))
    assert (found[rows, columns] == expected).mean() > 0.9
    assert (found >= 0).mean() > 0.8 * (whole.ReadAsArray() >= 0).mean()
    released = open_raster(tmp_path / "gaps.nc", VARIABLE=names[0])
    assert np.isnan(
        [released.ReadAsArray()[0, 0], released.GetRasterBand(1).GetNoDataValue()]
    ).all()


@pytest.mark.parametrize(("scanlines", "pixels"), [(1, 9), (12, 1), (1, 1)])
def test_a_swath_without_breadth_is_refused(tmp_path, scanlines, pixels):
    path = small_granule(scanlines=scanlines, bands={"2": (pixels, 2)}).write(tmp_path)
    result = run("gdalwarp", "-geoloc", path, tmp_path / "warped.tif", check=False)
    assert result.returncode > 0 and ("use LAYOUT=map" in result.stderr or scanlines == pixels)
    assert not (tmp_path / "warped.tif").exists()
