"""Maps of one CRS and RES line up, and their copies keep their CRS."""

import netCDF4
import numpy as np
import pytest
import xarray
from osgeo import gdal

from granule import Variable
from hdf5_edits import OBSERVATIONS, one_band
from support import oo, open_group, run


def centres(path, **options):
    group = open_group(path, BAND="2", LAYOUT="map", **options)
    return [group.OpenMDArray(name).ReadAsArray() for name in "xy"]


@pytest.mark.parametrize(
    ("crs", "res"),
    [*(("EPSG:4326", res) for res in (0.04, 0.03, 0.07, 1 / 3)), ("EPSG:3035", 3333.3)],
)
def test_a_cell_has_the_same_numbers_in_every_map(uvr, crs, res):
    whole = centres(uvr, CRS=crs, RES=res, BBOX="-9.7,-3.3,40,60")
    for box in {}, {"BBOX": "9.13,41.7,28.2,47.77"}, {"BBOX": "-3.41,0.9,30,50"}:
        for own, all_cells in zip(centres(uvr, CRS=crs, RES=res, **box), whole, strict=True):
            assert np.isin(own, all_cells).all()
            np.testing.assert_allclose(own / res % 1, 0.5, atol=1e-9)


def test_centres_are_the_numbers_that_one_would_type(uvr):
    x, y = centres(uvr, BBOX="9,45,30,47")
    assert x.tolist() == [float(f"{hundredths}e-2") for hundredths in range(902, 3000, 4)]
    assert y.tolist() == [float(f"{hundredths}e-2") for hundredths in range(4698, 4500, -4)]


def test_xarray_subtracts_every_shared_cell(uvr):
    a, b = (
        xarray.open_dataset(uvr, engine="s5l1b", band="2", layout="map", bbox=box).latitude
        for box in [(24, 44, 28, 47), (25.12, 44.52, 30, 48)]
    )
    assert (a - b).shape == (62, 72)


@pytest.mark.parametrize("shape", [(), (12, 9)])
def test_a_stored_variable_named_crs(tmp_path, shape):
    granule = one_band()
    dimensions = ("scanline", "ground_pixel")[: len(shape)]
    granule.variables[f"{OBSERVATIONS}/crs"] = Variable(dimensions, np.full(shape, 7, "f4"))
    path, options = granule.write(tmp_path), oo(LAYOUT="map", RES=0.5)
    commands = [["gdalmdimtranslate", "-strict", *oo(EXTRA="all")]]
    commands += [["gdal_translate", *oo(VARIABLE="crs")]] if shape else []
    for number, command in enumerate(commands):
        run(*command, *options, path, copy := tmp_path / f"{number}.nc")
        with netCDF4.Dataset(copy) as root:
            assert np.nanmax(root["source_crs"][...]) == 7
        name = "latitude" if number == 0 else "source_crs"
        assert gdal.Open(f'NETCDF:"{copy}":{name}').GetSpatialRef().GetAuthorityCode(None) == "4326"
