"""Missing samples leave no false line in a mean, where pixels share a spectrum."""

import numpy as np
import pytest

from granule import FLOAT_FILL, Storage
from support import open_array, open_raster, read_array, read_arrays, small_granule

SHAPE = 20, 15, 529
AVERAGE = {"LAYOUT": "map", "RESAMPLING": "average", "RES": 1.5}
CHANNELS = np.arange(SHAPE[2])
SPECTRUM = 1e-7 * (1 - 0.8 * np.sin(CHANNELS * 0.9) ** 6) * (1 + CHANNELS / 300)
NOISE = "photon_radiance_uncertainty_random"


def write(path, radiance, missing=False, **spec):
    """Half of the missing samples are fill, and the others are flagged and wrong."""
    spec |= {"scanlines": SHAPE[0], "bands": {"2": SHAPE[1:]}, "fill": False, "flags": False}
    granule = small_granule(**spec)
    is_flagged = missing & (np.indices(SHAPE).sum(0) % 2 == 0)
    values = np.where(is_flagged, 1, np.where(missing, FLOAT_FILL, radiance))
    granule.variable("2", "radiance").values[...] = values
    granule.variable("2", "spectral_channel_quality").values[...] = 2 * is_flagged
    return granule.write(path)


@pytest.fixture(scope="module")
def pixels():
    """Fivefold in brightness, and a little in colour."""
    random = np.random.default_rng(0)
    tilt = 1 + random.uniform(-0.1, 0.1, (*SHAPE[:2], 1)) * CHANNELS / SHAPE[2]
    return random.uniform(1, 5, (*SHAPE[:2], 1)) * tilt * SPECTRUM


@pytest.fixture(scope="module")
def whole(pixels, tmp_path_factory):
    return write(tmp_path_factory.mktemp("lines") / "whole.nc", pixels)


def at_random(share):
    return np.random.default_rng(1).random(SHAPE) < share


@pytest.mark.parametrize("share", [0.01, 0.05])
def test_blocks(pixels, tmp_path, share):
    path = write(tmp_path / "gaps.nc", pixels, missing := at_random(share))
    for rows, columns in (4, 5), (2, 1), (20, 15):
        shape = -1, rows, SHAPE[1] // columns, columns, SHAPE[2]
        truth = pixels.reshape(shape).mean((1, 3))
        plain = np.ma.array(pixels, mask=missing).reshape(shape).mean((1, 3))
        assert np.abs(plain / truth - 1).max() > 0.005
        blocks = read_array(path, "photon_radiance", BIN=f"{rows}x{columns}", MASK="all")
        np.testing.assert_allclose(blocks, np.where(plain.mask, np.nan, truth), 1e-3)
        assert np.isnan(blocks).mean() < 0.01


def test_a_long_gap_leaves_no_step(pixels, tmp_path):
    missing = (pixels[..., :1] > 4 * SPECTRUM[0]) & (CHANNELS > 100) & (CHANNELS < 400)
    path = write(tmp_path / "gaps.nc", pixels, missing)
    blocks = read_array(path, "photon_radiance", BIN="4x5", MASK="all")
    errors = blocks / pixels.reshape(5, 4, 3, 5, -1).mean((1, 3)) - 1
    assert np.abs(np.diff(errors)).max() < 1e-3
    assert np.abs(errors).max() < 0.01  # The gap hides a colour of up to 6 %.


@pytest.mark.parametrize("options", [{}, {"BIN": "2x1"}], ids=str)
def test_an_averaged_map_and_its_weight(pixels, whole, tmp_path, options):
    path = write(tmp_path / "gaps.nc", pixels, at_random(0.05))
    cells, truth = (read_arrays(p, MASK="all", **AVERAGE, **options) for p in (path, whole))
    has_value = ~np.isnan(cells["photon_radiance"])
    assert has_value.sum() > 0.98 * np.isfinite(truth["photon_radiance"]).sum() > 10_000
    for name in "photon_radiance", "photon_radiance_weight":
        np.testing.assert_allclose(cells[name][has_value], truth[name][has_value], 1e-3)


@pytest.mark.threaded
@pytest.mark.parametrize("options", [{"BIN": "4x5"}, AVERAGE], ids=str)
def test_a_value_depends_on_no_window_chunk_or_thread(pixels, tmp_path, options):
    noisy = pixels * np.random.default_rng(2).normal(1, 0.05, SHAPE)
    missing = at_random(0.05) & (CHANNELS != 15)  # Which needs no channel round it.
    missing[7, 7] = True
    first = write(tmp_path / "first.nc", noisy, missing)
    other = write(tmp_path / "other.nc", noisy, missing, storage=Storage(chunks=(3, 4, 50)))
    options = options | {"MASK": "all"}
    expected = open_raster(first, NUM_THREADS=1, **options).ReadAsArray()
    raster = open_raster(other, NUM_THREADS=3, **options)
    for channel in 0, 15, 16, 511, 512, 528:
        values = raster.GetRasterBand(channel + 1).ReadAsArray()
        np.testing.assert_array_equal(values, expected[channel])
    array, axis = open_array(other, "photon_radiance", **options), 2 * ("BIN" in options)
    for step in 7, 100:
        view = array[(slice(None),) * axis + (slice(3, None, step),)]
        np.testing.assert_array_equal(np.moveaxis(view.ReadAsArray(), axis, 0), expected[3::step])


@pytest.mark.parametrize("options", [{"BIN": "2x1"}, {"BIN": "4x5"}, AVERAGE], ids=str)
def test_the_uncertainty_is_the_scatter_where_samples_are_missing(pixels, tmp_path, options):
    codes = np.rint(20 * np.log(100 * np.sqrt(pixels / 1e-7)))  # Of shot noise.
    draws = np.random.default_rng(3).standard_normal(SHAPE) * np.exp(-codes / 20)
    missing = at_random(0.3) & (CHANNELS % 4 == 0)
    granule = small_granule(scanlines=SHAPE[0], bands={"2": SHAPE[1:]}, fill=False)
    granule.variable("2", "radiance_noise").values[...] = codes
    results = []
    for name, values in (
        ("true", pixels),
        ("noisy", np.where(missing, FLOAT_FILL, pixels * (1 + draws))),
    ):
        granule.variable("2", "radiance").values[...] = values
        results.append(read_arrays(granule.write(tmp_path / f"{name}.nc"), **options))
    truth, noisy = results
    errors = (noisy["photon_radiance"] - truth["photon_radiance"]) / noisy[NOISE]
    errors = errors[..., ::4] if "BIN" in options else errors[::4]
    assert np.sqrt(np.nanmean(errors**2)) == pytest.approx(1, abs=0.07)


def test_noise_alone_is_not_blown_up(tmp_path):
    noise = 1e-9 * np.random.default_rng(4).standard_normal(SHAPE)
    path = write(tmp_path / "dark.nc", noise, at_random(0.05))
    blocks = read_array(path, "photon_radiance", BIN="4x5", MASK="all")
    assert np.std(blocks / 1e-9) == pytest.approx(20**-0.5, rel=0.1)
    assert np.abs(blocks).max() < 2e-9


def test_wavelengths_that_are_far_apart_are_averaged_apart(pixels, tmp_path):
    path = write(tmp_path / "gaps.nc", pixels, at_random(0.05))
    options = {"MASK": "all", "WAVELENGTHS": "340,380"}
    own = np.ma.masked_invalid(read_array(path, "photon_radiance", **options))
    blocks = read_array(path, "photon_radiance", BIN="4x5", **options)
    np.testing.assert_allclose(blocks, own.reshape(5, 4, 3, 5, 2).mean((1, 3)), 1e-6)


def test_a_response_bridges_a_gap_in_a_broad_line(tmp_path):
    line = np.broadcast_to(1e-7 * (1 - 0.8 * np.exp(-(((CHANNELS - 200) / 15) ** 2))), SHAPE)
    whole, path = write(tmp_path / "a.nc", line), write(tmp_path / "b.nc", line, at_random(0.03))
    centre = read_array(whole, "wavelength")[0, 7, 200]
    options = {"MASK": "all", "WAVELENGTHS": centre, "RESPONSE": "gauss:20"}
    truth, values = (read_array(p, "photon_radiance", **options) for p in (whole, path))
    assert np.isnan(values).mean() < 0.02
    assert np.nanmax(np.abs(values / truth - 1)) < 1e-3


def test_a_blocks_flags_are_those_of_the_samples_that_it_used(tmp_path):
    granule = small_granule(bands={"2": (9, 20)}, fill=False, flags=False)
    samples = granule.variable("2", "spectral_channel_quality").values
    samples[0, 0, 5], samples[1, 1, 5], samples[:3, :3, 6], samples[2, 2, 7] = 2, 16, 2, 18
    scanlines = granule.variable("2", "measurement_quality").values
    scanlines[3], scanlines[4], scanlines[6:9] = 5, 2, 1
    path = granule.write(tmp_path)
    for mask, of_samples, of_pixels in [
        ({"MASK": "validity:1,photon_radiance_validity:2"}, [16, 2, 0], [0, 2, 1, 0]),
        ({}, [18, 2, 18], [0, 7, 1, 0]),
    ]:
        blocks = read_arrays(path, BIN="3x3", **mask)
        assert blocks["photon_radiance_validity"][0, 0, 5:8].tolist() == of_samples
        assert blocks["validity"][:, 0].tolist() == of_pixels
