"""What `s5l1b check` says of filters, zips and noise codes."""

import json
import zipfile

import numpy as np
import pytest

from archives import ZIP, with_a_flipped_value, write_zip
from commands import s5l1b
from granule import AS_DELIVERED, Storage
from hdf5_edits import CUBES, one_band


def report_of(s5l1b, path):
    result = s5l1b("check", path, "--json")
    return result.returncode, json.loads(result.stdout)


def test_the_filters_of_each_cube(s5l1b, tmp_path):
    granule = one_band(storage=AS_DELIVERED)
    granule.variable("2", "radiance").storage = Storage(deflate=4, chunks=(2, 0, 0))
    granule.variable("2", "radiance_error").storage = Storage(contiguous=True)
    path = granule.write(tmp_path)
    _, report = report_of(s5l1b, path)
    cubes = report["bands"][0]["cubes"]
    assert report["zip"] is None and tuple(cubes) == CUBES
    assert cubes["radiance"] == {"chunks": [2, 9, 50], "filters": ["shuffle", "deflate level 4"]}
    text = s5l1b("check", path).stdout
    assert "radiance_error: no chunks" in text
    assert "radiance_noise: chunks of 1 x 1 x 50; no filters" in text


@pytest.mark.parametrize(
    ("method", "name"), [(zipfile.ZIP_STORED, "stored"), (zipfile.ZIP_DEFLATED, "deflated")]
)
@pytest.mark.parametrize("spelling", ["{}", "/vsizip/{}/g.nc", "/vsizip/{{{}}}/g.nc"])
def test_the_crc_of_a_zip(s5l1b, tmp_path, method, name, spelling, monkeypatch):
    granule = one_band(storage=Storage(deflate=0))
    members = {"g.nc": granule.write(tmp_path).read_bytes(), "manifest.xml": b"<manifest/>"}
    archive = write_zip(tmp_path / ZIP, members, method, level=0)
    status, report = report_of(s5l1b, spelling.format(archive))
    assert status == 0 and report["zip"]["crc"]["outcome"] == "pass"
    assert (report["zip"]["method"], report["zip"]["member"]) == (name, "g.nc")

    sample = granule.variable("2", "radiance").values[5, 5, :4].tobytes()
    archive.write_bytes(with_a_flipped_value(archive.read_bytes(), sample))
    result = s5l1b("check", spelling.format(archive))
    assert "one granule" in s5l1b("check", tmp_path).stderr  # Whose CRCs it would not see.
    assert result.returncode == 2 and "fails its CRC check" in result.stderr
    if name == "stored":
        monkeypatch.setenv("S5L1B_CHECK_STORED_ZIPS", "NO")
        assert "not judged  CRC" in s5l1b("check", spelling.format(archive)).stdout


@pytest.mark.parametrize(("dtype", "share"), [(np.int8, 0.2), (np.uint8, 0)])
def test_noise_codes_that_saturate(s5l1b, tmp_path, dtype, share):
    granule = one_band(fill=False)
    noise = granule.variable("2", "radiance_noise")
    noise.values = np.broadcast_to(np.where(np.arange(50) < 10, 127, 90), (12, 9, 50)).astype(dtype)
    noise.attributes["_FillValue"] = dtype(0)
    path = granule.write(tmp_path)
    codes = report_of(s5l1b, path)[1]["bands"][0]["noise_codes"]
    assert codes == {"signed": bool(share), "lowest": 90, "highest": 127, "saturated": share}
    assert ("20 % saturate" if share else "don't saturate") in s5l1b("check", path).stdout
