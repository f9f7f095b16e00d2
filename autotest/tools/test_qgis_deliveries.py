"""Packed granules and their folders, dropped on real QGIS or typed there."""

import re
from collections import Counter

import numpy as np
import pytest
from osgeo import gdal

import reference
import s5l1b
from archives import write_zip
from folders import write_pieces
from granule import deliver
from map_reference import pixels_holding, unit_vectors
from pairs import Pair, sentinel5_spec
from qgis_launcher import seen_in_qgis
from support import bands_last, name_of, open_raster

MAP = "LAYOUT=map&WAVELENGTHS=480,420,340"
DROPPED = ["zip", "lone member", "renamed zip", "bzip2", "gzip", "folder", "dated folders"]
TYPED_MENUS = ["quoted pattern", "pattern"]
TYPED_MAPS = ["zip's map", "pattern's map", "member's map", "gzip's map"]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return tmp_path_factory.mktemp("deliveries")


@pytest.fixture(scope="module")
def pair():
    return Pair.of(sentinel5_spec(fill=False))


@pytest.fixture(scope="module")
def plain(pair, root):
    return pair.write(root)


@pytest.fixture(scope="module")
def sources(pair, plain, root):
    earth, sun = pair

    def folder(name):
        (root / name).mkdir(parents=True)
        return deliver(sun, root / name, "deflated")

    found = {way: deliver(earth, folder(way).parent, way) for way in ("bzip2", "gzip")}
    zipped_sun = folder("zip")
    zipped = found["zip"] = deliver(earth, zipped_sun.parent, "deflated")
    content = plain[0].read_bytes()
    lone = folder("lone").with_name(zipped.name)
    found["lone member"] = write_zip(lone, {plain[0].name: content})
    renamed = folder("renamed").with_name("a b.zip")
    found["renamed zip"] = write_zip(renamed, {"g.nc": content, "notes.xml": "<a/>"})
    for name in "day", "archive/2026/06/21":
        write_pieces(earth, folder(name).parent, (0, 3), (3, 9), (9, 12), method="deflated")
    options = f"?{MAP}&IRRADIANCE="
    found |= {
        "folder": root / "day",
        "dated folders": root / "archive",
        "quoted pattern": name_of(root / "day/*.zip"),
        "pattern": f"S5L1B:{root}/day/*.zip",
        "zip's map": f"{name_of(zipped)}:band2{options}{zipped_sun}",
        "pattern's map": f"S5L1B:{root}/day/*.zip{options}auto",
        "member's map": f"{name_of(f'/vsizip/{{{renamed}}}/g.nc')}{options}auto",
        "gzip's map": f"{name_of(found['gzip'])}{options}auto",
    }
    return {kind: str(source) for kind, source in found.items()}


def add_each(folder, *sources):
    (folder / "sources.txt").write_text("\n".join(sources))
    return seen_in_qgis(folder / "sources.txt", folder)


@pytest.fixture(scope="module")
def seen(sources, root):
    """The projects are saved above the data, so QGIS writes what paths it can as relative."""
    before = {path: path.read_bytes() for path in root.glob("*/**/*.*")}
    report = add_each(root, *sources.values())
    assert all(path.read_bytes() == content for path, content in before.items())
    return {kind: report[source] for kind, source in sources.items()}


@pytest.fixture(scope="module")
def swath(plain):
    return reference.evaluate(plain[0], "2", IRRADIANCE=plain[1], WAVELENGTHS="480,420,340")


def assert_drawn_in_place(layer, swath):
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    picture = bands_last(gdal.Open(layer["picture"]))[::7, ::7, 3]
    rows, columns = 7 * np.indices(picture.shape).reshape(2, -1) + 0.5
    covered = pixels_holding(corners, unit_vectors(10 + columns / 20, 56 - rows / 20)) >= 0
    assert covered.sum() > 100 and np.sum((picture.ravel() > 0) != covered) < covered.sum() / 20


def assert_shows_reflectance(layer, swath):
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    (pixel,) = pixels_holding(corners, unit_vectors([28], [46.5]))
    expected = swath["reflectance"].reshape(-1, 3)[pixel]
    assert layer["identified"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.qgis
@pytest.mark.parametrize("kind", DROPPED + TYPED_MENUS)
def test_the_menu_is_offered_and_its_maps_draw(seen, swath, kind):
    titles = ["01 Band 2 reflectance quick look", "02 Band 2 UV aerosol index"]
    assert seen[kind]["menu"][:3] == [*titles, "03 Band 2 scene albedo"]
    for state in "added", "reopened":
        assert [len(layer["bands"]) for layer in seen[kind][state]] == [3, 1, 1, 3, 1]
        assert_shows_reflectance(seen[kind][state][0], swath)
        for layer in seen[kind][state]:
            assert_drawn_in_place(layer, swath)


@pytest.mark.qgis
def test_the_index_and_the_albedo_keep_their_fixed_colours(seen):
    wanted = "singlebandpseudocolor" if seen["folder"]["version"] >= 3_30_00 else "singlebandgray"
    for state in "added", "reopened":
        assert [layer["renderer"] for layer in seen["folder"][state][1:3]] == [wanted] * 2


@pytest.mark.qgis
@pytest.mark.parametrize("kind", TYPED_MAPS)
def test_a_typed_name_keeps_its_options(seen, swath, kind):
    for state in "added", "reopened":
        (layer,) = seen[kind][state]
        assert_shows_reflectance(layer, swath)
        assert_drawn_in_place(layer, swath)


@pytest.mark.qgis
def test_a_folders_granules_are_unpacked_once(sources, tmp_path, monkeypatch):
    monkeypatch.setenv("CPL_DEBUG", "S5L1B")
    monkeypatch.setenv("CPL_LOG", str(tmp_path / "log"))
    seen_in_qgis(sources["folder"], tmp_path, "{}")
    log = (tmp_path / "log").read_text()
    assert list(Counter(re.findall(r"inflated (\S*UVR\S*)", log)).values()) == [1, 1, 1]
    # The menu has its own look at the first.
    visits = Counter(re.findall(r"visiting (\S*UVR\S*)", log))
    assert [visits[path] for path in sorted(visits)][1:] == [1, 1]


@pytest.mark.parametrize("kind", ["zip", "gzip", "quoted pattern"])
def test_scripts_open_the_menus_names(sources, swath, kind):
    name, _ = open_raster(sources[kind]).GetSubDatasets()[0]
    assert open_raster(f"{name}&RES=0.5").GetGeoTransform()[1] == 0.5
    spectra = s5l1b.open_dataset(
        name.replace("LAYOUT=map", "LAYOUT=swath").replace("OVERLAP=nadir&", "")
    )
    swath.assert_equal("reflectance", spectra.reflectance.values)


def test_only_subfolders_named_by_dates_make_a_folder_ours(sources, root):
    assert gdal.IdentifyDriver(f"{root}/archive/2026").ShortName == "S5L1B"
    (root / "other").mkdir()
    (root / "other/day").symlink_to(root / "day")
    (root / "other/2026").symlink_to(root / "other")
    assert gdal.IdentifyDriverEx(str(root / "other"), gdal.OF_RASTER) is None
