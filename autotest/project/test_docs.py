"""Runs the commands and the Python that README.md and docs/ show, and follows their links."""

import csv
import dataclasses
import os
import re
import shutil
import sys
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from osgeo import gdal

import reference
from carry_reference import carried, shares
from doc_blocks import BLOCK, program_of, runnable_blocks
from granule import Orbit, Spec, build, consecutive, deliver, write_pair
from granule.days import PLUME_DEGREES_A_DAY
from pairs import sentinel5_spec, sun_for, tropomi_spec
from selection_reference import kilometres_from, with_stored
from support import ROOT, run, small_granule

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
COOKBOOK = ROOT / "docs" / "cookbook.md"
TROPOMI = ROOT / "docs" / "tropomi.md"
TUTORIAL = ROOT / "docs" / "tutorial.md"


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """The files that the pages may count on."""
    folder = tmp_path_factory.mktemp("inputs")
    bands = {"1a": (7, 30), "1b": (41, 12), "2": (41, 120)}
    for number, longitude in enumerate([27, 2]):
        orbit = Orbit(longitude=longitude, scanline_seconds=3, half_angle=27)
        spec = Spec("UVR", 40, bands, orbit, orbit_number=4321 + number, extras=True)
        path = build(spec).write(folder)
        if number == 0:
            shutil.copy(path, folder / "granule.nc")
            shutil.copy(sun_for(spec).write(folder), folder / "irr.nc")
    spec = tropomi_spec("3", scanlines=40, bands={"3": (40, 100)})
    spec = dataclasses.replace(spec, orbit=dataclasses.replace(spec.orbit, scanline_seconds=3))
    build(spec).write(folder / "tropomi.nc")
    sun_for(spec).write(folder)
    with zipfile.ZipFile(folder / "granule.zip", "w") as archive:
        archive.write(folder / "granule.nc", "granule.nc")
    (day := folder / "2026-06-21").mkdir()
    spec = Spec("UVR", 40, bands, Orbit(scanline_seconds=3, half_angle=27))
    red = dataclasses.replace(spec, product="NIR", bands={"3a": (41, 50)}, fill=False)
    for piece in *consecutive(build(spec), 20), *consecutive(build(red), 20):
        deliver(piece, day, "deflated")
    westward = dataclasses.replace(spec.orbit, longitude=2)
    deliver(build(dataclasses.replace(spec, orbit=westward)), day, "deflated")
    sun_for(spec, bands={**bands, **red.bands}, fill=False).write(day)
    for product in "NIR", "SWR":
        small_granule(product).write(folder / f"{product.lower()}.nc")
    (products := folder / "products").mkdir()
    for product in "UVR", "NIR", "SWR", "IRR":
        small_granule(product, fill=False).write(products)
    return folder


def run_page(page, folder, request, own_inputs=False):
    if not own_inputs:
        shutil.copytree(request.getfixturevalue("inputs"), folder, dirs_exist_ok=True)
    for name in "scripts", "examples":
        (folder / name).symlink_to(ROOT / name)
    blocks = list(runnable_blocks(page))
    tools = folder / ".bin"
    tools.mkdir()
    if any(re.search(r"^harp\w+ ", code, re.MULTILINE) for _, code in blocks):
        request.getfixturevalue("harp").link_tools(tools)
    (tools / "python3").symlink_to(sys.executable)
    path = os.pathsep.join([str(tools), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    return run(sys.executable, "-c", program_of(page), cwd=folder, env=environment)


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in PAGES
        if page not in (COOKBOOK, TROPOMI, TUTORIAL) and any(runnable_blocks(page))
    ],
    ids=lambda page: page.name,
)
def test_page_runs(page, tmp_path, request):
    run_page(page, tmp_path, request)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_has_no_unlabelled_block_or_dead_link(page):
    text = page.read_text()
    assert not {block["language"] for block in BLOCK.finditer(text)} & {"", "bash", "shell", "py"}
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text)):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), (path, anchor)


def anchors_of(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_table_of_options_has_each_once():
    listing = gdal.GetDriverByName("S5L1B").GetMetadataItem("DMD_OPENOPTIONLIST")
    options = [option.get("name") for option in ElementTree.fromstring(listing)]
    table = (ROOT / "docs" / "driver.md").read_text().split("| Option |")[1].split("\n\n")[0]
    assert sorted(re.findall(r"^\| \[?`(\w+)`", table, re.MULTILINE)) == sorted(options)


def value_at(path, longitude, latitude):
    return float(run("gdallocationinfo", "-valonly", "-wgs84", path, longitude, latitude).stdout)


def reflectance_near(day, product, band, nm, place):
    """Of the pixel with the nearest centre, among a product's zips."""
    (sun,) = day.glob("*IRR*.nc")
    found = []
    for path in day.glob(f"*{product}*.zip"):
        with zipfile.ZipFile(path) as archive:
            granule = archive.extract(f"{path.stem}.nc", day.with_name("unpacked"))
        swath = reference.evaluate(granule, BAND=band, IRRADIANCE=sun, WAVELENGTHS=nm)
        found += zip(kilometres_from(swath, *place).flat, swath["reflectance"].flat, strict=True)
    return min(found)[1]


def test_cookbook_gives_what_it_promises(tmp_path, request):
    run_page(COOKBOOK, tmp_path, request)
    granule = tmp_path / "granule.nc"

    with open(tmp_path / "spectrum.csv") as table:
        rows = list(csv.DictReader(table))
    expected = reference.evaluate(granule, BAND="2")
    pixel = np.unravel_index(int(rows[0]["index"]), expected["index"].shape)
    place = expected["longitude"][pixel], expected["latitude"][pixel]
    assert place == pytest.approx((28, 46.5), abs=0.2)
    radiance = [float(row["photon_radiance"] or "nan") for row in rows]
    np.testing.assert_allclose(radiance, expected["photon_radiance"][pixel], rtol=1e-6)
    assert gdal.Open(str(tmp_path / "spectrum.png")).RasterXSize == 900

    sun = tmp_path / "irr.nc"
    at = reference.evaluate(granule, BAND="2", IRRADIANCE=sun, WAVELENGTHS="340,380,388")
    imager = reference.evaluate(granule, BAND="2", IRRADIANCE=sun, RESPONSE=tmp_path / "imager.csv")
    radiance = at["photon_radiance"][pixel][2]
    assert value_at(tmp_path / "map388.tif", *place) == pytest.approx(radiance, rel=1e-5, abs=0)
    metres = with_stored(granule)["surface_altitude"][pixel]
    air = reference.evaluate(granule, BAND="2", IRRADIANCE=sun, metres=metres)
    assert air["aerosol_index"][pixel] > 1
    air.assert_equal("aerosol_index", value_at(tmp_path / "smoke.tif", *place), pixel)
    cloud_free = reference.read_netcdf(tmp_path / "cloud_free.nc")["index"]
    assert 0 < len(cloud_free) < air["index"].size and air["index"][pixel] not in cloud_free
    bands = run("gdallocationinfo", "-valonly", "-wgs84", tmp_path / "imager.tif", *place).stdout
    np.testing.assert_allclose(np.float64(bands.split()), imager["reflectance"][pixel], 1e-5)

    east, north = at["longitude"], at["latitude"]
    inside = at["reflectance"][..., 2][(north > 45) & (north - 45 < 2 - abs(east - 28))]
    with open(tmp_path / "mean.csv") as table:
        (row,) = csv.DictReader(table)
    assert int(row["pixels"]) == np.isfinite(inside).sum()
    assert float(row["mean"]) == pytest.approx(np.nanmean(inside), rel=1e-5)
    station = gdal.OpenEx(str(tmp_path / "station.gpkg"))
    distances = [row["distance"] for row in station.GetLayer("spectra")]
    assert distances and max(distances) <= 25

    blue, cyan, red = (
        reflectance_near(tmp_path / "2026-06-21", product, band, nm, place)
        for product, band, nm in [("UVR", "2", 460), ("UVR", "2", 495), ("NIR", "3a", 686)]
    )
    shown = run("gdallocationinfo", "-valonly", "-wgs84", tmp_path / "colour.tif", *place).stdout
    colour = 1 + 254 * np.sqrt([red, cyan, blue])
    np.testing.assert_allclose(np.float64(shown.split()), colour, atol=1)
    picture = gdal.Open(str(tmp_path / "colour.tif"))
    assert picture.GetRasterBand(1).GetColorInterpretation() == gdal.GCI_RedBand

    with open(tmp_path / "whole.csv") as table:
        rows = list(csv.DictReader(table))
    uvr, swr, sun = (next(tmp_path.glob(f"products/*-{p}_*")) for p in ("UVR", "SWR", "IRR"))
    own, last = reference.evaluate(uvr, "1a"), reference.evaluate(swr, "5", IRRADIANCE=sun)
    expected = carried(shares(own, last), last["reflectance"], [-1])[int(rows[0]["index"])]
    found = [float(row["reflectance"] or "nan") for row in rows if row["source_band"] == "7"]
    assert np.isfinite(expected).any() and float(rows[0]["wavelength"]) < 271
    np.testing.assert_allclose(found, expected, 3e-4)

    cog = gdal.Open(str(tmp_path / "map388.tif"))
    assert cog.GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE") == "COG"
    assert value_at(tmp_path / "day.tif", 28, 46.5) > 0
    assert value_at(tmp_path / "day.tif", 2, 46) > 0


def test_tutorial_shows_what_it_says(tmp_path, request):
    printed = run_page(TUTORIAL, tmp_path, request, own_inputs=True).stdout
    text = TUTORIAL.read_text()
    assert re.search(r"Choose \*(.+?)\*", text)[1] in printed
    said = float(re.search(r"prints about (\d+(\.\d)?)", text)[1])
    assert float(re.search(r"^\d\.\d+$", printed, re.MULTILINE)[0]) == pytest.approx(said, abs=0.1)
    assert (tmp_path / "spectrum.png").exists()
    assert 0.1 < value_at(tmp_path / "reflectance.tif", 28, 46.5) < 0.5

    days = reference.read_netcdf(tmp_path / "days.nc")
    smoke = np.where(days["aerosol_index"] > 2, days["aerosol_index"], 0).sum(axis=1)
    middles = smoke @ days["lon"] / smoke.sum(axis=1)
    assert np.diff(middles) == pytest.approx([PLUME_DEGREES_A_DAY] * 2, abs=0.3)


def test_both_instruments_see_one_reflectance(tmp_path, request):
    """The samples show one ground, under Suns that stand some 14 degrees apart."""
    for name, spec in ("granule.nc", sentinel5_spec("2")), ("tropomi.nc", tropomi_spec("3")):
        bands = dict.fromkeys(spec.bands, (40, 120))
        orbit = dataclasses.replace(spec.orbit, scanline_seconds=3)
        spec = dataclasses.replace(
            spec, scanlines=40, bands=bands, orbit=orbit, noise=False, heights=True
        )
        write_pair(spec, tmp_path / name)
    run_page(TROPOMI, tmp_path, request, own_inputs=True)
    newer, older, difference = (
        gdal.Open(str(tmp_path / f"{name}.tif")).ReadAsArray()
        for name in ("sentinel5", "tropomi", "difference")
    )
    assert difference.shape == (16, 24) and np.isfinite(difference).mean() > 0.9
    np.testing.assert_array_equal(difference, newer - older)
    assert np.nanmedian(np.abs(difference / newer)) < 0.01


def test_harp_accepts_the_operations_in_the_cookbooks_table(harp, uvr):
    operations = re.findall(r"^\| `(?!harp|-o)(.+?)` \|", COOKBOOK.read_text(), re.MULTILINE)
    assert len(operations) > 5
    for operation in operations:
        assert harp.ingest(uvr, "band=2", operation)
