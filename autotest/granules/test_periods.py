"""PERIOD: each layer is the map that TIME gives for its period."""

import dataclasses
import os
import random
import re
import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import distributed
import netCDF4
import numpy as np
import pytest
import xarray
from osgeo import gdal

import reference
import s5l1b
from bucket import serve_bucket
from folders import overpass, with_warnings
from granule import AS_DELIVERED, Days, Spec, build, consecutive, deliver
from pairs import sentinel5_spec, sun_for
from qgis_launcher import seen_in_qgis
from s5l1b.cluster import local_cluster
from support import (
    GDAL_VERSION,
    MISS,
    SMALL_ORBIT,
    attributes,
    dimension_names,
    gdal_messages,
    name_of,
    oo,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    run,
    the_error,
)

EPOCH = datetime(2020, 1, 1, tzinfo=UTC)
DAY = timedelta(1)
BOX = {"LAYOUT": "map", "BBOX": "22,42,32,50", "RES": 0.5, "WAVELENGTHS": "340,388"}
DAILY = BOX | {"PERIOD": "day"}
FOUR_DAYS = DAILY | {"TIME": "2028-01-30,2028-02-03"}
# When each pass starts, and its longitude. The third spans midnight and the end of a month; the
# fifth has a scanline at midnight exactly, and one is far from the place.
PASSES = [
    ("2028-01-30T08:00:00", 24),
    ("2028-01-30T09:41:00", 30),
    ("2028-01-31T23:59:30", 27),
    ("2028-02-01T07:00:00", -60),
    ("2028-02-28T23:58:00", 26),
    ("2028-02-29T12:00:00", 28),
    ("2028-03-01T05:00:00", 25),
]


def utc(text):
    time = datetime.fromisoformat(text)
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def seconds(times):
    return [(time - EPOCH).total_seconds() for time in times]


@pytest.fixture(scope="module")
def passes(tmp_path_factory):
    usual = reference.evaluate(overpass(0).write(tmp_path_factory.mktemp("usual")), "2")
    start = np.ravel(usual["datetime"])[0]
    # A pass that is further east comes earlier.
    hours = [(seconds([utc(time)])[0] - start) / 3600 + (east - 27) / 15 for time, east in PASSES]
    return [
        sentinel5_spec(
            orbit=dataclasses.replace(SMALL_ORBIT, longitude=longitude),
            hours_later=later,
            seed=number,
            orbit_number=4321 + number,
        )
        for number, ((_, longitude), later) in enumerate(zip(PASSES, hours, strict=True))
    ]


def write(passes, folder, method=None):
    """Each pass as two granules, and an irradiance product for the first and the last."""
    folder.mkdir(exist_ok=True)
    for spec in passes[0], passes[-1]:
        sun_for(spec).write(folder)
    pieces = [piece for spec in passes for piece in consecutive(build(spec), 6)]
    return [deliver(piece, folder, method) for piece in pieces]


@pytest.fixture(scope="module")
def granules(passes, tmp_path_factory):
    return write(passes, tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="module")
def archive(granules):
    return name_of(granules[0].parent)


@pytest.fixture(scope="module")
def zips(passes, tmp_path_factory):
    return write(passes, tmp_path_factory.mktemp("zips"), "deflated")


def edges_of(period, time):
    """By Python's calendar. The archive runs from 30 January at 8:00 to 1 March at 5:02."""
    start, end = (utc(text) if text else None for text in time.split(","))
    step = int(period[:-1]) * DAY / (24 if period[-1] == "h" else 1) if period[0].isdigit() else DAY
    if start is None:
        start = utc("2028-01-01" if period == "month" else "2028-01-30")
        while period != "month" and start + step <= utc(PASSES[0][0]):
            start += step
    edges = [start]
    while edges[-1] < (end or utc("2028-03-01T05:02")):
        midnight = edges[-1].replace(hour=0, minute=0)
        calendar = {"day": midnight + DAY, "month": (midnight.replace(day=1) + 32 * DAY)}
        calendar["month"] = calendar["month"].replace(day=1)
        edges.append(calendar.get(period, edges[-1] + step))
    edges[-1] = min(edges[-1], end or edges[-1])
    return edges


def map_of(source, name, start, end, cube, options):
    """What TIME gives, on the cube's grid. None if TIME finds nothing."""
    options = {key: value for key, value in options.items() if key != "PERIOD"}
    with gdal_messages() as messages:
        dataset = open_multidim(source, **options | {"TIME": f"{start:%FT%T},{end:%FT%T}"})
    if dataset is None:
        assert messages.numbers == [MISS], messages
        return None
    array = dataset.GetRootGroup().OpenMDArray(name)
    own = xarray.DataArray(array.ReadAsArray(), dims=dimension_names(array))
    own = own.assign_coords({axis: read(dataset.GetRootGroup(), axis) for axis in "xy"})
    cells = {axis: read(cube, axis) for axis in "xy"}
    return own.reindex(cells, fill_value=array.GetNoDataValueAsDouble()).values


def read(group, name):
    return group.OpenMDArray(name).ReadAsArray()


def assert_layers(source, name, edges, options):
    """Gives the number of layers that have a value."""
    with gdal_messages() as messages:
        cube = open_group(source, **options)
        array = cube.OpenMDArray(name)
        values = array.ReadAsArray()
    assert not messages.errors
    assert read(cube, "time").tolist() == seconds(edges[:-1])
    assert read(cube, "time_bounds")[:, 1].tolist() == seconds(edges[1:])
    nothing = np.full_like(values[0], array.GetNoDataValueAsDouble())
    for layer, start, end in zip(values, edges, edges[1:], strict=False):
        expected = map_of(source, name, start, end, cube, options)
        np.testing.assert_array_equal(layer, nothing if expected is None else expected, f"{start}")
    return sum(not np.array_equal(layer, nothing, equal_nan=True) for layer in values)


@pytest.mark.parametrize("seed", range(24))
def test_each_layer_is_the_map_of_its_period(granules, zips, seed):
    choose = random.Random(seed).choice
    period, time = [
        ("day", "2028-01-29,2028-02-03"),
        ("day", "2028-02-28T01:00+02:00,"),
        ("month", ","),
        ("month", "2028-01-31T12:00,2028-04-10"),
        ("8d", ","),
        ("1d", "2028-01-30T09:00,2028-02-02"),
        ("6h", ",2028-02-01T08:00"),
        ("30h", "2028-02-27T13:00-05:00,2028-03-02"),
    ][seed % 8]
    options = {"LAYOUT": "map", "PERIOD": period, "WAVELENGTHS": choose(["388", "340,388"])}
    options |= {"TIME": time} if time != "," else {}
    options |= choose(
        [
            {"BBOX": "22.2,42,32,50.3"},
            {"POINT": "27,46", "RADIUS": 400},
            {"AREA": "POLYGON((22 42,33 44,27 51,22 42))"},
            {},
        ]
    )
    options |= choose([{"RES": 1}, {"CRS": "EPSG:6933", "RES": 90_000}])
    options |= choose([{"RESAMPLING": "average"}, *({"OVERLAP": o} for o in ("latest", "nadir"))])
    options |= choose([{}, {"BIN": "2x3"}, {"MASK": "all"}, {"WHERE": "sensor_zenith_angle < 20"}])
    options |= {"IRRADIANCE": "auto"}
    source = name_of(choose([granules, zips])[0].parent)
    names = "reflectance", "reflectance_uncertainty_random", "aerosol_index", "datetime", "granule"
    for name in "photon_radiance", choose(names):
        assert assert_layers(source, name, edges_of(period, time), options) >= 1


def test_the_end_of_a_period_belongs_to_the_next(archive):
    times = open_array(archive, "datetime", **DAILY, TIME="2028-02-28,2028-03-01").ReadAsArray()
    (midnight,) = seconds([utc("2028-02-29")])
    assert np.nanmax(times[0]) == pytest.approx(midnight - 12, abs=0.01)
    assert np.nanmin(times[1]) == midnight


@pytest.mark.parametrize("form", ["one file", "renamed"])
def test_files_without_official_names(passes, granules, tmp_path, form):
    edges = edges_of("day", "2028-01-31,2028-02-02")
    if form == "one file":
        source = build(passes[2]).write(tmp_path / "long.nc")
    else:
        source = name_of(tmp_path)
        for number, path in enumerate(granules[4:8]):
            shutil.copy(path, tmp_path / f"{9 - number}.nc")
    assert assert_layers(source, "photon_radiance", edges, DAILY) == 2


def test_all_periods_have_the_channels_of_a_range(archive):
    options = {key: value for key, value in FOUR_DAYS.items() if key != "WAVELENGTHS"}
    cube = open_group(archive, **options, WAVELENGTH_RANGE="380,400")
    channels = read(cube, "spectral_channel")
    whole = open_array(archive, "photon_radiance", **options).ReadAsArray()
    assert 4 < len(channels) < 9
    np.testing.assert_array_equal(read(cube, "photon_radiance"), whole[:, channels])


def test_what_describes_the_cube(archive):
    cube = open_group(archive, **FOUR_DAYS, IRRADIANCE="auto")
    radiance = cube.OpenMDArray("photon_radiance")
    assert dimension_names(radiance) == ["time", "wavelength", "y", "x"]
    assert radiance.GetDimensions()[0].GetType() == "TEMPORAL"
    assert attributes(cube)["PERIOD"] == "day"
    assert not {"GRANULES", "IRRADIANCE_FILE"} & set(attributes(cube))
    np.testing.assert_array_equal(
        radiance.GetView("[::-2,::-1,3::4,::-3]").ReadAsArray(),
        radiance.ReadAsArray()[::-2, ::-1, 3::4, ::-3],
    )
    earth = open_raster(archive, LAYOUT="map", PERIOD="month", RES=2, WAVELENGTHS=388)
    assert earth.GetGeoTransform()[::3] == (-180, 90) and earth.ReadAsArray().shape == (3, 90, 180)
    bands = open_group(archive, **FOUR_DAYS, BAND="all").OpenGroup("band2")
    np.testing.assert_array_equal(read(bands, "photon_radiance"), radiance.ReadAsArray())
    assert open_vector(archive, **DAILY).GetLayer("footprints").GetFeatureCount() > 0


def test_bands_run_through_the_channels_of_each_period(archive):
    cube = open_array(archive, "photon_radiance", **FOUR_DAYS).ReadAsArray().reshape(8, 16, 20)
    raster = open_raster(archive, **FOUR_DAYS)
    for bands in range(1, 9), [2, 5, 8], [6, 5, 4, 3], [1, 3, 5], [4, 4, 1]:
        values = raster.ReadAsArray(band_list=list(bands))
        np.testing.assert_array_equal(values, cube[np.array(bands) - 1])
    assert raster.GetRasterBand(4).GetDescription() == "2028-01-31 388.00 nm"
    assert raster.GetRasterBand(4).GetMetadataItem("wavelength") == "388"
    hours = open_raster(archive, **FOUR_DAYS | {"PERIOD": "6 Hours"}, VARIABLE="latitude")
    assert hours.GetRasterBand(5).GetDescription() == "2028-01-31T00:00:00Z"


def test_overviews_and_side_cars(zips, tmp_path):
    source = name_of(shutil.copytree(zips[0].parent, tmp_path / "own"))
    fine = BOX | {"RES": 0.02}
    band = (raster := open_raster(source, **fine, PERIOD="day")).GetRasterBand(2)
    day = open_raster(source, **fine, TIME="2028-01-30")
    values = day.GetRasterBand(2).GetOverview(0).ReadAsArray()
    np.testing.assert_array_equal(band.GetOverview(0).ReadAsArray(), values)
    assert np.isfinite(values).any()
    mean = band.ComputeStatistics(False)[2]
    del band, raster

    def saved(period):
        dataset = open_raster(source, **fine, PERIOD=period)
        return dataset.GetRasterBand(2).GetMetadataItem("STATISTICS_MEAN")

    assert float(saved("day")) == pytest.approx(mean) and saved("2d") is None
    (tmp_path / "own" / zips[1].name).unlink()
    assert saved("day") is None


@pytest.mark.parametrize("crs", [{}, {"CRS": "EPSG:3035", "RES": 40_000}])
def test_cells_read_alone_and_on_threads(zips, crs):
    source, options = name_of(zips[0].parent), FOUR_DAYS | crs | {"RESAMPLING": "average"}
    whole = open_array(source, "photon_radiance", **options).ReadAsArray()
    array = open_array(source, "photon_radiance", **options)
    cells = [(7, 9), (7, 9), (8, 3), (0, 0), (12, 14), (5, 5)]

    def series(cell):
        return array.ReadAsArray(array_start_idx=[0, 0, *cell], count=[4, 2, 1, 1])[..., 0, 0]

    found = [series(cells[0]), *ThreadPoolExecutor(3).map(series, cells[1:])]
    np.testing.assert_array_equal(found, [whole[..., y, x] for y, x in cells])
    assert np.isfinite(found[0]).any()


def test_a_period_is_read_from_any_working_directory(granules, tmp_path, monkeypatch):
    expected = open_raster(name_of(granules[0].parent), **FOUR_DAYS).ReadAsArray()
    monkeypatch.chdir(granules[0].parents[1])
    raster = open_raster(name_of(granules[0].parent.name), **FOUR_DAYS)
    monkeypatch.chdir(tmp_path)
    np.testing.assert_array_equal(raster.ReadAsArray(), expected)


def test_the_folder_is_not_listed_for_each_period(granules):
    options = DAILY | {"IRRADIANCE": "auto", "TIME": "2028-01-30,2028-02-03"}
    with serve_bucket(granules[0].parents[1]) as bucket, bucket.configured():
        raster = open_raster(name_of(bucket.path("s3", granules[0].parent.name)), **options)
        bucket.fail("error 503", page=1, listing=f"{granules[0].parent.name}/")
        values = raster.ReadAsArray()
    np.testing.assert_array_equal(
        values, open_raster(name_of(granules[0].parent), **options).ReadAsArray()
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"LAYOUT": "swath"}, "PERIOD needs LAYOUT=map"),
        *(({"PERIOD": p}, "expected day, month, or") for p in ("0d", "-1h", "3w", "1.5d", "8")),
        ({"PERIOD": "1h", "TIME": "0001-01-01,9999-01-01"}, "limit of 100000 periods"),
        ({"PERIOD": "1h", "TIME": "2028-01-01,2033-01-01"}, "limit of 65535 bands"),
        ({"TIME": "2027-01-01"}, "within TIME=2027-01-01"),
        ({"WHERE": "nothing > 1"}, "nothing"),
        ({"VARIABLE": "time_bounds"}, "has no pixels"),
    ],
)
def test_bad_options(archive, changes, cause):
    options = {"LAYOUT": "map", "PERIOD": "day", "WAVELENGTHS": "340,388"} | changes
    assert cause in the_error(open_raster, archive, **options)


def test_twenty_years_of_days_are_within_the_limits(archive):
    assert open_raster(archive, **DAILY, TIME="2020-01-01,2040-01-01").RasterCount == 2 * 7305


def test_a_granule_without_times(tmp_path):
    path = overpass(0).write(tmp_path / "granule.nc")
    with netCDF4.Dataset(path, "a") as file:
        file["data/band2/observation_data/delta_time"][:] = np.ma.masked
    for source in path, name_of(tmp_path):
        error = the_error(open_raster, source, **DAILY)
        assert "granule.nc" in error and "no times" in error


@pytest.mark.parametrize("broken", [[0], [0, 1, 2, 3]])
def test_a_broken_granule_fails_its_own_period(archive, granules, tmp_path, broken):
    expected = open_raster(archive, **FOUR_DAYS).ReadAsArray()
    folder = shutil.copytree(granules[0].parent, tmp_path / "own")
    for number in broken:
        os.truncate(folder / granules[number].name, 3000)
    raster = open_raster(name_of(folder), **FOUR_DAYS)
    error = the_error(raster.GetRasterBand(1).ReadRaster)
    assert granules[0].name in error and "2028-01-30" in error
    np.testing.assert_array_equal(raster.ReadAsArray(band_list=[3, 4, 5, 6]), expected[2:6])

    def read_all():
        return open_raster(name_of(folder), **FOUR_DAYS, SKIP_BROKEN="YES").ReadAsArray()

    values, warnings = with_warnings(read_all)
    assert [sum(granules[n].name in text for text in warnings) for n in broken] == [1] * len(broken)
    assert np.isfinite(values[0]).any() == (len(broken) == 1)
    np.testing.assert_array_equal(values[2:], expected[2:])


def test_a_long_read_shows_progress_and_can_be_cancelled(archive):
    raster, shares = open_raster(archive, **DAILY), []

    def stop_half_way(share, *_):
        shares.append(share)
        return share < 0.5

    assert "terminated" in the_error(raster.ReadRaster, callback=stop_half_way)
    assert len(shares) > 5 and shares == sorted(shares) and 0.5 <= shares[-1] < 0.6


def debugged(word, *command):
    """How often each granule is named after the word."""
    log = run(*command, env=os.environ | {"CPL_DEBUG": "S5L1B", "GDAL_CACHEMAX": "1"}).stderr
    return Counter(os.path.basename(p) for p in re.findall(rf"{word} (\S+UVR\S+)", log))


@pytest.fixture(scope="module")
def many_zips(tmp_path_factory):
    """More than stay open, and one of them spans midnight."""
    spec = Spec(scanlines=2, bands={"2": (5, 8)}, storage=AS_DELIVERED)
    days = Days(spec, 0.13, datetime(2026, 6, 20, 23, 30, 20))
    return days.write(tmp_path_factory.mktemp("many"), "deflated")


@pytest.mark.parametrize(
    "tool",
    [
        "gdalmdimtranslate -of netCDF",
        "gdalmdimtranslate -of Zarr -array latitude -array photon_radiance",
        "gdal_translate -of GTiff -co INTERLEAVE=PIXEL -co TILED=YES",
        "gdal_translate -of GTiff -co INTERLEAVE=BAND",
        "gdal_translate -of COG -co BLOCKSIZE=256",
    ],
)
def test_each_granule_is_unpacked_once(many_zips, tmp_path, tool):
    options = oo(LAYOUT="map", PERIOD="1h", RES=1, WAVELENGTHS="340,388")
    source = name_of(many_zips[0].parent)
    counts = debugged("inflated", *tool.split(), *options, source, tmp_path / "out")
    assert len(counts) == len(many_zips) > 64 and set(counts.values()) == {1}


@pytest.mark.parametrize("variable", ["pixel_class", "photon_radiance_weight"])
def test_arrays_that_only_a_map_has(many_zips, variable):
    source = name_of(many_zips[0].parent)
    options = {"LAYOUT": "map", "RES": 5, "RESAMPLING": "average", "WAVELENGTHS": 388}
    options |= {"PERIOD": "day", "TIME": "2026-06-21,2026-06-21T00:30"}
    values = open_raster(source, **options, VARIABLE=variable).ReadAsArray()
    np.testing.assert_array_equal(
        values, open_array(source, variable, **options).ReadAsArray().squeeze()
    )
    assert len(np.unique(values)) > 1


def test_few_granules_are_opened(many_zips):
    source = name_of(many_zips[0].parent)
    options = oo(LAYOUT="map", PERIOD="2d", WAVELENGTHS=388, TIME="2026-06-20,")
    assert len(debugged("visiting", "gdalinfo", *options, source)) == 1
    swath = open_group(name_of(many_zips[50]))
    place = [float(read(swath, name)[1, 2]) for name in ("longitude", "latitude")]
    cell = debugged("visiting", "gdallocationinfo", *options, "-geoloc", source, *place)
    point = debugged("visiting", "gdalinfo", *oo(POINT="{},{}".format(*place)), source)
    # GDAL 3.12 reads 64 x 64 cells for one.
    assert many_zips[50].name in cell and len(point) < 10
    assert len(cell) <= len(point) + (0 if GDAL_VERSION < 3_100_000 else 2)


@pytest.fixture(scope="module")
def latitudes(archive):
    """Of the four days, by TIME."""
    cube, edges = open_group(archive, **FOUR_DAYS), edges_of("day", FOUR_DAYS["TIME"])
    maps = [map_of(archive, "latitude", day, day + DAY, cube, BOX) for day in edges[:3]]
    return np.array([*maps, np.full_like(maps[0], np.nan)])


def assert_cube(cube, latitudes):
    assert cube.time.dt.strftime("%m-%d").values.tolist() == ["01-30", "01-31", "02-01", "02-02"]
    np.testing.assert_array_equal(cube.latitude.sel(time="2028-01-31").squeeze(), latitudes[1])
    counts = cube.latitude.resample(time="1MS").count().values
    np.testing.assert_array_equal(counts, np.isfinite(latitudes).reshape(2, 2, 16, 20).sum(1))


def test_exports_are_read_back(archive, latitudes, tmp_path):
    run("gdalmdimtranslate", *oo(**FOUR_DAYS), archive, tmp_path / "cube.nc")
    with xarray.open_dataset(tmp_path / "cube.nc") as cube:
        assert_cube(cube, latitudes)
        assert (cube.time_bounds[:, 1] - cube.time == np.timedelta64(1, "D")).all()
    dates = run("cdo", "-s", "showdate", tmp_path / "cube.nc").stdout.split()
    assert dates == ["2028-01-30", "2028-01-31", "2028-02-01", "2028-02-02"]
    run("cdo", "timmean", "-selname,latitude", tmp_path / "cube.nc", tmp_path / "mean.nc")
    mean = reference.read_netcdf(tmp_path / "mean.nc")["latitude"][0]
    np.testing.assert_allclose(mean, np.ma.masked_invalid(latitudes).mean(0).filled(np.nan), 1e-6)

    run("gdalmdimtranslate", "-of", "Zarr", *oo(**FOUR_DAYS), archive, tmp_path / "cube.zarr")
    assert_cube(xarray.open_zarr(tmp_path / "cube.zarr"), latitudes)

    run("gdal_translate", *oo(**FOUR_DAYS), archive, tmp_path / "classic.nc")
    with xarray.open_dataset(tmp_path / "classic.nc") as classic:
        np.testing.assert_array_equal(classic.time, cube.time)
        assert classic.wavelength.values.tolist() == [340, 388]
        expected = open_array(archive, "photon_radiance", **FOUR_DAYS).ReadAsArray()
        np.testing.assert_array_equal(classic.photon_radiance[:, :, ::-1], expected)

    run("gdal_translate", *oo(**FOUR_DAYS, VARIABLE="latitude"), archive, tmp_path / "days.tif")
    tiff = gdal.Open(str(tmp_path / "days.tif"))
    assert [tiff.GetRasterBand(n + 1).GetDescription() for n in range(4)] == dates
    np.testing.assert_array_equal(tiff.ReadAsArray(), latitudes)


@pytest.mark.qgis
def test_the_time_slider_of_a_mesh_layer(archive, tmp_path):
    options = DAILY | {"TIME": "2028-02-28,2028-03-02", "RES": 0.1}
    path = tmp_path / "mesh.nc"
    run("gdalmdimtranslate", *oo(**options), "-array", "sensor_zenith_angle", archive, path)
    seen = seen_in_qgis(path, tmp_path)
    with xarray.open_dataset(path) as cube:
        expected = cube.sensor_zenith_angle.interp(x=28, y=46.5).values
    assert seen["is_temporal"] and len(set(expected)) == 3
    assert list(seen["values"]) == ["2028-02-28T00:00", "2028-02-29T00:00", "2028-03-01T00:00"]
    np.testing.assert_allclose(list(seen["values"].values()), expected, atol=0.5)


def test_xarray_has_a_task_for_each_period(granules, latitudes, tmp_path):
    options = {key.lower(): value for key, value in FOUR_DAYS.items()}
    fine = s5l1b.open_dataset(granules[0].parent, **options | {"res": 0.01}, chunks={"time": 1})
    assert fine.photon_radiance.data.numblocks == (4, 1, 1, 1)
    folder = shutil.copytree(granules[0].parent, tmp_path / "own")
    for path in granules[1:4]:  # A task that opened other periods would fail.
        os.truncate(folder / path.name, 3000)
    cube = s5l1b.open_dataset(folder, **options, chunks={"time": 1})
    np.testing.assert_array_equal(cube.latitude[1:], latitudes[1:])
    seen = cube.datetime[1].values
    assert set(seen.astype("M8[D]").astype(str).flat) == {"2028-01-31", "NaT"}
    with pytest.raises(s5l1b.Error, match="2028-01-30"):
        cube.latitude.load()


def test_dask_goes_on_when_a_worker_is_killed(granules, latitudes, tmp_path):
    options = {key.lower(): value for key, value in FOUR_DAYS.items()}
    cube = s5l1b.open_dataset(granules[0].parent, **options, chunks={"time": 1})
    marker = tmp_path / "killed"

    def die_once(block):
        if not marker.exists():
            marker.touch()
            os.kill(os.getpid(), 9)
        return block

    values = cube.latitude.data.map_blocks(die_once, meta=cube.latitude.data._meta)
    with local_cluster(workers=1) as cluster, distributed.Client(cluster):
        cube["latitude"].values = values.compute()
    assert marker.exists()
    assert_cube(cube, latitudes)
