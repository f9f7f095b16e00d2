"""The sample writer's short and packed granules, read back with netCDF4 and zipfile."""

import bz2
import gzip
import re
import subprocess
import sys
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from granule import Spec, build, consecutive, deliver_irradiance, irradiance_for, piece_of
from support import ROOT, SMALL_ORBIT, run

SCRIPT = ROOT / "scripts" / "make_sample.py"
SPECS = {
    "Sentinel-5": Spec("UVR", 7, {"2": (4, 6)}, SMALL_ORBIT, extras=True),
    "TROPOMI": Spec("RA_BD3", 7, {"3": (4, 6)}, SMALL_ORBIT),
}


def times_in(name):
    found = re.findall(r"\d{8}T?\d{6}", name)
    return [datetime.strptime(text.replace("T", ""), "%Y%m%d%H%M%S") for text in found]


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_the_pieces_add_up_to_the_granule(spec, tmp_path):
    granule = build(spec)
    whole = netCDF4.Dataset(granule.write(tmp_path / "whole.nc"))
    pieces = [netCDF4.Dataset(piece.write(tmp_path)) for piece in consecutive(granule, 3)]
    for root in whole, *pieces:
        root.set_auto_maskandscale(False)
    for path, variable in granule.variables.items():
        parts = [piece[path][...] for piece in pieces]
        if path.endswith("/scanline"):
            assert [list(part) for part in parts] == [[0, 1, 2], [0, 1, 2], [0]]
        elif "scanline" not in variable.dimensions:
            np.testing.assert_array_equal(parts[1], whole[path][...])
        elif variable.source.dtype.kind != "O":
            axis = whole[path].dimensions.index("scanline")
            np.testing.assert_array_equal(np.concatenate(parts, axis), whole[path][...])


@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_a_piece_is_named_after_its_times(spec):
    granule = build(spec)
    assert piece_of(granule, range(7)).file_name == granule.file_name
    first = min(times_in(granule.file_name))
    start, end, made = sorted(times_in(piece_of(granule, range(2, 5)).file_name))
    assert [(time - first).seconds for time in (start, end)] == [24, 48]
    again = piece_of(granule, range(2, 5), made_later=timedelta(days=1))
    assert sorted(times_in(again.file_name)) == [start, end, made + timedelta(days=1)]


@pytest.mark.parametrize(("method", "code"), [("stored", 0), ("deflated", 8)])
def test_consecutive_zips(tmp_path, method, code):
    options = "--scanlines 5 --band 2:4x6 --granule-scanlines 3 --as-delivered --with-irradiance"
    printed = run(
        sys.executable, SCRIPT, *options.split(), "--zip", method, tmp_path / "day"
    ).stdout
    paths = [Path(line) for line in printed.splitlines()]
    assert sorted(paths) == sorted((tmp_path / "day").iterdir())
    shapes = []
    for path, signal in zip(paths, ["radiance", "radiance", "irradiance"], strict=True):
        with zipfile.ZipFile(path) as archive:
            assert archive.namelist() == [f"{path.stem}.nc", "EOPMetadata.xml", "manifest.xml"]
            assert archive.infolist()[0].compress_type == code
            with netCDF4.Dataset(archive.extract(f"{path.stem}.nc", tmp_path)) as root:
                cube = root[f"data/band2/observation_data/{signal}"]
                assert cube.chunking() == [1, 1, 6] and not cube.filters()["zlib"]
                shapes.append(cube.shape)
    assert shapes == [(3, 4, 6), (2, 4, 6), (1, 4, 6)]


def make_sample(output, options):
    """The paths that it prints."""
    printed = run(sys.executable, SCRIPT, "--scanlines", 2, *options.split(), output).stdout
    return [Path(line) for line in printed.splitlines()]


@pytest.mark.parametrize(("tool", "ending"), [("bzip2", ".bz2"), ("gzip", ".gz")])
def test_compressed_granules_in_dated_folders(tmp_path, tool, ending):
    options = "--band 2:4x6 --granule-scanlines 1 --with-irradiance"
    plain = make_sample(tmp_path / "plain", options)
    packed = make_sample(tmp_path / "packed", f"{options} --compress {tool} --dated-folders")
    assert packed == [tmp_path / "packed/2026/06/21" / (path.name + ending) for path in plain]
    unpack = {"bzip2": bz2.decompress, "gzip": gzip.decompress}[tool]
    for found, expected in zip(packed, plain, strict=True):
        assert unpack(found.read_bytes()) == expected.read_bytes()


@pytest.mark.parametrize("method", [None, "deflated", "bzip2"])
def test_an_irradiance_product_is_never_replaced(tmp_path, method):
    def write(product, band, size=(4, 6), **more):
        spec = irradiance_for(Spec(product, 2, {band: size}, **more))
        return deliver_irradiance(build(spec), tmp_path, method)

    first = write("UVR", "2")
    before = first.stat().st_mtime_ns, first.read_bytes()
    assert write("UVR", "2") == first
    second = write("NIR", "3a")
    assert write("NIR", "3a") == second != first
    assert times_in(second.name)[1:] == times_in(first.name)[1:]
    for changes in {"size": (4, 7)}, {"seed": 1}:
        with pytest.raises(FileExistsError, match="another irradiance for the same time and band"):
            write("UVR", "2", **changes)
    assert sorted(tmp_path.iterdir()) == [first, second]
    assert (first.stat().st_mtime_ns, first.read_bytes()) == before


def test_a_refused_irradiance_leaves_no_radiance(tmp_path):
    written = make_sample(tmp_path / "a.nc", "--band 2:4x6 --with-irradiance")
    options = "--band", "2:4x7", "--with-irradiance", tmp_path / "b.nc"
    done = subprocess.run([sys.executable, SCRIPT, *options], capture_output=True, text=True)
    assert done.returncode == 1 and written[1].name in done.stderr
    assert sorted(tmp_path.iterdir()) == sorted(written)
