"""IRRADIANCE: which file is taken, what is wrong with one, and that a replaced one is noticed."""

import dataclasses
import os
import shutil
import time
import zipfile

import h5py
import numpy as np
import pytest
from osgeo import gdal

import reference
from counting_server import serve
from granule import build
from pairs import Pair, sentinel5_spec, sun_for, tropomi_spec
from support import (
    attributes,
    bands_last,
    gdal_messages,
    name_of,
    oo,
    open_group,
    open_multidim,
    open_raster,
    read_array,
    run,
    the_error,
)

SPEC = sentinel5_spec()


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    return Pair.of(SPEC).write(tmp_path_factory.mktemp("pair"))


@pytest.fixture(scope="module")
def expected(originals):
    return reference.evaluate(originals[0], BAND="2", IRRADIANCE=originals[1])


@pytest.fixture
def earth(originals, tmp_path):
    """Alone in its folder."""
    return shutil.copy(originals[0], tmp_path / "earth.nc")


@pytest.fixture
def sun(originals, tmp_path):
    """Beside it, under its official name."""
    return shutil.copy(originals[1], tmp_path / originals[1].name)


def file_used(source, irradiance="auto", **options):
    group = open_group(source, IRRADIANCE=irradiance, **options)
    return os.path.basename(attributes(group)["IRRADIANCE_FILE"])


def write_sun(place, hours_later, **changes):
    return sun_for(SPEC, hours_later=hours_later, **changes).write(place)


def test_a_file_a_folder_and_auto(earth, sun, expected, monkeypatch):
    monkeypatch.chdir(earth.parent)
    for value in sun, sun.name, sun.parent, f"{sun.parent}/", ".", "auto", "AUTO":
        for source in earth, earth.name:
            expected.assert_equal(
                "reflectance", read_array(source, "reflectance", IRRADIANCE=value)
            )
            raster = open_raster(source, IRRADIANCE=value)
            assert sun.samefile(raster.GetMetadataItem("IRRADIANCE_FILE"))
            assert [os.path.realpath(f) for f in raster.GetFileList()] == [str(earth), str(sun)]


def test_a_path_with_odd_characters_in_a_name(earth, originals, expected):
    sun = shutil.copy(originals[1], earth.parent / 'a "sun" & more?=:é.nc')
    quoted = '"{}"'.format(str(sun).replace('"', '""'))
    described = open_multidim(earth, IRRADIANCE=sun).GetDescription()
    for name in name_of(earth, IRRADIANCE=quoted), described:
        expected.assert_equal("reflectance", read_array(name, "reflectance"))


def test_a_relative_path_outlasts_a_change_of_folder(earth, sun, expected, monkeypatch):
    monkeypatch.chdir(earth.parent)
    dataset = open_multidim(earth.name, IRRADIANCE=sun.name)
    monkeypatch.chdir("/")
    values = dataset.GetRootGroup().OpenMDArray("reflectance").ReadAsArray()
    expected.assert_equal("reflectance", values)
    expected.assert_equal("reflectance", read_array(dataset.GetDescription(), "reflectance"))


def test_zipped_files(earth, originals, expected, tmp_path):
    sun = originals[1]
    alone, both = tmp_path / f"{sun.stem}.zip", tmp_path / "both.zip"
    for path, members in (alone, [sun]), (both, [sun, earth]):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for member in members:
                archive.write(member, member.name)
    for source, value in (
        (earth, alone),
        (earth, "auto"),
        (earth, f"/vsizip/{both}/{sun.name}"),
        (f"/vsizip/{both}/earth.nc", "auto"),
    ):
        expected.assert_equal("reflectance", read_array(source, "reflectance", IRRADIANCE=value))


def test_a_file_on_a_server(earth, originals, expected, monkeypatch):
    shutil.copy(originals[1], earth.parent / "sun.nc")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serve(earth.parent) as server:
        url = f"/vsicurl/http://{server.address}/bucket/sun.nc"
        expected.assert_equal("reflectance", read_array(earth, "reflectance", IRRADIANCE=url))


def test_the_nearest_in_time_is_taken(earth):
    suns = {hours: write_sun(earth.parent, hours) for hours in (-49, -25, 20, 30)}
    assert file_used(earth) == suns[20].name
    suns[20].unlink()
    assert file_used(earth) == suns[-25].name


def test_files_named_otherwise_are_opened_to_tell(earth):
    official = write_sun(earth.parent, 5)
    write_sun(earth.parent / "later.nc", 9)
    assert file_used(earth) == official.name
    write_sun(earth.parent / "nearer.nc", -2)
    assert file_used(earth) == "nearer.nc"


def test_official_names_are_believed(earth):
    """So that a large archive need not be opened."""
    by_name = write_sun(earth.parent, 5)
    write_sun(earth.parent / sun_for(SPEC, hours_later=50).file_name, 0)
    assert file_used(earth) == by_name.name


def test_what_does_not_fit_is_passed_over(earth):
    folder = earth.parent
    right = write_sun(folder, 40)
    write_sun(folder, 1, bands={"1b": (7, 10)})
    sun_for(tropomi_spec("2")).write(folder)
    sun_for(tropomi_spec("2")).write(folder / "tropomi.nc")
    build(SPEC).write(folder)
    (folder / "notes.txt").write_text("sun")
    (folder / "broken.nc").write_bytes(right.read_bytes()[:3000])
    (folder / "folder.nc").mkdir()
    (folder / f"{sun_for(SPEC).file_name}.aux.xml").write_text("<PAMDataset/>")
    with gdal_messages() as messages:
        assert file_used(earth) == right.name
    assert not messages.errors


@pytest.mark.parametrize(("days", "warnings"), [(6.9, 0), (7.1, 1), (-7.1, 1)])
def test_more_than_a_week_apart_is_a_warning(earth, days, warnings):
    sun = write_sun(earth.parent, 24 * days)
    with gdal_messages() as messages:
        assert np.isfinite(read_array(earth, "reflectance", IRRADIANCE=sun)).any()
    assert len(messages.warnings) == warnings and not messages.errors
    assert all(sun.name in text and "days" in text for text in messages.warnings)


def without(variable):
    granule = sun_for(SPEC)
    granule.drop("2", variable)
    return granule


@pytest.mark.parametrize(
    ("make", "words"),
    [
        pytest.param(lambda: sun_for(SPEC, bands={"1b": (9, 10)}), ["band 2"], id="no such band"),
        pytest.param(lambda: sun_for(SPEC, bands={"2": (14, 50)}), ["14", "9"], id="more pixels"),
        pytest.param(lambda: sun_for(SPEC, bands={"2": (7, 50)}), ["7", "9"], id="fewer pixels"),
        pytest.param(lambda: build(SPEC), ["radiance product"], id="radiance"),
        pytest.param(lambda: sun_for(SPEC, doppler_nm=300.0), ["overlap", "nm"], id="elsewhere"),
        pytest.param(lambda: without("irradiance"), ["irradiance"], id="no irradiance"),
        pytest.param(
            lambda: without("calibrated_wavelength_coefficients"), ["wavelength"], id="no axis"
        ),
    ],
)
def test_an_unfit_product_is_one_error_with_both_names(earth, make, words):
    sun = make().write(earth.parent / "sun.nc")
    error = the_error(open_multidim, earth, IRRADIANCE=sun)
    cause = error.replace(str(earth.parent), "")
    assert all(word in cause for word in ["earth.nc", "sun.nc", *words]), error


@pytest.mark.parametrize("content", [None, b"", b"not netCDF", 3000])
def test_an_unreadable_file_is_one_error_with_both_names(earth, originals, content):
    sun = earth.parent / "sun.nc"
    if content is not None:
        sun.write_bytes(originals[1].read_bytes()[:3000] if content == 3000 else content)
    error = the_error(open_raster, earth, IRRADIANCE=sun)
    assert "earth.nc" in error and "sun.nc" in error


def test_a_folder_with_none(earth):
    (empty := earth.parent / "empty").mkdir()
    write_sun(earth.parent, 1, bands={"1b": (7, 10)})
    for value, folder in (empty, empty), ("auto", earth.parent):
        error = the_error(open_multidim, earth, IRRADIANCE=value)
        rest = error.replace(str(earth), "", 1)
        assert rest != error and str(folder) in rest and "irradiance product" in rest, error


def test_an_irradiance_product_has_no_reflectance(sun):
    assert "IRRADIANCE" in the_error(open_multidim, sun, IRRADIANCE=sun)


def test_a_granule_without_its_solar_angle(originals, tmp_path):
    granule = build(SPEC)
    granule.drop("2", "solar_zenith_angle")
    error = the_error(open_raster, granule.write(tmp_path), IRRADIANCE=originals[1])
    assert "solar_zenith_angle" in error


def brighter_sun(factor, **changes):
    granule = sun_for(SPEC, fill=False, **changes)
    granule.storage = dataclasses.replace(granule.storage, contiguous=True)  # All of one size.
    granule.variable("2", "irradiance").values[:] *= factor
    return granule


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("options", [{}, {"LAYOUT": "map", "RES": 1, "WAVELENGTHS": 388}], ids=str)
def test_a_replaced_file_is_not_served_from_the_cache(earth, options, in_place):
    sun = brighter_sun(1).write(earth.parent / "sun.nc")
    other = brighter_sun(2).write(earth.parent / "other.nc")
    time.sleep(0.1)  # Files that have only just changed share no cache anyway.
    kept_open = open_raster(earth, IRRADIANCE=sun, **options)
    before = [kept_open.GetRasterBand(n + 1).ReadAsArray() for n in range(kept_open.RasterCount)]
    stamp = sun.stat()
    sun.write_bytes(other.read_bytes()) if in_place else other.replace(sun)
    os.utime(sun, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    time.sleep(0.1)
    again = open_raster(earth, IRRADIANCE=sun, **options)
    after = [again.GetRasterBand(n + 1).ReadAsArray() for n in range(again.RasterCount)]
    assert np.isfinite(after).any()
    np.testing.assert_allclose(after, np.divide(before, 2), 1e-6)


def test_a_replaced_file_in_memory(earth):
    means = []
    for factor in 1, 2:
        content = brighter_sun(factor).write(earth.parent / "sun.nc").read_bytes()
        gdal.FileFromMemBuffer("/vsimem/sun.nc", content)
        raster = open_raster(earth, IRRADIANCE="/vsimem/sun.nc", WAVELENGTHS=388)
        means.append((raster, np.nanmean(raster.ReadAsArray())))
        gdal.Unlink("/vsimem/sun.nc")
    assert means[0][1] == pytest.approx(2 * means[1][1])


@pytest.mark.parametrize("change", ["replaced", "a nearer one"])
def test_statistics_do_not_outlive_their_irradiance(earth, change):
    def mean(force):
        raster = open_raster(earth, IRRADIANCE="auto", WAVELENGTHS=388)
        band = raster.GetRasterBand(1)
        stored = band.GetMetadataItem("STATISTICS_MEAN")
        return band.GetStatistics(False, True)[2] if force else stored

    sun = brighter_sun(1).write(earth.parent)
    before = mean(force=True)
    assert float(mean(force=False)) == pytest.approx(before)
    brighter_sun(2, hours_later=0).write(sun if change == "replaced" else earth.parent)
    assert mean(force=False) is None
    assert mean(force=True) == pytest.approx(before / 2)


def test_a_vrt_keeps_its_irradiance(earth, sun, expected, tmp_path):
    run("gdal_translate", "-of", "VRT", *oo(IRRADIANCE="auto"), earth, tmp_path / "copy.vrt")
    expected.assert_equal("reflectance", bands_last(gdal.Open(str(tmp_path / "copy.vrt"))))


def menu(source):
    with gdal_messages() as messages:
        entries = open_raster(source).GetSubDatasets()
    assert not messages.errors + messages.warnings
    return entries


def test_the_menu_leads_with_reflectance_beside_an_irradiance_product(earth, originals):
    alone = menu(earth)
    assert not any("IRRADIANCE" in name or "reflectance" in title for name, title in alone)
    shutil.copy(originals[1], earth.parent / "sun.nc")
    assert menu(earth) == alone
    sun = shutil.copy(originals[1], earth.parent)
    name, title = menu(earth)[0]
    assert "reflectance" in title
    raster = open_raster(name)
    metadata = raster.GetMetadata()
    assert (metadata["VARIABLE"], metadata["LAYOUT"]) == ("reflectance", "map")
    assert os.path.samefile(metadata["IRRADIANCE_FILE"], sun) and raster.RasterCount == 3
    assert 0.1 < np.nanmedian(raster.ReadAsArray()) < 0.8


def test_a_plain_open_reads_no_other_file(earth, sun):
    sun.write_bytes(b"not netCDF")
    assert "reflectance" in menu(earth)[0][1]
    assert open_raster(earth).GetFileList() == [str(earth)]


def test_a_plain_open_lists_no_remote_folder(earth, sun, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR")
    with serve(earth.parent) as server:
        assert menu(f"/vsicurl/http://{server.address}/bucket/earth.nc")
        assert all(request["path"].startswith("/bucket/earth.") for request in server.requests())


def test_a_nearer_product_that_is_broken_is_passed_over_with_a_warning(earth, sun):
    os.rename(sun, older := sun.with_name("sun.nc"))
    sun.write_bytes(older.read_bytes()[:5000])
    with h5py.File(older, "r+") as root:
        root["data/band2/observation_data/time"][...] -= 2
    with gdal_messages() as messages:
        assert file_used(earth) == "sun.nc"
    assert len(messages.warnings) == 1 and f"passes over {sun}" in messages.warnings[0]
