"""A pixel whose corners can't be right has no footprint, and all others keep theirs."""

import numpy as np
import pytest

from granule import FLOAT_FILL
from map_reference import (
    PASSES,
    assert_shows_the_right_pixels,
    corners_of,
    extent_of,
    open_map,
    wide_granule,
)
from support import gdal_messages, open_raster, open_vector, small_granule, the_error

BOUNDS = "longitude_bounds", "latitude_bounds"


def put(granule, names, where, value):
    for name in names:
        granule.variable("2", name).values[where] = value


def shared_corner(granule):
    lon, lat = (granule.variable("2", name).values for name in BOUNDS)
    put(granule, BOUNDS, (lon == lon[20, 25, 0]) & (lat == lat[20, 25, 0]), 0)


def mirrored(granule):
    granule.variable("2", "longitude_bounds").values[20, 25] *= -1


def three_degrees_off(granule):
    granule.variable("2", "latitude_bounds").values[20, 25, 1] += 3


DAMAGE = {
    "one corner": (lambda g: put(g, BOUNDS, np.s_[20, 25, 2], 0), 1),
    "the first pixel": (lambda g: put(g, BOUNDS, np.s_[0, 0, 0], 0), 1),
    "two corners": (lambda g: put(g, BOUNDS, np.s_[40, 50, :2], 0), 1),
    "on the far side": (lambda g: put(g, BOUNDS[:1], np.s_[20, 25, 2], -150), 1),
    "a whole scanline": (lambda g: put(g, BOUNDS, np.s_[16, :, 3], 0), 51),
    "a block": (lambda g: put(g, BOUNDS, np.s_[10:35, 15:35, 3], 0), 500),
    "a corner of four pixels": (shared_corner, 4),
    "all corners elsewhere": (mirrored, 1),
    "three degrees off": (three_degrees_off, 1),
}


def map_and_warnings(path):
    with gdal_messages() as messages:
        dataset = open_map(path, VARIABLE="index", RES=0.1)
        dataset.ReadAsArray()
    return dataset, messages.warnings


@pytest.mark.parametrize("kind", DAMAGE)
def test_only_the_damaged_pixels_are_left_out(tmp_path, kind):
    granule, (damage, count) = wide_granule("descending"), DAMAGE[kind]
    corners = corners_of(granule)
    whole = open_map(granule.write(tmp_path / "whole.nc"), RES=0.1)
    damage(granule)
    corners[(corners_of(granule) != corners).any(axis=(2, 3))] = np.nan
    dataset, (warning,) = map_and_warnings(granule.write(tmp_path / "damaged.nc"))
    assert f"leaves {count} pixel" in warning
    assert extent_of(dataset) == pytest.approx(extent_of(whole), abs=0.5)
    assert assert_shows_the_right_pixels(dataset, corners) > 5000


def test_cut_outs_and_layers_leave_it_out_too(tmp_path):
    granule = small_granule()
    put(granule, BOUNDS, np.s_[11, 4, 2], 0)
    path = granule.write(tmp_path)
    assert "outside the swath" in the_error(open_raster, path, BAND="2", POINT="13,25")
    assert "meets no footprint" in the_error(open_raster, path, BAND="2", BBOX="-1,-1,1,1")
    with gdal_messages() as messages:
        dataset = open_vector(path, BAND="2")
        lacking = [f.GetFID() for f in dataset.GetLayer(0) if f.GetGeometryRef() is None]
    assert (lacking, len(messages.warnings)) == ([11 * 9 + 4], 1)


def test_without_centres_the_neighbours_tell(tmp_path):
    granule = wide_granule("descending")
    put(granule, ["longitude", "latitude"], ..., FLOAT_FILL)
    put(granule, BOUNDS, np.s_[20, 25, 2], 0)
    assert "leaves 1 pixel " in map_and_warnings(granule.write(tmp_path))[1][0]


def test_a_damaged_centre_costs_sound_corners_nothing(tmp_path):
    granule = wide_granule("descending", seconds=1)
    put(granule, ["longitude", "latitude"], np.s_[::3, ::5], 0)
    dataset, warnings = map_and_warnings(granule.write(tmp_path))
    assert not warnings
    assert_shows_the_right_pixels(dataset, corners_of(granule))


@pytest.mark.parametrize("pixel", [0, 1, 25, 50])
def test_a_damaged_centre_stretches_no_estimated_footprint(tmp_path, pixel):
    granule = wide_granule("descending")
    granule.drop("2", *BOUNDS)
    put(granule, ["longitude", "latitude"], np.s_[16, pixel], FLOAT_FILL)
    with_fill, no_warnings = map_and_warnings(granule.write(tmp_path / "fill.nc"))
    put(granule, ["longitude", "latitude"], np.s_[16, pixel], 0)
    dataset, (warning,) = map_and_warnings(granule.write(tmp_path / "damaged.nc"))
    assert "leaves 1 pixel " in warning and not no_warnings
    np.testing.assert_array_equal(dataset.ReadAsArray(), with_fill.ReadAsArray())


@pytest.mark.parametrize("has_corners", [True, False])
@pytest.mark.parametrize("pixels", [3, 51])
@pytest.mark.parametrize("name", PASSES)
def test_edges_poles_and_gaps_in_time_are_no_damage(tmp_path, name, pixels, has_corners):
    granule = wide_granule(name, scanlines=201, pixels=pixels, seconds=1)
    kept = np.r_[0:5, 60, 92:108, 190:201]
    short = wide_granule(name, scanlines=len(kept), pixels=pixels)
    for variable in "longitude", "latitude", *BOUNDS:
        put(short, [variable], ..., granule.variable("2", variable).values[kept])
    if not has_corners:
        short.drop("2", *BOUNDS)
    with gdal_messages() as messages:
        dataset = open_vector(short.write(tmp_path))
        assert all(feature.GetGeometryRef() for feature in dataset.GetLayer(0))
    assert not messages.warnings
