"""Each tool gives the same with -oo, with the options in the name, and on a GeoTIFF copy."""

import shlex
import shutil

import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import Orbit, build
from pairs import Pair, sentinel5_spec, tropomi_spec
from support import (
    GDAL_VERSION,
    bands_last,
    name_of,
    oo,
    open_multidim,
    open_raster,
    open_vector,
    option_list,
    run,
)

SWATH = {"WAVELENGTHS": "388"}
MAP = SWATH | {"LAYOUT": "map", "RES": "0.25"}

# OO stands for the open options, and A and B for the sources.
# `gdal raster mosaic`, `stack` and `calc` accept --oo, but hand it to no driver.
ON_MAPS = [
    "gdal_translate OO A out.tif",
    "gdal_translate OO -of COG A out.tif",
    "gdal_translate OO A out.vrt",
    "gdal_translate OO -r average -outsize 50% 50% A out.vrt",
    "gdalwarp OO -t_srs EPSG:3035 A out.tif",
    "gdalwarp OO -t_srs EPSG:3035 -of COG A out.tif",
    "gdalwarp OO -t_srs EPSG:3035 A out.vrt",
    "gdalwarp OO A B out.tif",
    "gdalwarp OO -of COG A B out.tif",
    "gdalbuildvrt OO out.vrt A B",
    "gdalbuildvrt OO -separate out.vrt A B",
]
ON_SWATHS = [
    "gdalwarp OO -geoloc A out.vrt",
    "gdalwarp OO -geoloc -of COG A B out.tif",
    "gdalbuildvrt OO -separate out.vrt A B",
]
if GDAL_VERSION >= 3_120_000:
    ON_MAPS += [
        "gdal raster convert OO A out.vrt",
        "gdal raster reproject OO --dst-crs EPSG:3035 --of COG A out.tif",
        "gdal raster mosaic A B out.tif",
        "gdal raster mosaic A B out.vrt",
        "gdal raster stack A B out.tif",
        "gdal raster clip OO --bbox 24,44,30,48 A out.vrt",
        "gdal raster calc -i X=A --calc X*2 -o out.tif",
        "gdal raster pipeline read OO A ! resize --size 9,9 -r average ! write out.tif",
    ]
    ON_SWATHS += ["gdal raster stack A B out.tif"]


@pytest.fixture(scope="module")
def granules(sample):
    return [sample(), sample(orbit=Orbit(longitude=20, scanline_seconds=12, half_angle=27))]


def three_ways(granules, options, folder):
    """The words for OO, A and B."""
    # Some tools take "?" for a wildcard.
    names = [name_of(granule, **options).replace("?", "&") for granule in granules]
    copies = [str(folder / f"{letter}.tif") for letter in "ab"]
    for name, copy in zip(names, copies, strict=True):
        gdal.Translate(copy, name).SetMetadata(
            gdal.Open(name).GetMetadata("GEOLOCATION"), "GEOLOCATION"
        )
    return {"copy": ([], *copies), "name": ([], *names), "oo": (oo(**options), *granules)}


def run_in(folder, command, options, a, b):
    folder.mkdir()
    if command.startswith("gdal "):
        options = ["--oo" if word == "-oo" else word for word in options]
    known = {"OO": options, "A": [a], "X=A": [f"X={a}"], "B": [b]}
    result = run(*(w for word in shlex.split(command) for w in known.get(word, [word])), cwd=folder)
    assert "Warning" not in result.stderr
    return next(folder.glob("out.*"))


@pytest.mark.parametrize(
    ("command", "options"),
    [pytest.param(command, MAP, id=f"map: {command}") for command in ON_MAPS]
    + [pytest.param(command, SWATH, id=f"swath: {command}") for command in ON_SWATHS],
)
def test_raster_tool(granules, tmp_path, command, options):
    ways = three_ways(granules, options, tmp_path)
    if "OO" not in command:
        del ways["oo"]
    copy, *ours = (
        gdal.Open(str(run_in(tmp_path / way, command, *words))) for way, words in ways.items()
    )
    expected = copy.ReadAsArray()
    assert (expected > 0).mean() > 0.3
    for dataset in ours:
        assert dataset.GetGeoTransform() == pytest.approx(copy.GetGeoTransform())
        np.testing.assert_array_equal(dataset.ReadAsArray(), expected)


def test_gdal_calc(granules, tmp_path):
    ways = three_ways(granules, MAP, tmp_path)
    command = "gdal_calc.py -A A --calc=A*2 --hideNoData --NoDataValue=nan --outfile=out.tif"
    name = ways["name"][1]
    doubled = gdal.Open(str(run_in(tmp_path / "name", command, [], name, None))).ReadAsArray()
    np.testing.assert_array_equal(doubled, 2 * gdal.Open(ways["copy"][1]).ReadAsArray())


def test_gdal_contour(granules, tmp_path):
    ways = three_ways(granules, MAP | {"VARIABLE": "solar_zenith_angle"}, tmp_path)
    level = np.nanmean(gdal.Open(ways["copy"][1]).ReadAsArray())
    if GDAL_VERSION >= 3_120_000:
        command = f"gdal raster contour OO --levels {level} A out.geojson"
    else:
        command = f"gdal_contour -fl {level} A out.geojson"
        del ways["oo"]
    lines = {run_in(tmp_path / way, command, *words).read_text() for way, words in ways.items()}
    assert len(lines) == 1 and "LineString" in lines.pop()


@pytest.mark.parametrize(
    "command",
    ["ogr2ogr OO -dialect SQLITE -sql {} out.csv A"]
    + ["gdal vector sql OO --dialect SQLITE --sql {} A out.csv"] * (GDAL_VERSION >= 3_120_000),
)
def test_sqlite_dialect_reopens_the_same_layer(uvr, tmp_path, command):
    sql = "'SELECT count(*) AS a, (SELECT count(*) FROM footprints) AS b FROM footprints'"
    for way, words in {"oo": (oo(BAND=2), uvr), "name": ([], name_of(uvr, "band2"))}.items():
        table = run_in(tmp_path / way, command.format(sql), *words, None).read_text()
        assert table.replace('"', "").split() == ["a,b", "108,108"]


@pytest.mark.parametrize("output", ["out.tif", "out.nc"])
def test_gdalmdimtranslate(granules, tmp_path, output):
    ways = three_ways(granules, MAP, tmp_path)
    expected = gdal.Open(ways.pop("copy")[1]).ReadAsArray()
    for way, words in ways.items():
        command = f"gdalmdimtranslate OO -array photon_radiance A {output}"
        made = gdal.Open(str(run_in(tmp_path / way, command, *words)))
        np.testing.assert_array_equal(made.ReadAsArray(), expected)


def test_buildvrt_of_open_swaths(uvr):
    sources = [open_raster(uvr, WAVELENGTHS=nm) for nm in (340, 380)]
    stack = gdal.BuildVRT("", sources, separate=True)
    expected = reference.evaluate(uvr, BAND="2", WAVELENGTHS="340,380")
    expected.assert_equal("photon_radiance", bands_last(stack))


@pytest.mark.parametrize("opener", [open_raster, open_vector, open_multidim])
def test_a_description_holds_the_open_options(own_uvr, monkeypatch, opener):
    monkeypatch.chdir(own_uvr.parent)
    description = opener("granule.nc", BAND="2", MAX_SZA=80).GetDescription()
    assert description == name_of(own_uvr, "band2", MAX_SZA=80)


def test_a_shared_dataset_keeps_the_string_that_opened_it(uvr):
    dataset = gdal.OpenEx(str(uvr), gdal.OF_RASTER | gdal.OF_SHARED, open_options=option_list(MAP))
    assert dataset.GetDescription() == str(uvr)


def test_a_vrt_in_memory_outlives_its_source(uvr):
    vrt = gdal.Translate("", open_raster(uvr, **SWATH), format="VRT")
    reference.evaluate(uvr, BAND="2", **SWATH).assert_equal("photon_radiance", bands_last(vrt))


@pytest.mark.parametrize("options", [MAP, SWATH], ids=["map", "swath"])
@pytest.mark.parametrize("paths", ["relative", "absolute"])
def test_a_vrt_made_with_oo_moves_with_its_granule(uvr, tmp_path, options, paths):
    before = tmp_path / "before"
    before.mkdir()
    shutil.copy(uvr, before / "granule.nc")
    at = f"{before}/" if paths == "absolute" else ""
    run("gdal_translate", *oo(**options), f"{at}granule.nc", f"{at}1.vrt", cwd=before)
    run("gdal_translate", "-b", 1, *oo(**options), f"{at}granule.nc", f"{at}2.vrt", cwd=before)
    run("gdalbuildvrt", "-separate", *oo(**options), f"{at}3.vrt", f"{at}granule.nc", cwd=before)
    if options is MAP:
        run("gdalwarp", f"{at}1.vrt", f"{at}4.vrt", cwd=before)
    expected = open_raster(uvr, **options).ReadAsArray()
    for vrt in sorted(before.rename(tmp_path / "after").glob("*.vrt")):
        np.testing.assert_array_equal(gdal.Open(str(vrt)).ReadAsArray(), expected, vrt.name)


@pytest.mark.parametrize("kind", ["tropomi", "zip"])
def test_what_only_if_opens_describes_itself_with_the_prefix(uvr, tmp_path, kind):
    if kind == "zip":
        path = shutil.make_archive(tmp_path / "download", "zip", uvr.parent, uvr.name)
    else:
        path = build(tropomi_spec("3")).write(tmp_path / "tropomi.nc")
    options = {"VARIABLE": "index"}
    run("gdal_translate", "-if", "S5L1B", *oo(**options), path, tmp_path / "index.vrt")
    index = gdal.Open(str(tmp_path / "index.vrt")).ReadAsArray()
    np.testing.assert_array_equal(index.ravel(), np.arange(index.size))
    for flags in gdal.OF_RASTER, gdal.OF_VECTOR, gdal.OF_MULTIDIM_RASTER:
        dataset = gdal.OpenEx(str(path), flags, allowed_drivers=["S5L1B"])
        assert dataset.GetDescription() == name_of(path)


def test_a_vrt_finds_the_files_that_its_options_name(tmp_path):
    earth, sun = Pair.of(sentinel5_spec()).write(tmp_path)
    options = oo(IRRADIANCE=sun.name, **SWATH)
    run("gdal_translate", *options, earth.name, "reflectance.vrt", cwd=tmp_path)
    values = bands_last(gdal.Open(str(tmp_path / "reflectance.vrt")))
    reference.evaluate(earth, BAND="2", IRRADIANCE=sun, **SWATH).assert_equal("reflectance", values)
