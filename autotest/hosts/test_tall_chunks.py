"""Chunks that span many scanlines, as netCDF's do, in a cache that holds no row of them."""

import math

import numpy as np
import pytest

from granule import Storage
from hdf5_edits import one_band
from passes import at_most
from support import open_array, open_raster

SHAPE = SCANLINES, PIXELS, CHANNELS = 120, 100, 600
CHUNKS = SCANLINES, 25, 100


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The same values in tall chunks, and with a scanline a chunk."""
    folder = tmp_path_factory.mktemp("tall")
    spec = {"scanlines": SCANLINES, "bands": {"2": (PIXELS, CHANNELS)}}
    tall = one_band(storage=Storage(chunks=CHUNKS), **spec).write(folder / "tall.nc")
    return tall, one_band(**spec).write(folder / "flat.nc")


@pytest.fixture(autouse=True)
def small_cache(cache_max):
    cache_max(2 * 4 * math.prod(SHAPE) // 3)  # The budget is a third of the cube.


def raster(path, **options):
    return open_raster(path, **options).ReadAsArray()


def array(path, **options):
    return open_array(path, "photon_radiance", **options).ReadAsArray()


@pytest.mark.parametrize(
    ("read", "options"),
    [
        (raster, {"LAYOUT": "map", "RES": 0.5}),
        (raster, {"LAYOUT": "map", "RES": 0.5, "RESAMPLING": "average"}),
        (array, {"LAYOUT": "harp"}),
        (array, {"WAVELENGTHS": "302:498:0.5"}),
        (array, {"WAVELENGTHS": "315:485:17", "RESPONSE": "box:8"}),
    ],
)
def test_each_chunk_is_inflated_about_once(files, read, options):
    tall, flat = files
    with at_most(1.4, tall):
        found = read(tall, **options)
    assert np.isfinite(found).any()
    np.testing.assert_array_equal(found, read(flat, **options))


def test_band_after_band_takes_whole_chunks(files):
    dataset = open_raster(files[0])
    with at_most(1.4, files[0]):
        found = [dataset.GetRasterBand(n + 1).ReadAsArray() for n in range(CHANNELS)]
    np.testing.assert_array_equal(found, raster(files[1]))
