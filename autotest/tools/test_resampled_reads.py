"""Any read gives what the same read of a GeoTIFF copy gives."""

import numpy as np
import pytest
from osgeo import gdal

from support import name_of, open_raster

METHODS = ["Bilinear", "Cubic", "Lanczos", "Average", "RMS", "Mode", "Gauss"]
VIEWS = {
    "swath": {"WAVELENGTHS": "340,380"},
    "map": {"WAVELENGTHS": "340,380", "LAYOUT": "map", "RES": 0.03},
    "index": {"VARIABLE": "index", "LAYOUT": "map", "RES": 0.03},
}


@pytest.fixture(scope="module", params=VIEWS)
def pair(request, uvr, tmp_path_factory):
    ours = open_raster(uvr, **VIEWS[request.param])
    assert (ours.GetRasterBand(1).GetOverviewCount() > 0) == (request.param != "swath")
    path = str(tmp_path_factory.mktemp("copy") / "copy.tif")
    gdal.Translate(path, ours)
    return ours, gdal.Open(path)


def assert_same(pair, read):
    ours, copy = pair
    np.testing.assert_array_equal(read(ours), read(copy))
    np.testing.assert_array_equal(read(ours.GetRasterBand(1)), read(copy.GetRasterBand(1)))


@pytest.mark.parametrize("method", ["NearestNeighbour", *METHODS])
def test_window_with_a_fractional_offset(pair, method):
    width, height = pair[0].RasterXSize - 3, pair[0].RasterYSize - 3
    how = {"resample_alg": getattr(gdal, f"GRIORA_{method}")}
    assert_same(pair, lambda raster: raster.ReadAsArray(1.4, 0.7, width, height, **how))


@pytest.mark.parametrize("method", METHODS)
def test_reduced_read(pair, method):
    how = {"buf_xsize": 4, "buf_ysize": 5, "resample_alg": getattr(gdal, f"GRIORA_{method}")}
    assert_same(pair, lambda raster: raster.ReadAsArray(**how))


@pytest.mark.parametrize("options", ["-r average -outsize 25% 25%", "-r cubic -srcwin 2.5 3.5 5 6"])
def test_gdal_translate(pair, options):
    ours, copy = (gdal.Translate("", source, options=f"-of MEM {options}") for source in pair)
    np.testing.assert_array_equal(ours.ReadAsArray(), copy.ReadAsArray())


@pytest.mark.parametrize("pair", ["map"], indirect=True)
def test_gdalwarp_without_overviews(pair):
    ours, copy = (gdal.Warp("", s, options="-of MEM -ovr NONE -r sum -tr 1 1") for s in pair)
    np.testing.assert_array_equal(ours.ReadAsArray(), copy.ReadAsArray())


def test_nearest_still_reads_an_overview(uvr):
    dataset = open_raster(name_of(uvr, **VIEWS["index"]))
    band = dataset.GetRasterBand(1)
    overview = band.GetOverview(0)
    size = {"buf_xsize": overview.XSize, "buf_ysize": overview.YSize}
    band.ReadAsArray(**size, resample_alg=gdal.GRIORA_Average)
    np.testing.assert_array_equal(band.ReadAsArray(**size), overview.ReadAsArray())
