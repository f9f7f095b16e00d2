"""A dataset stays what its first open made it, and its Dask name says all that shapes it."""

import datetime
import os
import pickle
import shutil
import sys
import zipfile

import dask
import numpy as np
import pytest
import xarray
from osgeo import gdal
from shapely.geometry import Polygon

import reference
import s5l1b
from granule import FLOAT_FILL
from pairs import Pair, sentinel5_spec
from s5l1b.driver import Opener
from s5l1b.engine.datasets import _spelled
from support import name_of, run, small_granule


def write_granule(folder, seed):
    folder.mkdir()
    path = small_granule(bands={"2": (9, 6)}, seed=seed).write(folder / "g.nc")
    with zipfile.ZipFile(folder / "g.zip", "w") as archive:
        archive.write(path, "g.nc")
    return path


@pytest.fixture
def pair(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Pair.of(sentinel5_spec(bands={"2": (9, 200)}))


@pytest.mark.parametrize("chunks", [None, {}], ids=str)
@pytest.mark.parametrize(
    "name",
    [
        "S5L1B:g.nc",
        's5l1b:"g.nc":band2',
        "g.zip",
        "/vsizip/g.zip/g.nc",
        "S5L1B:/vsizip/{g.zip}/g.nc:band2",
    ],
)
def test_a_name_keeps_its_file_in_another_folder(name, chunks, tmp_path, monkeypatch):
    first, other = write_granule(tmp_path / "a", 1), write_granule(tmp_path / "b", 2)
    monkeypatch.chdir(first.parent)
    with s5l1b.open_dataset(name, chunks=chunks) as band:
        assert (band.photon_radiance.chunks is None) == (chunks is None)
    monkeypatch.chdir(other.parent)
    reference.evaluate(first, BAND="2").assert_equal("photon_radiance", band.photon_radiance.values)


@pytest.mark.parametrize(
    "name",
    [
        'S5L1B:"a:b""?.nc":band2:latitude?where="scanline < 3 OR ""index"" = 99"&MASK=all',
        "S5L1B:./c:d/g.nc:band2&MAX_SZA=80",
        'S5L1B:c:d/g.nc:"2"? Mask =validity:1&WHERE=scanline>1',
    ],
)
def test_a_name_means_what_it_means_to_the_driver(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(write_granule(tmp_path / "c:d", 1), 'a:b"?.nc')
    ours = Opener.of(name, {"BAND": "1a"}).raster()
    assert (
        ours.GetMetadata() == gdal.Open(name).GetMetadata() and ours.GetMetadataItem("BAND") == "2"
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [('S5L1B:"g.nc', "not closed"), ("S5L1B:g.nc:band2?BAND=2", "repeated"), ("S5L1B:", "missing")],
)
def test_a_faulty_name_gets_the_drivers_error(name, cause):
    with pytest.raises(s5l1b.Error, match=cause):
        s5l1b.open_dataset(name)


@pytest.mark.parametrize("where", ["keyword", "name"])
def test_the_irradiance_that_was_chosen_stays(pair, tmp_path, where):
    earth, sun = pair.write(tmp_path)
    old = Pair.of(sentinel5_spec(bands={"2": (9, 200)}, hours_later=-48)).sun
    values = old.variable("2", "irradiance").values
    values[values != FLOAT_FILL] *= 0.5
    sun.rename("hidden")
    old = old.write(tmp_path)
    wanted = reference.evaluate(earth, BAND="2", IRRADIANCE=old)
    if where == "name":
        band = s5l1b.open_dataset(name_of(earth.name, IRRADIANCE="."))
    else:
        band = xarray.open_dataset(earth, engine="s5l1b", irradiance="auto")
    band.close()
    os.rename("hidden", sun)
    assert s5l1b.open_dataset(earth, irradiance="auto").attrs["IRRADIANCE_FILE"] == str(sun)
    wanted.assert_equal("reflectance", band.reflectance.values)


@pytest.mark.parametrize("scanlines", [12, 400], ids=["small", "large"])
def test_a_file_that_has_changed_is_an_error(tmp_path, scanlines):
    granule = small_granule(scanlines=scanlines, bands={"2": (20, 50)})
    path = granule.write(tmp_path / "g.nc")
    with s5l1b.open_dataset(path) as band:
        pickled = pickle.dumps(band)
    granule.attributes["spacecraft"] = "SGA2"
    granule.write(path)
    with pytest.raises(s5l1b.Error, match=r"g\.nc has changed since"):
        band.photon_radiance.load()
    del band
    with pytest.raises(s5l1b.Error, match="has changed"):
        pickle.loads(pickled).load()


def test_dask_names_follow_the_options_and_every_file(pair, tmp_path):
    earth, _ = pair.write(tmp_path)
    opened, expected = [], []
    for nm in 420, 440:
        (tmp_path / "r.csv").write_text(f"nm,r\n400,0\n{nm},1\n470,0\n")
        opened.append(s5l1b.open_dataset(earth, response="r.csv", chunks={}).photon_radiance.data)
        expected.append(reference.evaluate(earth, BAND="2", RESPONSE="r.csv"))
    for values, wanted in zip(dask.compute(*opened), expected, strict=True):
        wanted.assert_equal("photon_radiance", values)

    def name(**keywords):
        return s5l1b.open_dataset(earth, **{"chunks": {}} | keywords).validity.data.name

    assert name() == name()
    others = {"mask": "all"}, {"chunks": {"scanline": 2}}, {"mask_and_scale": True}
    assert len({name(), *(name(**other) for other in others)}) == 4


def test_two_bands_have_two_dask_names_and_processes_read_them(uvr):
    bands = {
        band: s5l1b.open_dataset(uvr, band=band, chunks={"scanline": 12}) for band in ("1a", "2")
    }
    lazy = {band: dataset.wavelength.data for band, dataset in bands.items()}
    for band, values in dask.compute(lazy, scheduler="processes", num_workers=1)[0].items():
        reference.evaluate(uvr, BAND=band).assert_equal("wavelength", values)


def test_it_takes_xarrays_keywords_and_refuses_unknown_ones(uvr):
    band = s5l1b.open_dataset(
        uvr, backend_kwargs={"band": 2}, decode_times=False, drop_variables="latitude"
    )
    assert (band.BAND, band.datetime.dtype, "latitude" in band) == ("2", np.float64, False)
    assert band.encoding["source"] == str(uvr)
    with pytest.raises(TypeError, match="no keyword 'wavelenghts'"):
        s5l1b.open_dataset(uvr, wavelenghts=388)


@pytest.mark.measures_memory
def test_many_datasets_need_few_descriptors(tmp_path):
    earth, sun = Pair.of(sentinel5_spec(bands={"2": (9, 20)})).write(tmp_path)
    program = """if True:
        import resource, sys, xarray
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
        keywords = {"engine": "s5l1b", "irradiance": sys.argv[2]}
        days = [xarray.open_dataset(sys.argv[1], **keywords) for _ in range(40)]
        print(sum(day.reflectance.notnull().any().item() for day in days))"""
    assert run(sys.executable, "-c", program, earth, sun).stdout == "40\n"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (True, "YES"),
        ((datetime.datetime(2026, 6, 21, 10), None), "2026-06-21T10:00:00,"),
        (np.array(["2026-06-21", "2026-06-22"], "M8[D]"), "2026-06-21,2026-06-22"),
        (Polygon([(0, 0), (1, 0), (1, 1)]), "POLYGON ((0 0, 1 0, 1 1, 0 0))"),
    ],
)
def test_pythons_values_are_spelt_for_the_driver(value, text):
    assert _spelled(value) == text


def test_a_table_in_memory_is_known_by_its_content(uvr):
    names = set()
    for nm in 420, 440, 420:
        gdal.FileFromMemBuffer("/vsimem/r.csv", f"nm,r\n400,0\n{nm},1\n470,0\n")
        names.add(s5l1b.open_dataset(uvr, response="/vsimem/r.csv", chunks={}).validity.data.name)
    gdal.Unlink("/vsimem/r.csv")
    assert len(names) == 2
