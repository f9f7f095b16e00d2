"""No query or password of a URL reaches a copy, a side-car file or a message."""

import re
import shutil
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from osgeo import gdal

import reference
from counting_server import serve
from pairs import Pair, sentinel5_spec
from support import (
    attributes,
    bands_last,
    name_of,
    oo,
    open_group,
    open_raster,
    open_vector,
    run,
    the_error,
)

SECRET = "MADEUP"
QUERY = f"?Signature={SECRET}"
TABLE = "nm,violet\n400,0\n410,1\n420,0\n"
AREA = '{"type": "Polygon", "coordinates": [[[0, 30], [60, 30], [30, 80], [0, 30]]]}'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The server takes a query for a part of the file's name."""
    folder = tmp_path_factory.mktemp("served")
    paths = Pair.of(sentinel5_spec(bands={"2": (9, 60)})).write(folder)
    for path, name in zip(paths, ("earth.nc", "sun.nc"), strict=True):
        path.rename(folder / name)
    (folder / "table.csv").write_text(TABLE)
    shutil.make_archive(folder / "sun", "zip", folder, "sun.nc")
    (folder / "area.json").write_text(AREA)
    ground = gdal.GetDriverByName("GTiff").Create(str(folder / "ground.tif"), 2, 2)
    ground.SetProjection("EPSG:4326")
    ground.SetGeoTransform([0, 30, 0, 60, 0, -30])
    del ground
    for name in "earth.nc", "sun.nc", "sun.zip", "table.csv", "area.json", "ground.tif":
        shutil.copy(folder / name, folder / f"{name}{QUERY}")
    (folder / "table.csv?other").write_text(TABLE.replace("4", "3"))
    return folder


@pytest.fixture(scope="module")
def address(folder):
    with serve(folder) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        yield server.address


@pytest.fixture
def url(address):
    return lambda name: f"/vsicurl/http://me:{SECRET}@{address}/bucket/{name}{QUERY}"


def test_every_form_of_url_keeps_its_host_and_path(folder, address):
    plain = f"http://{address}/bucket/sun.nc"
    signed = f"http://me:{SECRET}@{address}/bucket/sun.nc{QUERY}"
    settings = f"list_dir=no&useragent=a {SECRET}&url={quote(signed, safe='')}"
    zipped = "/vsizip/{/vsicurl/%s}/sun.nc"
    for given, shown in {
        f"/vsicurl/{signed}": f"/vsicurl/{plain}",
        f"/vsicurl?{settings}": f"/vsicurl/{plain}",
        zipped % signed.replace(".nc", ".zip"): zipped % plain.replace(".nc", ".zip"),
    }.items():
        for items in (
            open_raster(folder / "earth.nc", IRRADIANCE=given).GetMetadata(),
            open_vector(folder / "earth.nc", IRRADIANCE=given).GetMetadata(),
            attributes(open_group(folder / "earth.nc", IRRADIANCE=given, BAND="all")),
        ):
            assert items["IRRADIANCE"] == items["IRRADIANCE_FILE"] == shown


@pytest.mark.parametrize(
    ("tool", "output", "options"),
    [
        ("gdal_translate", "copy.tif", {}),
        ("gdal_translate", "copy.nc", {}),
        ("gdalwarp", "warped.tif", {}),
        ("gdalmdimtranslate", "copy.nc", {"LAYOUT": "harp"}),
        ("ogr2ogr", "copy.gpkg", {}),
    ],
)
def test_no_copy_holds_one(url, tmp_path, tool, output, options):
    files = [url("earth.nc"), tmp_path / output][:: -1 if tool == "ogr2ogr" else 1]
    options = oo(IRRADIANCE=url("sun.nc"), RESPONSE=url("table.csv"), **options)
    options += oo(AREA=url("area.json"), ELEVATION=url("ground.tif"), EXTRA="surface_pressure")
    options += oo(VARIABLE="surface_pressure") if tool.startswith("gdal_") else []
    said = run(tool, "--debug", "S5L1B", *options, *files).stderr
    assert "opening" in said and "/bucket/sun.nc" in said and SECRET not in said
    written = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert b"/bucket/ground.tif" in written and SECRET.encode() not in written


def test_a_description_a_vrt_and_the_geolocation_still_open(folder, url, tmp_path):
    wanted = reference.evaluate(folder / "earth.nc", BAND="2", IRRADIANCE=folder / "sun.nc")
    run("gdal_translate", *oo(IRRADIANCE=url("sun.nc")), url("earth.nc"), tmp_path / "a.vrt")
    wanted.assert_equal("reflectance", bands_last(gdal.Open(str(tmp_path / "a.vrt"))))
    raster = open_raster(url("earth.nc"), IRRADIANCE=url("sun.nc"))
    assert raster.GetFileList() == [url("earth.nc"), url("sun.nc")]
    wanted.assert_equal("reflectance", bands_last(gdal.Open(raster.GetDescription())))
    latitudes = gdal.Open(raster.GetMetadataItem("Y_DATASET", "GEOLOCATION"))
    np.testing.assert_array_equal(latitudes.ReadAsArray(), wanted["latitude"])


def test_a_warped_vrt_opens_in_another_process(folder, url, tmp_path):
    sums = []
    for number, source in enumerate([url("earth.nc"), folder / "earth.nc"]):
        run("gdalwarp", *oo(WAVELENGTHS=388), source, warped := tmp_path / f"{number}.vrt")
        sums.append(run("gdal_translate", "-q", "-of", "XYZ", warped, "/vsistdout/").stdout)
    assert sums[0] == sums[1] != ""


def known_mean(path, **options):
    raster = open_raster(path, **options)
    return raster.GetRasterBand(1).GetMetadataItem("STATISTICS_MEAN")


def test_a_side_car_holds_none_and_still_tells_queries_apart(folder, url, tmp_path):
    earth, table = shutil.copy(folder / "earth.nc", tmp_path), url("table.csv")
    run("gdalinfo", "-stats", *oo(RESPONSE=table), earth)
    side_car = Path(f"{earth}.aux.xml")
    assert "table.csv" in side_car.read_text() and SECRET not in side_car.read_text()
    assert (mean := known_mean(earth, RESPONSE=table))
    assert not known_mean(earth, RESPONSE=table.replace(QUERY, "?other"))

    as_in_1_1 = re.sub("RESPONSE=[^&]*", f"RESPONSE={table}", side_car.read_text())
    side_car.write_text(as_in_1_1)
    assert SECRET in as_in_1_1 and known_mean(earth, RESPONSE=table) == mean


@pytest.mark.parametrize("more", ["", f"&b=c {SECRET}", f'&b="{SECRET}', f"/{SECRET}}}{SECRET}"])
def test_no_error_shows_one(folder, url, more):
    earth, absent = folder / "earth.nc", url("absent.nc") + more
    for source, options in (
        (name_of(absent), {}),
        (f"S5L1B:{absent.replace('Signature=', '')}", {}),
        (earth, {"IRRADIANCE": absent}),
        (earth, {"RESPONSE": absent}),
        (earth, {"AREA": absent}),
        (earth, {"ELEVATION": absent}),
        (earth, {"WAVELENGTHS": 388, "RESPONSE": absent}),
        (earth, {"BBOX": absent.replace(f"{SECRET}@", f"{SECRET * 20}@")}),
    ):
        error = the_error(open_raster, source, **options)
        assert "/bucket/absent.nc" in error and SECRET not in error


def test_the_files_own_links_and_local_names_stay_whole(tmp_path):
    pair = Pair.of(sentinel5_spec())
    pair.earth.attributes["references"] = link = "https://example.org/paper?id=7"
    earth, sun = pair.write(tmp_path)
    sun = sun.rename(tmp_path / "what?me@home.nc")
    items = open_raster(earth, IRRADIANCE=sun).GetMetadata()
    assert (items["references"], items["IRRADIANCE_FILE"]) == (link, str(sun))
