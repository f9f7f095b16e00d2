"""HARP 1.30 as a second opinion on TROPOMI's products."""

import numpy as np
import pytest

import reference
from granule import TROPOMI_BANDS
from pairs import Pair, tropomi_spec
from support import name_of, oo, read_arrays, run

SECONDS_FROM_2010_TO_2020 = 315_532_800


@pytest.mark.parametrize("is_solar", [False, True], ids=["radiance", "irradiance"])
@pytest.mark.parametrize("band", TROPOMI_BANDS)
def test_every_variable(harp, tmp_path, band, is_solar):
    spec = tropomi_spec(band)
    path = Pair.of(spec)[is_solar].write(tmp_path)
    theirs = harp.ingest(path, f"band={band}" if is_solar else "")
    ours = read_arrays(name_of(path), LAYOUT="harp")
    assert len(theirs) == (8 if is_solar else 19)
    assert (theirs.pop("scan_subindex") == ours["index"] % spec.sizes[band][0]).all()
    seconds = theirs.pop("datetime") - SECONDS_FROM_2010_TO_2020
    np.testing.assert_allclose(ours["datetime"], seconds, rtol=0, atol=1e-6)
    for name, values in theirs.items():
        if "_uncertainty" not in name:
            np.testing.assert_array_equal(ours[name], values, name)
            continue
        # HARP multiplies by the ratio of signal to noise, where the files say to divide.
        signal = np.float64(ours[name.partition("_uncertainty")[0]])
        known = np.isfinite(ours[name])
        assert known.mean() > 0.95 and np.median((values / signal)[known]) > 10
        np.testing.assert_allclose((signal**2 / np.abs(values))[known], ours[name][known], 2e-6)


def test_harp_reads_our_copy(harp, tmp_path):
    earth, sun = Pair.of(tropomi_spec("4")).write(tmp_path)
    options = {"BAND": "4", "IRRADIANCE": sun, "LAYOUT": "harp"}
    run("gdalmdimtranslate", *oo(**options), name_of(earth), tmp_path / "copy.nc")
    harp.check(tmp_path / "copy.nc")
    reference.evaluate(earth, **options).assert_all_equal(harp.ingest(tmp_path / "copy.nc"))
