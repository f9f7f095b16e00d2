"""LAYOUT=map as GDAL's APIs and tools see it."""

import dataclasses

import numpy as np
import pytest
from osgeo import gdal

import reference
from map_reference import (
    assert_shows_the_right_pixels,
    corners_of,
    extent_of,
    open_map,
    pixels_holding,
    unit_vectors,
    wide_granule,
)
from support import (
    SMALL_ORBIT,
    attributes,
    bands_last,
    dimension_names,
    name_of,
    oo,
    open_group,
    read_arrays,
    run,
    small_granule,
    the_error,
)

RESAMPLINGS = ["nearest", "average"]


def test_every_variable_with_pixels_is_mapped(uvr):
    swath = reference.evaluate(uvr, BAND="2")
    arrays = read_arrays(uvr, BAND="2", LAYOUT="map", RES=0.25)
    expected_names = set(swath) - {"latitude_bounds", "longitude_bounds"}
    assert set(arrays) == expected_names | {"x", "y", "spectral_channel"}

    index = arrays["index"]
    on_swath = index >= 0
    assert 0.3 < on_swath.mean() < 0.9
    for name in expected_names:
        if swath[name].ndim == 0:
            swath.assert_equal(name, arrays[name])
            continue
        cells = np.moveaxis(arrays[name], (-2, -1), (0, 1))
        swath.assert_equal(name, cells[on_swath], np.unravel_index(index[on_swath], (12, 9)))
        nodata = -1 if name == "index" else swath.nodata.get(name, np.nan)
        np.testing.assert_array_equal(cells[~on_swath], nodata, err_msg=name)


def test_a_flag_without_a_fill_gets_its_types_minimum(tmp_path):
    granule = small_granule(fill=False)
    del granule.variable("2", "measurement_quality").attributes["_FillValue"]
    dataset = open_map(granule.write(tmp_path), BAND="2", VARIABLE="validity")
    assert dataset.GetRasterBand(1).GetNoDataValue() == dataset.ReadAsArray()[0, 0] == -32768


@pytest.mark.parametrize(
    ("crs", "unit", "standard_name"),
    [(4326, "degrees_east", "longitude"), (3035, "m", "projection_x_coordinate")],
)
def test_both_apis_describe_the_same_grid(uvr, crs, unit, standard_name):
    options = {"CRS": f"EPSG:{crs}", "WAVELENGTHS": "340,380"}
    dataset = open_map(uvr, **options)
    group = open_group(uvr, LAYOUT="map", **options)
    radiance, x, y = (group.OpenMDArray(name) for name in ("photon_radiance", "x", "y"))
    assert dimension_names(radiance) == ["wavelength", "y", "x"]
    assert (x.GetUnit(), attributes(x)["standard_name"]) == (unit, standard_name)
    np.testing.assert_array_equal(radiance.ReadAsArray(), dataset.ReadAsArray())

    west, width, _, north, _, height = dataset.GetGeoTransform()
    assert width == -height
    np.testing.assert_allclose(x.ReadAsArray(), west + width * np.arange(0.5, dataset.RasterXSize))
    np.testing.assert_allclose(y.ReadAsArray(), north - width * np.arange(0.5, dataset.RasterYSize))
    view = radiance.AsClassicDataset(2, 1)
    assert view.GetGeoTransform() == pytest.approx(dataset.GetGeoTransform())
    for srs in dataset.GetSpatialRef(), view.GetSpatialRef():
        assert srs.GetAuthorityCode(None) == str(crs)
        assert srs.GetDataAxisToSRSAxisMapping() == [2, 1]
    assert "GEOLOCATION" not in dataset.GetMetadataDomainList()


@pytest.mark.parametrize(
    ("band", "crs", "res"),
    [
        ("1a", "EPSG:4326", 0.2),
        ("1a", "EPSG:3857", 20000),
        ("2", "EPSG:4326", 0.04),
        ("2", "EPSG:3857", 4000),
        ("2", "+proj=merc +units=km +datum=WGS84", 4),
    ],
)
def test_default_res(uvr, band, crs, res):
    assert open_map(uvr, BAND=band, CRS=crs).GetGeoTransform()[1] == res


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"RES": "1e-9"}, "2147483647"),
        ({"CRS": "EPSG:4978"}, "geographic or projected"),
        ({"VARIABLE": "latitude_bounds"}, "LAYOUT=swath"),
        ({"VARIABLE": "photon_radiance_weight"}, "RESAMPLING=average"),
    ],
)
def test_errors_name_their_cause(uvr, options, cause):
    assert cause in the_error(open_map, uvr, **options)


def test_one_cell_over_the_swath_combines_all_pixels(uvr):
    """With pixels this large, the reference's areas and the driver's differ by a thousandth."""
    options = {"BAND": "2", "MAX_SZA": 30, "WAVELENGTHS": "305:495:12"}  # Each stands alone.
    swath = reference.evaluate(uvr, **options)
    cell = read_arrays(uvr, **options, LAYOUT="map", RESAMPLING="average", RES=90)
    x, y = np.float64(swath["longitude_bounds"]), np.float64(swath["latitude_bounds"])
    areas = (x * np.roll(y, -1, -1) - y * np.roll(x, -1, -1)).sum(axis=-1) / 2

    def weights_of(name):
        weights = np.where(np.isnan(swath[name]), 0, areas[..., None])
        return weights, weights.sum(axis=(0, 1))

    for name, power in (
        ("photon_radiance", 1),
        ("photon_radiance_uncertainty_systematic", 1),
        ("photon_radiance_uncertainty_random", 2),
    ):
        weights, total = weights_of(name)
        expected = np.nansum((weights / total * swath[name]) ** power, axis=(0, 1)) ** (1 / power)
        np.testing.assert_allclose(cell[name].ravel(), expected, rtol=1e-3, err_msg=name)
    total = weights_of("photon_radiance")[1]
    assert 0 < total.max() < 0.9 * areas.sum()
    np.testing.assert_allclose(cell["photon_radiance_weight"].ravel(), total / 90**2, rtol=1e-3)

    assert cell["index"].item() == areas.argmax()
    assert cell["longitude"].item() == swath["longitude"].flat[areas.argmax()]
    flags = swath["photon_radiance_validity"]
    flags = np.where(flags == swath.nodata["photon_radiance_validity"], 0, flags)
    expected = np.bitwise_or.reduce(flags, axis=(0, 1))
    assert expected.any()
    np.testing.assert_array_equal(cell["photon_radiance_validity"].ravel(), expected)


@pytest.mark.threaded
@pytest.mark.parametrize("resampling", RESAMPLINGS)
@pytest.mark.parametrize(("crs", "res"), [("EPSG:4326", 0.08), ("EPSG:3413", 6000)])
def test_any_window_is_that_of_the_whole_on_any_number_of_threads(tmp_path, crs, res, resampling):
    path = wide_granule("north-pole").write(tmp_path)
    options = {"CRS": crs, "RES": res, "RESAMPLING": resampling}
    whole = open_map(path, NUM_THREADS=1, **options).ReadAsArray()
    random = np.random.default_rng(0)
    for threads in 1, 2, 5:
        dataset = open_map(path, NUM_THREADS=threads, **options)
        array = open_group(path, LAYOUT="map", NUM_THREADS=threads, **options).OpenMDArray(
            "photon_radiance"
        )
        for _ in range(3):
            (top, bottom), (left, right) = (
                sorted(random.choice(size + 1, 2, replace=False).tolist())
                for size in whole.shape[1:]
            )
            window = dataset.ReadAsArray(left, top, right - left, bottom - top)
            np.testing.assert_array_equal(window, whole[:, top:bottom, left:right])
            view = array.GetView(f"[::-2,{top}:{bottom},{left}:{right}]")
            as_doubles = view.ReadAsArray(
                buffer_datatype=gdal.ExtendedDataType.Create(gdal.GDT_Float64)
            )
            np.testing.assert_array_equal(as_doubles, window[::-2])
        np.testing.assert_array_equal(dataset.ReadAsArray(), whole)
        del dataset, array, view  # So that the next ones find nothing cached.


def test_overviews_are_drawn_at_their_own_size(tmp_path):
    granule = wide_granule("antimeridian")
    dataset = open_map(granule.write(tmp_path), VARIABLE="index")
    band = dataset.GetRasterBand(1)
    sizes = [band.GetOverview(level).XSize for level in range(band.GetOverviewCount())]
    assert sizes == [4500, 2250, 1125, 563, 282, 141]

    overview = band.GetOverview(3)
    west, south, east, north = extent_of(dataset)
    copy = gdal.GetDriverByName("MEM").Create("", overview.XSize, overview.YSize, 1, gdal.GDT_Int32)
    copy.SetGeoTransform(
        (west, (east - west) / overview.XSize, 0, north, 0, (south - north) / overview.YSize)
    )
    copy.GetRasterBand(1).WriteArray(overview.ReadAsArray())
    assert assert_shows_the_right_pixels(copy, corners_of(granule)) > 300
    small = dataset.ReadAsArray(buf_xsize=overview.XSize, buf_ysize=overview.YSize)
    np.testing.assert_array_equal(small, overview.ReadAsArray())


def test_maps_of_two_granules_line_up(tmp_path):
    names = []
    for longitude in 27.0, 47.3:
        granule = small_granule(orbit=dataclasses.replace(SMALL_ORBIT, longitude=longitude))
        path = granule.write(tmp_path / f"{longitude}.nc")
        names.append(name_of(path, LAYOUT="map", WAVELENGTHS=388, RES=0.1))
    run("gdalbuildvrt", tmp_path / "both.vrt", *names)
    mosaic = gdal.Open(str(tmp_path / "both.vrt"))
    for name in names:
        part = gdal.Open(name)
        corner = gdal.ApplyGeoTransform(
            gdal.InvGeoTransform(mosaic.GetGeoTransform()), *part.GetGeoTransform()[::3]
        )
        left, top = (round(offset) for offset in corner)
        assert corner == pytest.approx([left, top], abs=1e-9)
        window = mosaic.ReadAsArray(left, top, part.RasterXSize, part.RasterYSize)
        np.testing.assert_array_equal(window, part.ReadAsArray())


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3413"])
def test_gdallocationinfo(uvr, crs):
    swath = reference.evaluate(uvr, BAND="2", WAVELENGTHS="340,380")
    place = swath["longitude"][7, 5], swath["latitude"][7, 5]
    options = oo(LAYOUT="map", WAVELENGTHS="340,380", CRS=crs)
    report = run("gdallocationinfo", "-wgs84", "-valonly", *options, uvr, *place).stdout
    swath.assert_equal("photon_radiance", np.float32(report.split()), np.s_[7, 5])


@pytest.mark.parametrize("way", ["ampersand", "vrt"])
def test_gdal_calc(uvr, tmp_path, way):
    """It takes a name with a question mark for a file pattern."""
    name = name_of(uvr, LAYOUT="map", WAVELENGTHS="340,380").replace("?", "&")
    if way == "vrt":
        name = tmp_path / "pair.vrt"
        run("gdal_translate", *oo(LAYOUT="map", WAVELENGTHS="340,380"), uvr, name)
    ratio = tmp_path / "ratio.tif"
    bands = ["-A", name, "--A_band=1", "-B", name, "--B_band=2"]
    run("gdal_calc.py", *bands, "--calc=A/B", f"--outfile={ratio}")
    result = gdal.Open(str(ratio))
    west, width, _, north, _, height = result.GetGeoTransform()
    row, column = int((46.5 - north) / height), int((28 - west) / width)

    swath = reference.evaluate(uvr, BAND="2", WAVELENGTHS="340,380")
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    (index,) = pixels_holding(corners, unit_vectors([28], [46.5]))
    short, long = swath["photon_radiance"].reshape(-1, 2)[index]
    assert bands_last(result)[row, column, 0] == pytest.approx(short / long, rel=1e-5)


def test_a_netcdf_copy_keeps_its_place(uvr, tmp_path):
    options = {"WAVELENGTHS": "340,380", "CRS": "EPSG:3035", "RES": 20000}
    run("gdalmdimtranslate", "-strict", *oo(LAYOUT="map", **options), uvr, tmp_path / "map.nc")
    copy = gdal.Open(f'NETCDF:"{tmp_path / "map.nc"}":photon_radiance')
    dataset = open_map(uvr, **options)
    assert copy.GetGeoTransform() == pytest.approx(dataset.GetGeoTransform())
    assert copy.GetSpatialRef().GetAuthorityCode(None) == "3035"
    np.testing.assert_array_equal(copy.ReadAsArray(), dataset.ReadAsArray())
