"""IRRADIANCE finds the Sun among products as they are delivered: in zips, or a folder each."""

import os
import shutil

import pytest

import reference
from archives import write_zip
from pairs import Pair, sentinel5_spec, sun_for
from support import attributes, open_group, open_multidim, open_raster, the_error

SPEC = sentinel5_spec()


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return Pair.of(SPEC).write(tmp_path_factory.mktemp("pair"))


def lay_out(folder, pair, *places):
    """Puts the two files at their places, where {} stands for a product's name."""
    paths = []
    for file, place in zip(pair, places, strict=False):
        archive, _, member = place.replace("{}", file.stem).partition(".zip/")
        target = folder / (f"{archive}.zip" if member else archive)
        target.parent.mkdir(parents=True, exist_ok=True)
        if member:
            paths.append(f"/vsizip/{write_zip(target, {member: file.read_bytes()})}/{member}")
        else:
            paths.append(str(shutil.copy(file, target)))
    return paths


def file_used(source, irradiance="auto"):
    return attributes(open_group(source, IRRADIANCE=irradiance))["IRRADIANCE_FILE"]


@pytest.mark.parametrize(
    "places",
    [
        ("{}.zip/{}.nc", "{}.zip/{}.nc"),
        ("{}.zip/{}/{}.nc", "{}.nc"),
        ("{}.zip/{}.nc", "{}/{}.nc"),
        ("{}/{}.nc", "{}/{}.nc"),
        ("{}/{}.nc", "{}.zip/{}.nc"),
        ("{}/{}.zip/{}.nc", "{}/{}.zip/{}.nc"),
        ("earth/earth.nc", "sun/sun.nc"),
        ("mine/earth.nc", "{}/{}.nc"),
    ],
    ids=" and ".join,
)
def test_auto(pair, tmp_path, places):
    earth, _ = lay_out(tmp_path / "delivery", pair, *places)
    values = open_group(earth, IRRADIANCE="auto").OpenMDArray("reflectance").ReadAsArray()
    reference.evaluate(pair[0], BAND="2", IRRADIANCE=pair[1]).assert_equal("reflectance", values)


@pytest.mark.parametrize("place", ["{}.zip/{}.nc", "{}/{}.nc"])
def test_the_quick_look_shows_reflectance(pair, tmp_path, place):
    earth, _ = lay_out(tmp_path, pair, place, place)
    quick_look = open_raster(open_raster(earth).GetSubDatasets()[0][0])
    assert quick_look.GetMetadataItem("VARIABLE") == "reflectance"


@pytest.mark.parametrize("start", ["", "./"])
def test_from_within_the_granules_folder(pair, tmp_path, monkeypatch, start):
    earth, sun = lay_out(tmp_path, pair, "{}/{}.nc", "{}/{}.nc")
    monkeypatch.chdir(os.path.dirname(earth))
    assert os.path.samefile(file_used(start + os.path.basename(earth)), sun)


def test_a_folder_is_searched_at_any_depth_and_so_is_a_pattern(pair, tmp_path):
    earth, sun = lay_out(tmp_path, pair, "earth.nc", "suns/june/{}.nc")
    assert file_used(earth, tmp_path / "suns") == sun
    assert file_used(earth, tmp_path) == file_used(earth, tmp_path / "s*" / "*" / "*IRR*") == sun


def test_auto_stays_out_of_unrelated_folders(pair, tmp_path):
    earth, _ = lay_out(tmp_path, pair, "mine/earth.nc", "yours/{}.nc")
    assert "holds no irradiance product" in the_error(open_multidim, earth, IRRADIANCE="auto")


def test_the_nearest_of_the_sibling_folders_is_taken(pair, tmp_path):
    (earth,) = lay_out(tmp_path, pair, "{}/{}.nc")
    suns = {}
    for hours in -30, 5, 20:
        sun = sun_for(SPEC, hours_later=hours)
        (folder := tmp_path / sun.file_name.removesuffix(".nc")).mkdir()
        suns[hours] = str(sun.write(folder))
    assert file_used(earth) == suns[5]


def test_the_granules_own_folder_comes_before_a_nearer_time_elsewhere(pair, tmp_path):
    earth, _ = lay_out(tmp_path, pair, "{}/{}.nc", "{}/{}.nc")
    own = sun_for(SPEC, hours_later=40).write(os.path.dirname(earth))
    assert file_used(earth) == str(own)
    above = sun_for(SPEC, hours_later=50).write(tmp_path)
    assert file_used(earth, tmp_path) == str(above)
