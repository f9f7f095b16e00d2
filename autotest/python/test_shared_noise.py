"""The irradiance's noise is shared along a row: uncertainties of means against a Monte Carlo."""

import dataclasses

import numpy as np
import pytest
from osgeo import gdal

from commands import s5l1b, scheduler
from folders import overpass
from granule import Orbit, build
from pairs import sentinel5_spec, sun_for
from support import name_of, oo, open_group, open_raster, read_array

NOISE = "_uncertainty_random"
CODE = 124  # Of the radiance and of the irradiance, so that each has a noise of 0.2 %.
CHANNELS = {"WAVELENGTHS": "352:496:2"}  # Each has noise of its own, and so is one more draw.
AVERAGE = {"LAYOUT": "map", "RESAMPLING": "average"}
PLAIN = {"noise": False, "fill": False, "flags": False}


def shaken(granule, name, random):
    """With the noise that it states, unless `random` is None."""
    granule.variable("2", f"{name}_noise").values[...] = CODE
    values = granule.variable("2", name).values
    if random:
        values *= 1 + random.standard_normal(values.shape) * np.exp(-CODE / 20)
    return granule


def write_draws(folder, spec, count):
    """A granule without noise and `count` with it, each beside an irradiance of its own."""
    random, earth, sun = np.random.default_rng(0), build(spec), sun_for(spec)
    signals = [(earth, "radiance"), (sun, "irradiance")]
    clean = [granule.variable("2", name).values.copy() for granule, name in signals]
    paths = []
    for number in range(1 + count):
        (own := folder / str(number)).mkdir()
        for (granule, name), values in zip(signals, clean, strict=True):
            granule.variable("2", name).values[...] = values
            paths.append(shaken(granule, name, random if number else None).write(own))
    return paths[::2]


@pytest.fixture(scope="module")
def draws(tmp_path_factory):
    orbit = Orbit(28, 46, scanline_seconds=0.5, half_angle=27)
    spec = sentinel5_spec(scanlines=100, bands={"2": (12, 300)}, orbit=orbit, **PLAIN)
    return write_draws(tmp_path_factory.mktemp("draws"), spec, 4)


@pytest.fixture(scope="module")
def wide_draws(tmp_path_factory):
    """The index has one value for a pixel, so it takes many rows."""
    orbit = Orbit(28, 46, scanline_seconds=0.5, half_angle=27)
    spec = sentinel5_spec(scanlines=10, bands={"2": (200, 200)}, orbit=orbit, **PLAIN)
    return write_draws(tmp_path_factory.mktemp("draws"), spec, 6)


def assert_is_the_scatter(truth, values, stated):
    ratio = np.sqrt(np.nanmean(((np.float64(values) - truth) / stated) ** 2))
    print(f"the scatter is {ratio:.3f} times the stated noise")
    assert 0.9 < ratio < 1.1


def assert_noise_of(name, paths, **options):
    truth, *values = (read_array(path, name, IRRADIANCE="auto", **options) for path in paths)
    stated = read_array(paths[0], name + NOISE, IRRADIANCE="auto", **options)
    assert_is_the_scatter(truth, values, stated)


@pytest.mark.parametrize(
    "options",
    [
        {"BIN": "20x1"},
        {"BIN": "100x1"},
        {"BIN": "20x3"},
        {"BIN": "1x4"},
        {"BIN": "25x2", "WHERE": "index % 5 > 1"},
        {"BIN": "20x1", "RESPONSE": "box:2"},
        AVERAGE | {"RES": 1},
        AVERAGE | {"RES": 2, "BIN": "5x2", "WHERE": "index % 5 > 0"},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", ["reflectance", "scene_albedo", "photon_irradiance"])
def test_spectra(draws, name, options):
    assert_noise_of(name, draws, **CHANNELS, **options)


def test_the_files_own_channels(draws):
    assert_noise_of("reflectance", draws, BIN="20x1")


@pytest.mark.parametrize("options", [{"BIN": "10x1"}, AVERAGE | {"RES": 0.1}], ids=str)
def test_the_aerosol_index(wide_draws, options):
    assert_noise_of("aerosol_index", wide_draws, **options)


def test_nobody_sees_the_shared_parts(draws):
    names = open_group(draws[0], IRRADIANCE="auto", EXTRA="all", **AVERAGE).GetMDArrayNames()
    assert not any(" " in name for name in names)


@pytest.mark.parametrize("suns", [1, 2])
def test_passes_share_the_noise_of_one_irradiance_only(s5l1b, scheduler, tmp_path, suns):
    """Four passes see a cell by the same row, or by its neighbour. A fifth misses the map."""
    spec = sentinel5_spec(scanlines=16, bands={"2": (30, 300)}, **PLAIN)
    grid = {"BBOX": "20,42,36,50", "RES": 1} | CHANNELS
    maps = []
    for random in None, np.random.default_rng(0):
        (folder := tmp_path / str(len(maps))).mkdir()
        paths = [
            shaken(overpass(day, spec=spec, longitude=east), "radiance", random).write(folder)
            for day, east in enumerate([28, 28.07, 28.13, 28.2, -60])
        ]
        for day in [0, 3][:suns]:
            sun = sun_for(dataclasses.replace(spec, hours_later=24 * day))
            shaken(sun, "irradiance", random).write(folder)
        maps.append(
            open_raster(name_of(folder), IRRADIANCE="auto", **grid, **AVERAGE).ReadAsArray()
        )

    def mosaic(name):
        result = s5l1b(
            *("mosaic", "--scheduler", scheduler, "-o", tmp_path / f"{name}.tif", "--res", 1),
            *("--bbox", grid["BBOX"], "--wavelengths", grid["WAVELENGTHS"]),
            *("--uncertainty", noise := tmp_path / f"{name}_noise.tif"),
            *oo(IRRADIANCE="auto", VARIABLE=name),
            *paths,
        )
        assert result.returncode == 0, result.stderr
        of_folder = read_array(name_of(folder), name + NOISE, IRRADIANCE="auto", **grid, **AVERAGE)
        np.testing.assert_allclose(stated := gdal.Open(str(noise)).ReadAsArray(), of_folder, 1e-3)
        return stated

    assert_is_the_scatter(*maps, mosaic("reflectance"))
    mosaic("aerosol_index" if suns == 1 else "scene_albedo")
