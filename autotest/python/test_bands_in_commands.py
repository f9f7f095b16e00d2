"""`mosaic` and `stations` read a granule at a time, and find its partners in the folder."""

import csv
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest
from osgeo import gdal

import reference
from commands import s5l1b, scheduler
from granule import consecutive, deliver, piece_of
from support import name_of, oo, open_raster, read_arrays, small_granule

GRID = {"BBOX": "22,42,32,50", "RES": 0.5}
TRIANGLE = "POLYGON((24 44, 31 44.5, 28 49, 24 44))"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The products are cut at different scanlines."""
    folder = tmp_path_factory.mktemp("products")
    for product, scanlines in ("UVR", 5), ("NIR", 4):
        for piece in consecutive(small_granule(product, fill=False), scanlines):
            deliver(piece, folder, "deflated")
    small_granule("IRR", fill=False).write(folder)
    return folder


@pytest.mark.parametrize(
    "wavelengths, options",
    [
        ("690,460", {}),
        ("690", {"WHERE": "scene_albedo_388 < 0.075"}),
        ("690,460", {"AREA": TRIANGLE}),
    ],
)
def test_a_mosaic_is_the_folders_map(s5l1b, scheduler, folder, tmp_path, wavelengths, options):
    options = {"IRRADIANCE": "auto", **options}
    words = [f"--oo={name}={value}" for name, value in options.items()]
    words += "--wavelengths", wavelengths, "--bbox", GRID["BBOX"], "--res", GRID["RES"]
    result = s5l1b("mosaic", *words, "--scheduler", scheduler, "-o", tmp_path / "map.tif", folder)
    assert result.returncode == 0 and "warning" not in result.stderr, result.stderr
    options |= {"LAYOUT": "map", "RESAMPLING": "average", "WAVELENGTHS": wavelengths, **GRID}
    expected = open_raster(name_of(folder), **options).ReadAsArray()
    assert np.isfinite(expected).mean() > 0.15
    np.testing.assert_allclose(gdal.Open(str(tmp_path / "map.tif")).ReadAsArray(), expected, 1e-5)


def test_a_mosaic_names_an_unfinished_partner(s5l1b, scheduler, tmp_path):
    (folder := tmp_path / "products").mkdir()
    for hours in 0, 24:
        own = small_granule(hours_later=hours).write(folder)
        path = small_granule("NIR", hours_later=hours).write(folder)
    path.rename(f"{path}.part")
    words = "--wavelengths", "690,460", "--oo=PIXELS=2", "--bbox", GRID["BBOX"], "--res", 0.5
    result = s5l1b("mosaic", *words, "--scheduler", scheduler, "-o", tmp_path / "map.tif", folder)
    assert result.returncode == 0 and f"{path.name}.part is left out" in result.stderr, (
        result.stderr
    )
    assert f"{own.name}: no granule has band 3a" in result.stderr


def test_a_station_gets_one_spectrum(s5l1b, scheduler, folder, tmp_path):
    (sites := tmp_path / "sites.csv").write_text("station,latitude,longitude\nHere,46.5,28\n")
    words = "--radius", 80, "--oo", "BAND=2,3a", "--scheduler", scheduler
    result = s5l1b("stations", sites, *words, "-o", tmp_path / "spectra.csv", folder)
    assert result.returncode == 0, result.stderr
    with open(tmp_path / "spectra.csv") as table:
        rows = list(csv.DictReader(table))
    expected = read_arrays(name_of(folder), BAND="2,3a", POINT="28,46.5", RADIUS=80, LAYOUT="harp")
    assert {row["band"] for row in rows} == {"2,3a"}
    assert [row["source_band"] for row in rows[:64]] == ["0"] * 50 + ["1"] * 14
    found = np.sort([float(row["photon_radiance"]) for row in rows])
    np.testing.assert_allclose(found, np.sort(expected["photon_radiance"], None), 1e-6)


def test_time_does_not_move_the_repeats_of_carried_bands(s5l1b, scheduler, tmp_path):
    """TIME cuts the first piece, and a later file repeats two of its scanlines."""
    (folder := tmp_path / "products").mkdir()
    granule = small_granule(fill=False)
    granule.write(folder)
    piece_of(granule, range(6, 8), made_later=timedelta(hours=1)).write(folder)
    small_granule("NIR", fill=False).write(folder)
    times = reference.evaluate(granule.write(tmp_path), "2")["datetime"][3:, 0]
    start = datetime(2020, 1, 1) + timedelta(seconds=times[0] - 1)
    (sites := tmp_path / "sites.csv").write_text("station,latitude,longitude\nHere,46.5,28\n")
    words = "--radius", 3000, *oo(WAVELENGTHS="460,690", PIXELS=2, TIME=f"{start.isoformat()},")
    words += "--scheduler", scheduler, "-o", tmp_path / "spectra.csv"
    assert s5l1b("stations", sites, *words, folder).returncode == 0
    with open(tmp_path / "spectra.csv") as table:
        rows = Counter(row["datetime"] for row in csv.DictReader(table))
    assert list(rows.values()) == len(times) * [9 * 2]
