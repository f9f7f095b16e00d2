"""Sizes beyond the stated limits are refused before anything is allocated for them."""

import os
import re
import resource

import h5py
import numpy as np
import pytest

from granule import Storage
from hdf5_edits import RADIANCE, one_band, replace
from support import oo, open_array, open_multidim, open_raster, run, the_error

COEFFICIENTS = "data/band2/instrument_data/calibrated_wavelength_coefficients"


def declare(folder, shape, chunks=(1, 1, 1)):
    """A file of a few kilobytes whose radiance has this shape, and no chunk written."""
    with h5py.File(folder / "granule.nc", "w") as root:
        root.create_dataset(RADIANCE, shape, "f4", chunks=chunks, maxshape=(None,) * 3)
    return folder / "granule.nc"


def small(folder):
    return one_band().write(folder / "granule.nc")


TOO_LARGE = {
    "scanlines": (lambda f: declare(f, (100_001, 2, 2)), {}, ["scanlines", "100000"]),
    "2^40 scanlines": (lambda f: declare(f, (2**40, 2, 2)), {}, ["scanlines", "100000"]),
    "pixels": (lambda f: declare(f, (3, 6_666_667, 2)), {}, ["pixels", "20000000"]),
    "pixels that overflow": (lambda f: declare(f, (4, 2**62, 1)), {}, ["pixels", "20000000"]),
    "channels": (lambda f: declare(f, (2, 2, 20_001)), {}, ["channels", "20000"]),
    "2^32 + 5 channels": (lambda f: declare(f, (2, 2, 2**32 + 5)), {}, ["channels", "20000"]),
    "chunk": (lambda f: declare(f, (2, 2, 2), (1025, 512, 512)), {}, ["1 GiB", "nccopy -c"]),
    "coefficients": (
        lambda f: replace(small(f), COEFFICIENTS, shape=(12, 9, 2**31), dtype="f4", chunks=True),
        {},
        ["coefficients", "limit"],
    ),
    "wavelengths": (small, {"WAVELENGTHS": "340:360:0.001"}, ["WAVELENGTHS", "20000"]),
    "10^300 wavelengths": (small, {"WAVELENGTHS": "340:380:1e-300"}, ["WAVELENGTHS", "20000"]),
    "map": (small, {"LAYOUT": "map", "RES": "1e-9"}, ["RES", "2147483647"]),
    "map of 10^300 cells": (small, {"LAYOUT": "map", "RES": "1e-300"}, ["RES", "2147483647"]),
}


def run_capped(*command, check):
    """With 1 GB of address space. The processor time only ends a run that would take hours."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    # Each thread reserves address space that it never uses, and a machine may have many cores.
    few_threads = {"GDAL_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1", "GDAL_CACHEMAX": "128"}
    return run(*command, check=check, preexec_fn=cap, env=os.environ | few_threads)


@pytest.mark.parametrize("case", TOO_LARGE)
def test_refused(tmp_path, case):
    write, options, words = TOO_LARGE[case]
    path = write(tmp_path)
    for opener in open_raster, open_multidim:
        cause = the_error(opener, path, **options).partition("granule.nc")[2]
        assert all(word in cause for word in words), cause


@pytest.mark.measures_memory
@pytest.mark.parametrize("case", TOO_LARGE)
def test_refused_within_a_gigabyte(tmp_path, case):
    write, options, words = TOO_LARGE[case]
    result = run_capped("gdalinfo", *oo(**options), write(tmp_path), check=False)
    assert result.returncode == 1 and words[-1] in result.stderr, result.stderr


@pytest.mark.measures_memory
@pytest.mark.parametrize("chunks", [(1, 1, 1), (1, 200, 20_000), (1024, 512, 512)], ids=str)
def test_a_file_at_every_limit_is_read_within_a_gigabyte(tmp_path, chunks):
    path = declare(tmp_path, (100_000, 200, 20_000), chunks)
    result = run_capped("gdallocationinfo", "-valonly", "-b", 20_000, path, 199, 99_999, check=True)
    assert result.stdout.split() == ["nan"]


@pytest.mark.measures_memory
def test_the_largest_map_is_read_within_a_gigabyte(uvr):
    resolution = 2.0**-28
    box = f"24,42,{32 - resolution!r},{50 - resolution!r}"
    options = {"LAYOUT": "map", "BAND": "2", "VARIABLE": "index", "RES": resolution, "BBOX": box}
    dataset = open_raster(uvr, **options)
    assert dataset.RasterXSize == dataset.RasterYSize == 2**31 - 1
    place = [open_array(uvr, n, BAND="2").ReadAsArray()[6, 4] for n in ("longitude", "latitude")]
    result = run_capped(
        "gdallocationinfo", "-valonly", "-geoloc", *oo(**options), uvr, *place, check=True
    )
    assert int(result.stdout) == 6 * 9 + 4
    options["BBOX"] = "24,42,32,50"
    assert "2147483647" in the_error(open_raster, uvr, **options)


def test_the_advice_for_a_large_chunk_works(tmp_path):
    message = the_error(open_raster, declare(tmp_path, (2, 2, 2), (1025, 512, 512)))
    advice = re.findall(r"nccopy -c [^\s;,]+", message)[-1]
    source = one_band(storage=Storage(chunks=(0, 0, 0))).write(tmp_path)
    run(*advice.split(), "-M0", source, tmp_path / "copy.nc")
    assert open_array(tmp_path / "copy.nc", "photon_radiance").GetBlockSize()[0] == 1


def test_the_most_wavelengths(uvr):
    array = open_array(uvr, "photon_radiance", WAVELENGTHS="340:359.999:0.001")
    assert np.isfinite(array.ReadAsArray([0, 0, 19_999], [1, 1, 1])).all()
    assert array.GetDimensions()[2].GetSize() == 20_000
