"""Carried bands where times are stray, TIME cuts, or a partner granule is not at hand."""

import dataclasses

import numpy as np
import pytest
from osgeo import gdal

from granule import consecutive, deliver
from support import SMALL_ORBIT, gdal_messages, name_of, open_raster, read_array, small_granule

RADIANCE = "photon_radiance"
CUBE = {"LAYOUT": "map", "BBOX": "22,42,32,50", "RES": 0.5, "PERIOD": "day"}
CARRIED = {"WAVELENGTHS": "460,690", "PIXELS": 2}


def assert_same(found, expected):
    assert np.isfinite(expected).mean() > 0.15
    np.testing.assert_allclose(found, expected, 1e-6)


@pytest.mark.parametrize(
    "options", [{}, {"POINT": "27,46"}, CUBE | {"WAVELENGTHS": "280,460"}], ids=str
)
@pytest.mark.parametrize("is_folder", [False, True])
def test_a_stray_time_changes_no_value(tmp_path, options, is_folder):
    granule, options = small_granule(fill=False), options | {"BAND": "1a,2"}
    clean = granule.write(tmp_path / "clean.nc")
    scanline = int(read_array(clean, "scanline", BAND="1a", POINT="27,46")[0])
    for band, seconds in ("1a", 600), ("2", -900):
        granule.variable(band, "delta_time").values[scanline] += seconds * 1000
    (folder := tmp_path / "folder").mkdir()
    path = granule.write(folder / "stray.nc")
    with gdal_messages() as messages:
        found = read_array(name_of(folder) if is_folder else path, RADIANCE, **options)
    assert_same(found, read_array(clean, RADIANCE, **options))
    assert all("times run backwards" in warning for warning in messages.warnings)


def test_time_cuts_no_partner_off(tmp_path):
    """The first and the last scanline overlap granules of NIR that lie outside TIME."""
    orbit = dataclasses.replace(SMALL_ORBIT, scanline_seconds=7.3)
    nir = small_granule("NIR", fill=False, scanlines=19, orbit=orbit)
    for granule in small_granule(fill=False), *consecutive(nir, 1):
        granule.write(tmp_path)
    seconds = np.ravel(read_array(name_of(tmp_path), "datetime", BAND=2)).reshape(12, -1)[:, 0]
    ends = np.datetime64("2020-01-01T00:00:00") + np.int64([seconds[4] - 1, seconds[7] + 1])
    found = read_array(name_of(tmp_path), RADIANCE, TIME=",".join(map(str, ends)), **CARRIED)
    assert_same(found, read_array(name_of(tmp_path), RADIANCE, **CARRIED)[4:8])


@pytest.mark.parametrize("day", [0, 1])
@pytest.mark.parametrize("fault", ["unfinished", "broken"])
def test_a_day_without_a_sound_partner(tmp_path, day, fault):
    for product in "UVR", "NIR":
        days = [small_granule(product, fill=False, hours_later=24 * n) for n in range(3)]
        paths = [deliver(granule, tmp_path, "stored") for granule in days]
    archive, options = name_of(tmp_path), CUBE | CARRIED
    assert {str(path) for path in paths} <= set(open_raster(archive, **options).GetFileList())
    expected = read_array(archive, RADIANCE, **options)
    expected[day, 1] = np.nan
    if fault == "unfinished":
        paths[day].rename(f"{paths[day]}.part")
    else:
        paths[day].write_bytes(paths[day].read_bytes()[:999])
        raster = open_raster(archive, **options)
        assert_same(raster.GetRasterBand(6).ReadAsArray(), expected[2, 1])
        options["SKIP_BROKEN"] = "YES"
    with gdal_messages() as messages:
        assert_same(read_array(archive, RADIANCE, **options), expected)
    assert not messages.errors
    for words in paths[day].name, "no granule has band 3a":
        assert sum(words in warning for warning in messages.warnings) == 1


def test_a_wavelength_whose_granules_are_unfinished(tmp_path):
    small_granule().write(tmp_path)
    (path := small_granule("NIR").write(tmp_path)).rename(f"{path}.part")
    with gdal_messages() as messages:
        assert open_raster(name_of(tmp_path), **CARRIED) is None
    assert "690 nm is in no band" in messages.errors[0] and "unfinished" in messages.errors[0]


def test_a_cube_in_sunlight_has_the_aerosol_index(tmp_path):
    for product in "UVR", "IRR":
        small_granule(product, fill=False).write(tmp_path)
    options = CUBE | {"IRRADIANCE": "auto"}
    assert_same(
        read_array(name_of(tmp_path), "aerosol_index", **options),
        read_array(name_of(tmp_path), "aerosol_index", BAND=2, **options),
    )


@pytest.mark.parametrize(
    "place",
    [
        {"AREA": "POLYGON((24 44, 31 44.5, 28 49, 24 44))"},
        {"POINT": "27,46", "RADIUS": 200},
        {"POINT": "27,46"},
    ],
    ids=str,
)
def test_what_is_carried_is_nan_outside_the_place(tmp_path, place):
    for hours, east in (0, 27), (24, 29):
        orbit = dataclasses.replace(SMALL_ORBIT, longitude=east)
        small_granule(fill=False, hours_later=hours, orbit=orbit).write(tmp_path)
    found = read_array(name_of(tmp_path), RADIANCE, WAVELENGTHS="280,460", **place)
    outside = np.isnan(read_array(name_of(tmp_path), RADIANCE, WAVELENGTHS=280, **place))
    assert outside.any() and not outside.all()
    assert (np.isnan(found) == outside).all()


def test_two_corners_in_one_place_spoil_no_other_pixel(tmp_path):
    granule = small_granule(fill=False)
    expected = read_array(granule.write(tmp_path / "clean.nc"), RADIANCE, BAND="1a,2")
    for name in "longitude_bounds", "latitude_bounds":
        corners = granule.variable("2", name).values
        corners[0, 0, 1] = corners[0, 0, 0]
    found = read_array(granule.write(tmp_path / "triangle.nc"), RADIANCE, BAND="1a,2")
    assert_same(found[:, 1:], expected[:, 1:])


def test_a_raster_that_covers_the_place_of_a_cube_gets_no_warning(tmp_path):
    (folder := tmp_path / "zips").mkdir()
    for hours, east in (0, -60), (24, 27):
        orbit = dataclasses.replace(SMALL_ORBIT, longitude=east)
        deliver(small_granule(hours_later=hours, orbit=orbit), folder, "deflated")
    mask = gdal.GetDriverByName("MEM").Create("", 4, 4)
    mask.GetRasterBand(1).Fill(1)
    path = str(tmp_path / "land.tif")
    gdal.Translate(path, mask, outputSRS="EPSG:4326", outputBounds=[10, 60, 45, 30])
    with gdal_messages() as messages:
        land = read_array(name_of(folder), "land", SAMPLE=path, **CUBE)
    assert np.nanmin(land[-1]) == 1 and not messages.warnings
