"""The xarray engine gives the reference's values, lazily, wherever Dask reads them."""

import os
import pickle
import sys
import tracemalloc
from pathlib import Path

import distributed
import numpy as np
import pyproj
import pytest
import rioxarray
import xarray
from osgeo import gdal

import reference
import s5l1b
from granule import Orbit, Storage, build
from map_reference import pixels_holding, unit_vectors
from pairs import Pair, sentinel5_spec, tropomi_spec
from processes import bytes_read
from s5l1b import arrays
from s5l1b.cluster import local_cluster
from s5l1b.engine import Engine
from support import name_of, run, small_granule

FLAGS = "validity", "photon_radiance_validity", "wavelength_validity"
MAP = {"layout": "map", "wavelengths": [340, 380], "res": 0.2}


def opened(path, **keywords):
    return xarray.open_dataset(path, engine="s5l1b", **keywords)


def limit_scratch(monkeypatch, size):
    # After a command has sent the package by value, a class has copies of its methods and globals.
    monkeypatch.setitem(arrays.Array._fill.__globals__, "_SCRATCH_BYTES", size)


def seconds(times):
    return (times - np.datetime64("2020-01-01")) / np.timedelta64(1, "s")


@pytest.fixture(scope="module")
def expected(uvr):
    return reference.evaluate(uvr, BAND="2")


@pytest.fixture(scope="module")
def long_granule(tmp_path_factory):
    granule = small_granule(scanlines=100, bands={"2": (40, 400)}, orbit=Orbit())
    return granule.write(tmp_path_factory.mktemp("long"))


def test_every_array_is_there(uvr, expected):
    band = opened(uvr, band="2")
    assert len(expected) >= 23
    for name in set(expected) - {"datetime"}:
        expected.assert_equal(name, band[name].values)
    np.testing.assert_allclose(seconds(band.datetime.values), expected["datetime"], 0, 1e-6)
    radiance = band.photon_radiance
    assert radiance.dims == ("scanline", "ground_pixel", "spectral_channel")
    assert {"longitude", "latitude", "datetime", *radiance.dims} <= set(radiance.coords)
    assert radiance.units == "mol/(s.m^2.nm.sr)"
    assert band.attrs["spacecraft"] == "SGA1"
    assert [band[name].dtype.kind for name in FLAGS] == ["i"] * 3


def test_xarrays_own_keywords_apply(uvr, expected):
    band = opened(uvr, band=2, mask_and_scale=True, decode_times=False, drop_variables="latitude")
    np.testing.assert_array_equal(band.validity.isnull(), expected["validity"] == -1)
    assert band.validity.isnull().any() and "latitude" not in band
    expected.assert_equal("datetime", band.datetime.values)
    assert "longitude" not in opened(uvr, decode_cf=False).coords


@pytest.mark.parametrize(
    "wavelengths", [(340, 380.5), np.array([340, 380.5], "f4"), "340,380.5"], ids=type
)
def test_keywords_are_open_options(uvr, wavelengths):
    band = opened(uvr, wavelengths=wavelengths, lambda_="nominal", mask=["validity"], bbox=None)
    wanted = reference.evaluate(
        uvr, BAND="2", WAVELENGTHS="340,380.5", LAMBDA="nominal", MASK="validity"
    )
    at_380 = band.photon_radiance.sel(wavelength=380.5)
    wanted.assert_equal("photon_radiance", at_380.values, where=np.s_[..., 1])


def test_it_takes_a_name_of_the_drivers_and_an_irradiance_product(uvr, expected, sample):
    expected.assert_equal("wavelength", opened(name_of(uvr, "band2")).wavelength.values)
    sun = reference.evaluate(sample("IRR"), BAND="5")
    sun.assert_equal("photon_irradiance", opened(sample("IRR"), band=5).photon_irradiance.values)


@pytest.mark.parametrize(
    ("keywords", "kind", "cause"),
    [
        ({"wavelenghts": 340}, TypeError, "no keyword 'wavelenghts'.*max_sza"),
        ({"BAND": "2"}, TypeError, "no keyword 'BAND'"),
        ({"band": "9"}, s5l1b.Error, "BAND=9 is not valid"),
    ],
)
def test_bad_keywords_are_errors(uvr, keywords, kind, cause):
    with pytest.raises(kind, match=cause):
        opened(uvr, **keywords)


def test_it_is_used_only_when_named(uvr):
    with xarray.open_dataset(uvr) as plain:
        assert "photon_radiance" not in plain


@pytest.mark.parametrize("chunks", [(1, 0, 0), (5, 3, 8)], ids=str)
def test_selections_agree_with_numpy(sample, expected, monkeypatch, chunks):
    limit_scratch(monkeypatch, 2000)
    uvr = sample("UVR", storage=Storage(chunks=chunks))
    random = np.random.default_rng(1)
    cube = opened(uvr, band="2", cache=False).photon_radiance.variable
    whole = xarray.Variable(cube.dims, expected["photon_radiance"])

    def index(size):
        low, high = sorted(random.integers(size, size=2))
        slices = slice(low, high + 1, random.integers(1, 4)), slice(None, None, -2), slice(0, 0)
        slices += slice(high, None, -3), slice(high, low, -2)
        lists = random.integers(-size, size, size=5), np.sort(random.integers(size, size=7))
        choices = (int(low), -1, slice(None), random.random(size) < 0.7, *slices, *lists)
        return choices[random.integers(len(choices))]

    for _ in range(300):
        key = tuple(index(size) for size in cube.shape)
        np.testing.assert_array_equal(cube[key].values, whole[key].values, str(key))
    points = {d: xarray.Variable("point", random.integers(9, size=6)) for d in cube.dims[:2]}
    np.testing.assert_array_equal(cube.isel(points).values, whole.isel(points).values)


@pytest.mark.parametrize("scanlines", [7, slice(3, 6), slice(None, None, 40), [99, 0, 1, 37]])
def test_only_the_scanlines_asked_for_are_read(long_granule, scanlines):
    opened(long_granule).close()  # Imports read too.
    before = bytes_read()
    with opened(long_granule) as band:
        assert np.isfinite(band.photon_radiance.isel(scanline=scanlines).values).any()
    assert bytes_read() - before < 0.1 * long_granule.stat().st_size


@pytest.mark.parametrize("axis", ["scanline", "spectral_channel"])
def test_a_list_of_indices_needs_no_room_for_what_lies_between(tmp_path, monkeypatch, axis):
    limit_scratch(monkeypatch, 100_000)
    storage = Storage(chunks=(50, 5, 100))
    path = small_granule(scanlines=100, bands={"2": (20, 100)}, storage=storage).write(tmp_path)
    cube = opened(path).photon_radiance
    tracemalloc.start()
    try:
        assert cube.isel({axis: [0, 1, 48, 60, 99]}).values.size == cube.size / 20
        assert tracemalloc.get_traced_memory()[1] < cube.nbytes / 2
    finally:
        tracemalloc.stop()


def test_chunks_are_the_files_for_all_arrays(sample):
    band = opened(sample("UVR", storage=Storage(chunks=(5, 0, 20))), band="2", chunks={})
    assert band.photon_radiance.chunks == ((5, 5, 2), (9,), (20, 20, 10))
    assert band.chunks["scanline"] == (5, 5, 2)


def test_it_pickles_unread_and_opens_from_another_folder(uvr, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(uvr.parent)
    with opened(uvr.name, band="2") as band:
        pickled = pickle.dumps(band.photon_radiance)
    assert len(pickled) < expected["photon_radiance"].nbytes / 2
    monkeypatch.chdir(tmp_path)
    expected.assert_equal("photon_radiance", pickle.loads(pickled).values)


@pytest.mark.parametrize("scheduler", ["threads", "processes"])
def test_dask_reads_it(uvr, expected, scheduler):
    lazy = opened(uvr, band="2", chunks={}).photon_radiance.data
    expected.assert_equal("photon_radiance", lazy.compute(scheduler=scheduler, num_workers=2))


def test_distributed_workers_read_joined_granules(uvr, sample, expected):
    other = sample("UVR", seed=1, orbit_number=4322)
    joined = xarray.open_mfdataset(
        [uvr, other],
        engine="s5l1b",
        band="2",
        combine="nested",
        concat_dim="scanline",
        data_vars="all",
    )
    with local_cluster(workers=1) as cluster, distributed.Client(cluster):
        radiance, orbits = joined.photon_radiance.values, joined.orbit_index.values
    expected.assert_equal("photon_radiance", radiance[:12])
    reference.evaluate(other, BAND="2").assert_equal("photon_radiance", radiance[12:])
    assert list(orbits) == 12 * [4321] + 12 * [4322]


def test_close_lets_go_of_the_file(own_uvr):
    def is_open():
        return str(own_uvr) in (os.path.realpath(fd) for fd in os.scandir("/proc/self/fd"))

    with opened(own_uvr) as band:
        assert is_open()
    assert not is_open()
    assert np.isfinite(band.latitude.values).all()


def test_rioxarray_places_a_map(uvr):
    crs = pyproj.CRS("EPSG:3035")
    image = opened(uvr, **MAP | {"crs": crs, "res": 20_000}).photon_radiance.sel(wavelength=380)
    assert image.rio.crs.to_epsg() == 3035 and np.isnan(image.rio.nodata)
    rows, columns = np.indices(image.shape).reshape(2, -1)
    x, y = image.rio.transform() * (columns + 0.5, rows + 0.5)
    places = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    swath = reference.evaluate(uvr, BAND="2", WAVELENGTHS="380")
    corners = unit_vectors(swath["longitude_bounds"], swath["latitude_bounds"])
    index = pixels_holding(corners, unit_vectors(*places))
    assert 0.3 < np.mean(index >= 0) < 1
    wanted = np.where(index >= 0, swath["photon_radiance"].ravel()[index], np.nan)
    np.testing.assert_allclose(image.values.ravel(), wanted, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("keywords", [{"band": "2"}, MAP, {"layout": "harp"}], ids=str)
@pytest.mark.parametrize("engine", ["netcdf4", "zarr"])
def test_what_xarray_writes_it_reopens(uvr, tmp_path, keywords, engine):
    band, copy = opened(uvr, **keywords), tmp_path / "copy"
    if engine == "zarr":
        band.chunk().to_zarr(copy)
    else:
        band.to_netcdf(copy)
    with xarray.open_dataset(copy, engine=engine) as again:
        masked = opened(uvr, mask_and_scale=True, **keywords)
        np.testing.assert_allclose(
            seconds(again.datetime.values), seconds(masked.datetime.values), 0, 1e-6
        )
        xarray.testing.assert_equal(again.drop_vars("datetime"), masked.drop_vars("datetime"))
        if keywords is MAP:
            assert again.photon_radiance.rio.crs.to_epsg() == 4326


def test_gdal_places_a_map_that_xarray_wrote(uvr, tmp_path):
    opened(uvr, **MAP, bbox=(20, 44, 30, 48)).photon_radiance.to_netcdf(tmp_path / "map.nc")
    image = gdal.Open(f'NETCDF:"{tmp_path}/map.nc":photon_radiance')
    assert image.GetGeoTransform() == pytest.approx((20, 0.2, 0, 48, 0, -0.2))
    assert image.GetSpatialRef().GetAuthorityCode(None) == "4326"


def test_a_failed_read_raises_in_a_host_without_exceptions(long_granule, tmp_path):
    data = bytearray(long_granule.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 100_000] = bytes(100_000)
    (tmp_path / "damaged.nc").write_bytes(data)
    program = """if True:
        import xarray, s5l1b
        from osgeo import gdal
        try:
            xarray.open_dataset("damaged.nc", engine="s5l1b").load()
        except s5l1b.Error as error:
            print(gdal.GetUseExceptions(), error)"""
    result = run(sys.executable, "-c", program, cwd=tmp_path)
    assert result.stdout.startswith("0 ") and "chunk at" in result.stdout
    assert "UseExceptions" not in result.stderr


def test_the_drivers_warnings_are_pythons(tmp_path):
    granule = small_granule(bands={"2": (9, 50)})
    granule.variable("2", "calibrated_wavelength_coefficients").values[:] = np.nan
    with pytest.warns(s5l1b.DriverWarning, match="all fill"):
        opened(granule.write(tmp_path))


@pytest.mark.parametrize("spec", [sentinel5_spec(), tropomi_spec()], ids=["S5", "TROPOMI"])
def test_reflectance_pickles_with_its_irradiance(spec, tmp_path, monkeypatch):
    earth, sun = Pair.of(spec).write(tmp_path)
    (band,) = spec.bands
    monkeypatch.chdir(tmp_path)
    with opened(earth.name, irradiance=Path(sun.name), wavelength_range=(340, 380)) as dataset:
        pickled = pickle.dumps(dataset.reflectance)
    monkeypatch.chdir(tmp_path.parent)
    wanted = reference.evaluate(earth, BAND=band, IRRADIANCE=sun, WAVELENGTH_RANGE="340,380")
    wanted.assert_equal("reflectance", pickle.loads(pickled).values)


def test_a_miss_has_an_exception_of_its_own(uvr):
    with pytest.raises(s5l1b.Miss, match="outside the swath"):
        opened(uvr, point=(-100, 10))
    with pytest.raises(s5l1b.Error) as absent:
        opened(uvr.with_name("absent.nc"), point=(-100, 10))
    assert not isinstance(absent.value, s5l1b.Miss)


@pytest.mark.parametrize("open_with", [opened, s5l1b.open_dataset])
def test_variable_gives_that_one_with_its_coordinates(uvr, expected, open_with):
    for source, keywords in (
        (uvr, {"band": "2", "variable": "Solar_Zenith_Angle", "chunks": {}}),
        (name_of(uvr, "band2", "solar_zenith_angle"), {}),
    ):
        with open_with(source, **keywords) as band:
            assert list(band.data_vars) == ["solar_zenith_angle"]
            assert {"longitude", "latitude", "datetime"} < set(band.coords)
            expected.assert_equal("solar_zenith_angle", band.solar_zenith_angle.values)
    derived = open_with(uvr, variable="glint_angle", layout="map", res=1)
    assert list(derived.data_vars) == ["glint_angle"] and "spatial_ref" in derived.coords
    with pytest.raises(s5l1b.Error, match="glint_angel"):
        open_with(uvr, variable="glint_angel")


def test_all_bands_make_a_tree(uvr):
    if hasattr(xarray, "DataTree"):
        with xarray.open_datatree(uvr, engine="s5l1b", lambda_="nominal", chunks={}) as tree:
            bands = {f"/{name}": node.dataset for name, node in tree.children.items()}
    else:
        bands = Engine().open_groups_as_dict(uvr, lambda_="nominal")
        assert not bands.pop("/").variables
    assert list(bands) == ["/band1a", "/band1b", "/band2"]
    for path, band in pickle.loads(pickle.dumps(bands)).items():
        wanted = reference.evaluate(uvr, BAND=path.removeprefix("/band"), LAMBDA="nominal")
        wanted.assert_equal("wavelength", band.wavelength.values)
    with pytest.raises(ValueError, match="open_datatree"):
        opened(uvr, band="all")


@pytest.mark.parametrize(
    "spec", [sentinel5_spec(extras=True), tropomi_spec()], ids=["S5", "TROPOMI"]
)
def test_extra_variables_keep_their_types_through_a_copy(spec, tmp_path):
    granule, (band,) = build(spec), spec.bands
    stored = granule.variable(band, "ground_pixel_quality")
    opened(granule.write(tmp_path), extra="all").to_netcdf(tmp_path / "copy.nc")
    with xarray.open_dataset(tmp_path / "copy.nc", mask_and_scale=False) as copy:
        flags = copy.ground_pixel_quality
        assert flags.dtype == flags.flag_masks.dtype == np.uint8
        np.testing.assert_array_equal(flags, stored.values)
        np.testing.assert_array_equal(flags.flag_masks, stored.attributes["flag_masks"])


def test_a_stored_time_is_decoded_and_its_fill_is_no_date(tmp_path):
    granule = build(tropomi_spec())
    stored = granule.variable("3", "delta_time")
    stored.values[4] = stored.attributes["_FillValue"]
    band = opened(granule.write(tmp_path), extra="delta_time")
    assert list(np.flatnonzero(band.delta_time.isnull().any("ground_pixel"))) == [4]
    np.testing.assert_allclose(
        seconds(band.delta_time.values), seconds(band.datetime.values), 0, 1e-5
    )
