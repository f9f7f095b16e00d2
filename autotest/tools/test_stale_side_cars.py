"""A side-car keeps what a user set, and nothing of a granule that has been replaced."""

import os

import h5py
import numpy as np
import pytest
from osgeo import gdal

import reference
from hdf5_edits import RADIANCE, one_band, rewrite
from pairs import Pair, sentinel5_spec, sun_for
from support import open_raster, run

OF_1_0 = """<PAMDataset>
  <Subdataset name="BAND=2&amp;LAMBDA=calibrated&amp;LAYOUT=swath&amp;VARIABLE=photon_radiance">
    <PAMDataset>
      <Metadata>
        <MDI key="NOTE">mine</MDI><MDI key="title">saved</MDI><MDI key="orbit_start">{}</MDI>
      </Metadata>
      <PAMRasterBand band="1">
        <Description>123.00 nm</Description>
        <Metadata>
          <MDI key="wavelength">123</MDI><MDI key="STATISTICS_MEAN">7</MDI><MDI key="NOTE">too</MDI>
          <MDI key="units">my unit</MDI><MDI key="NETCDF_VARNAME">my_name</MDI>
        </Metadata>
      </PAMRasterBand>
    </PAMDataset>
  </Subdataset>
</PAMDataset>"""


@pytest.fixture
def path(tmp_path):
    return one_band().write(tmp_path / "granule.nc")


def saved_mean(path, **options):
    dataset = open_raster(path, **options)
    return dataset.GetRasterBand(1).GetMetadataItem("STATISTICS_MEAN")


def test_statistics_and_histograms_end_with_their_granule(path):
    run("gdalinfo", "-stats", "-hist", path)
    assert saved_mean(path)
    granule = one_band()
    granule.variable("2", "radiance").values[:] = 5
    granule.write(path)
    dataset = open_raster(path)
    assert dataset.GetRasterBand(1).GetDefaultHistogram(force=False) is None
    assert dataset.GetRasterBand(1).GetStatistics(False, True)[2] == 5


def test_the_same_size_and_time_are_not_enough(path, tmp_path):
    plain = tmp_path / "plain.nc"
    rewrite(path, plain, lambda *_: {})
    run("gdalinfo", "-stats", plain)
    before = plain.stat()
    with h5py.File(plain, "r+") as root:
        root[RADIANCE][..., 3, 4, 0] = 1
    os.utime(plain, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert plain.stat().st_size == before.st_size
    assert saved_mean(plain) is None


def test_a_granule_replaced_while_it_is_open(path, tmp_path):
    dataset = open_raster(path)
    dataset.GetRasterBand(1).ComputeStatistics(False)
    one_band(scanlines=30).write(tmp_path / "new.nc").replace(path)
    del dataset
    assert saved_mean(path) is None


@pytest.mark.parametrize("options", [{}, {"MASK": "all"}], ids=["path", "-oo"])
def test_a_users_labels_stay_and_ours_follow_the_granule(path, options):
    dataset = open_raster(path, **options)
    dataset.SetMetadata(dataset.GetMetadata() | {"NOTE": "mine", "title": "my title"})
    dataset.GetRasterBand(1).ComputeStatistics(False)
    band = dataset.GetRasterBand(2)
    band.SetMetadataItem("wavelength", "500")
    band.SetDescription("500 nm")
    assert band.GetMetadataItem("wavelength") == "500"
    del band, dataset

    one_band(falling=True, orbit_number=77).write(path)
    dataset = open_raster(path, **options)
    items = dataset.GetMetadata()
    assert (items["NOTE"], items["title"], items["orbit_start"]) == ("mine", "my title", "77")
    first, second = dataset.GetRasterBand(1), dataset.GetRasterBand(2)
    nm = reference.evaluate(path, BAND="2")["wavelength"][6, 4, 0]
    assert float(first.GetMetadataItem("wavelength")) == pytest.approx(nm)
    assert first.GetDescription() == f"{nm:.2f} nm"
    assert (second.GetDescription(), second.GetMetadata()["wavelength"]) == ("500 nm", "500")
    assert second.GetMetadataItem("wavelength_units") == "nm"


def test_an_emptied_entry_leaves_the_others(path):
    open_raster(path, MASK="all").SetMetadataItem("NOTE", "mine")
    run("gdalinfo", "-stats", path)
    run("gdal_edit.py", "-ro", "-unsetstats", path)
    assert saved_mean(path) is None
    assert open_raster(path, MASK="all").GetMetadataItem("NOTE") == "mine"


def test_a_users_geolocation_wins(path):
    open_raster(path).SetMetadata({"X_DATASET": "mine.tif"}, "GEOLOCATION")
    assert open_raster(path).GetMetadata("GEOLOCATION") == {"X_DATASET": "mine.tif"}


@pytest.mark.parametrize("granule_is", ["the same", "newer", "of another orbit"])
def test_an_entry_of_1_0(path, granule_is):
    with h5py.File(path) as root:
        orbit = np.ravel(root.attrs["orbit_start"])[0] + (granule_is == "of another orbit")
    side_car = path.with_name("granule.nc.aux.xml")
    side_car.write_text(OF_1_0.format(orbit))
    if granule_is == "newer":
        os.utime(side_car, (0, 1e9))
    dataset, is_current = open_raster(path), granule_is == "the same"
    band = dataset.GetRasterBand(1)
    assert (dataset.GetMetadataItem("NOTE"), band.GetMetadataItem("NOTE")) == ("mine", "too")
    assert dataset.GetMetadataItem("title") == "saved"
    assert [band.GetMetadataItem(key) for key in ("units", "NETCDF_VARNAME")] == [
        "my unit",
        "my_name",
    ]
    assert (saved_mean(path) == "7") == is_current
    assert band.GetMetadataItem("wavelength") != "123" and band.GetDescription() != "123.00 nm"
    assert str(side_car) in dataset.GetFileList()

    # Saving another entry makes the side-car the newer file.
    open_raster(path, MASK="all").SetMetadataItem("NOTE", "other")
    assert saved_mean(path) is None
    assert gdal.Open(str(path)).GetMetadataItem("NOTE") == "mine"


def test_an_entry_of_1_0_keeps_no_root_attribute_of_another_granule(path):
    attributes = open_raster(path).GetMetadata()
    other = OF_1_0.format('1</MDI><MDI key="sensing_start_time_utc">1999-01-01')
    path.with_name("granule.nc.aux.xml").write_text(other)
    assert open_raster(path).GetMetadata() == attributes | {"NOTE": "mine"}


@pytest.mark.parametrize("changed", ["irradiance", "response"])
def test_statistics_end_with_any_file_that_the_values_depend_on(tmp_path, changed):
    spec = sentinel5_spec(bands={"2": (9, 200)})
    earth, sun = Pair.of(spec).write(tmp_path)
    table = tmp_path / "response.csv"
    table.write_text("nm,blue\n400,0\n410,1\n420,0\n")
    options = {"IRRADIANCE": "auto", "RESPONSE": table}
    dataset = open_raster(earth, **options)
    assert sorted(dataset.GetFileList()) == sorted(map(str, [earth, sun, table]))
    dataset.SetMetadataItem("NOTE", "mine")
    dataset.GetRasterBand(1).ComputeStatistics(False)
    del dataset
    assert saved_mean(earth, **options)

    if changed == "response":
        table.write_text("nm,cyan\n470,0\n480,1\n490,0\n")
    else:
        sun.unlink()
        sun = sun_for(spec, hours_later=3).write(tmp_path)
    dataset = open_raster(earth, **options)
    assert saved_mean(earth, **options) is None
    assert dataset.GetMetadataItem("IRRADIANCE_FILE").endswith(sun.name)
    assert dataset.GetMetadataItem("NOTE") == "mine"
    name = dataset.GetRasterBand(1).GetDescription()
    assert name == ("cyan" if changed == "response" else "blue")
