"""Files in memory, in archives and on servers."""

import gzip
import os
import shutil
import tarfile
import zipfile
from concurrent.futures import ThreadPoolExecutor

import h5py
import netCDF4
import numpy as np
import pytest
from osgeo import gdal

import reference
from archives import ZIP, write_zip
from counting_server import PATIENCE, serve
from folders import write_pieces
from hdf5_edits import (
    OBSERVATIONS,
    PERIOD,
    RADIANCE,
    chunk_of,
    damage_header_continuation,
    index_entry_of,
    stored_size,
    write_long_granule,
)
from support import (
    bands_last,
    gdal_messages,
    name_of,
    open_array,
    open_group,
    open_multidim,
    open_raster,
    read_arrays,
    small_granule,
    the_error,
)


@pytest.fixture(scope="module")
def folder(uvr, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    content = uvr.read_bytes()
    (folder / "g.nc").write_bytes(content)
    (folder / "g.nc.gz").write_bytes(gzip.compress(content))
    write_zip(folder / ZIP, {"g.nc": content})
    write_zip(folder / "stored.zip", {"g.nc": content}, zipfile.ZIP_STORED)
    for name, mode in ("g.tar", "w"), ("g.tar.gz", "w:gz"):
        with tarfile.open(folder / name, mode) as archive:
            archive.add(uvr, "g.nc")
    gdal.FileFromMemBuffer("/vsimem/g.nc", content)
    yield folder
    gdal.Unlink("/vsimem/g.nc")
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def running_server(folder):
    with serve(folder) as server:
        yield server


@pytest.fixture
def server(running_server, monkeypatch):
    """The only host that GDAL can be led to: for files, for S3 and for credentials."""
    for name in [name for name in os.environ if name.startswith(("AWS_", "GDAL_HTTP_"))]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_S3_ENDPOINT": running_server.address,
        "AWS_HTTPS": "NO",
        "AWS_VIRTUAL_HOSTING": "FALSE",
        "AWS_ACCESS_KEY_ID": "made-up-key",
        "AWS_SECRET_ACCESS_KEY": "made-up-secret",
        "AWS_EC2_METADATA_DISABLED": "true",
        "CPL_AWS_EC2_API_ROOT_URL": f"http://{running_server.address}/no-metadata",
        "CPL_AWS_CREDENTIALS_FILE": os.devnull,
        "AWS_CONFIG_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    gdal.VSICurlClearCache()
    running_server.requests()
    return running_server


def url(server, scheme, name):
    return (
        f"/vsis3/bucket/{name}"
        if scheme == "s3"
        else f"/vsicurl/http://{server.address}/bucket/{name}"
    )


def warp(source):
    options = {"geoloc": True, "dstSRS": "EPSG:4326", "xRes": 0.1, "yRes": 0.1, "format": "MEM"}
    dataset = open_raster(source, BAND="2", VARIABLE="index")
    return gdal.Warp("", dataset, outputBounds=(24, 44, 30, 48), **options).ReadAsArray()


@pytest.mark.parametrize(
    "template",
    [
        "/vsimem/g.nc",
        "/vsizip/{folder}/SN5-1B-UVR.zip/g.nc",
        "/vsizip/{folder}/stored.zip/g.nc",
        "/vsizip/SN5-1B-UVR.zip/g.nc",
        "/vsitar/{folder}/g.tar/g.nc",
        "/vsitar/{folder}/g.tar.gz/g.nc",
        "/vsigzip/{folder}/g.nc.gz",
        "/vsicurl/http://{address}/bucket/g.nc",
        "/vsis3/bucket/g.nc",
        "/vsizip//vsicurl/http://{address}/bucket/SN5-1B-UVR.zip/g.nc",
        "/vsis3/bucket/SN5-1B-UVR.zip",
        "SN5-1B-UVR.zip",
    ],
)
def test_read_and_warp_from_anywhere(uvr, folder, server, monkeypatch, template):
    monkeypatch.chdir(folder)
    path = template.format(folder=folder, address=server.address)
    expected = reference.evaluate(uvr, BAND="2")
    expected.assert_all_equal(read_arrays(path, BAND="2"))
    expected.assert_equal("photon_radiance", bands_last(open_raster(name_of(path, "band2"))))

    warped = warp(path)
    np.testing.assert_array_equal(warped, warp(uvr))
    row = int((48 - expected["latitude"][6, 4]) / 0.1)
    assert warped[row, int((expected["longitude"][6, 4] - 24) / 0.1)] == 6 * 9 + 4

    assert open_raster(open_raster(path).GetSubDatasets()[0][0]).RasterCount == 3
    latitude = open_raster(path, BAND="2").GetMetadataItem("Y_DATASET", "GEOLOCATION")
    monkeypatch.chdir("/")
    expected.assert_equal("latitude", open_raster(latitude).ReadAsArray())


def test_s3_requests_are_signed_and_stay_in_the_bucket(server):
    open_raster("/vsis3/bucket/g.nc").ReadAsArray()
    requests = server.requests()
    assert requests
    for request in requests:
        assert request["path"].startswith("/bucket") and "made-up-key" in request["authorization"]


@pytest.mark.parametrize("name", ["day", "day/", "day/*UVR*"])
def test_a_folder_or_a_pattern_on_s3(server, folder, tmp_path, name):
    granule = small_granule()
    pieces = write_pieces(granule, tmp_path / "day", (0, 5), (5, 9))
    pieces += write_pieces(granule, tmp_path / "day", (9, 12), method="deflated")
    for piece in pieces:
        shutil.copy(piece, folder / f"day_{piece.name}")
    found = read_arrays(name_of(url(server, "s3", name)), BAND="2")["photon_radiance"]
    reference.evaluate(granule.write(tmp_path), "2").assert_equal("photon_radiance", found)


@pytest.mark.parametrize("name", ["refused", "refused/*/*.nc"])
def test_a_folder_that_the_server_does_not_list_is_not_taken_for_empty(
    server, folder, tmp_path, name
):
    pieces = write_pieces(small_granule(), tmp_path, (0, 5), (5, 12))
    for part, piece in zip(("early", "late"), pieces, strict=True):
        (folder / f"refused_{part}").mkdir(exist_ok=True)
        shutil.copy(piece, folder / f"refused_{part}_{part}.nc")
    server.fail("error 403", listing="refused/late/")
    assert "refused/late" in the_error(open_raster, name_of(url(server, "s3", name)))


def test_zip_as_delivered(uvr, tmp_path):
    members = {
        "EOPMetadata.xml": b"<metadata/>",
        f"{uvr.stem}/manifest.xml": b"<manifest/>",
        f"{uvr.stem}/{uvr.name}": uvr.read_bytes(),
        f"__MACOSX/._{uvr.name}": b"\0\5\26\7",
    }
    delivered = write_zip(tmp_path / f"{uvr.stem}.zip", members)
    expected = reference.evaluate(uvr, BAND="1a")
    expected.assert_all_equal(read_arrays(delivered))
    renamed = delivered.rename(tmp_path / "download.zip")
    expected.assert_all_equal(read_arrays(name_of(renamed)))
    driver = gdal.IdentifyDriver(str(renamed))
    assert driver is None or driver.ShortName != "S5L1B"


@pytest.mark.parametrize(("granules", "words"), [(0, ["no granule"]), (2, ["0.nc", "1.nc"])])
def test_zip_without_exactly_one_granule(uvr, tmp_path, granules, words):
    members = {f"{number}.nc": uvr.read_bytes() for number in range(granules)}
    path = write_zip(tmp_path / ZIP, members | {"manifest.xml": b"<manifest/>"})
    message = the_error(open_raster, path)
    assert all(word in message for word in words), message


def test_truncated_zip(folder, tmp_path):
    (tmp_path / ZIP).write_bytes((folder / ZIP).read_bytes()[:-5000])
    assert "download is incomplete" in the_error(open_raster, tmp_path / ZIP)


def test_zip_of_a_truncated_granule(uvr, tmp_path):
    path = write_zip(tmp_path / ZIP, {"g.nc": uvr.read_bytes()[:-5000]})
    assert "download is incomplete" in the_error(open_raster, path)


@pytest.mark.parametrize(
    ("name", "prefix"), [("g.nc.gz", "/vsigzip/{}"), ("g.tar", "/vsitar/{}/g.nc")]
)
def test_truncated_archive(folder, tmp_path, name, prefix):
    content = (folder / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) * 3 // 4])
    with gdal_messages() as messages:
        if dataset := open_raster(name_of(prefix.format(tmp_path / name), "band2")):
            assert dataset.ReadAsArray() is None
    assert len(messages.errors) == 1 and "incomplete" in messages.errors[0], messages


@pytest.mark.parametrize("scheme", ["http", "s3"])
def test_file_that_is_not_on_the_server(server, scheme):
    message = the_error(open_raster, name_of(url(server, scheme, "absent.nc")))
    assert "absent.nc: HTTP response code: 404" in message


@pytest.fixture(scope="module")
def large(folder):
    """The reference of its repeated scanlines."""
    pattern = write_long_granule(folder / "large.nc", 280, 205, 1200)
    assert (folder / "large.nc").stat().st_size >= 200e6
    return pattern


def megabytes(requests):
    return sum(request["bytes"] for request in requests) / 1e6


def assert_cheap(server):
    requests = server.requests()
    print(f"{len(requests)} requests, {megabytes(requests):.2f} MB")
    assert len(requests) <= 25 and megabytes(requests) <= 5


@pytest.mark.parametrize("scheme", ["http", "s3"])
def test_one_spectrum_takes_few_requests(server, folder, large, scheme):
    group = open_group(url(server, scheme, "large.nc"))
    found = {
        name: group.OpenMDArray(name).ReadAsArray([131, 77, 0], [1, 1, 1200])[0, 0]
        for name in ("photon_radiance", "photon_radiance_uncertainty_random", "wavelength")
    }
    assert_cheap(server)
    with netCDF4.Dataset(folder / "large.nc") as root:
        terms = root["data/band2/instrument_data/calibrated_wavelength_coefficients"][131, 77]
    wavelengths = np.polynomial.chebyshev.chebval(np.linspace(-1, 1, 1200), terms.astype(float))
    np.testing.assert_allclose(found.pop("wavelength"), wavelengths, rtol=2.4e-7)
    for name, values in found.items():
        large.assert_equal(name, values, np.s_[131 % PERIOD, 77])


def test_one_spectrum_of_a_classic_raster_takes_few_requests(server, large):
    raster = open_raster(url(server, "http", "large.nc"))
    spectrum = [raster.GetRasterBand(n + 1).ReadAsArray(77, 131, 1, 1).item() for n in range(1200)]
    assert_cheap(server)
    large.assert_equal("photon_radiance", np.float32(spectrum), np.s_[131 % PERIOD, 77])


def test_one_spectrum_by_position_takes_few_requests(server, folder, large):
    with netCDF4.Dataset(folder / "large.nc") as root:
        place = [
            root[f"data/band2/geolocation_data/{n}"][131, 77] for n in ("longitude", "latitude")
        ]
    array = open_array(
        url(server, "http", "large.nc"), "photon_radiance", POINT="{},{}".format(*place)
    )
    large.assert_equal("photon_radiance", array.ReadAsArray()[0, 0], np.s_[131 % PERIOD, 77])
    assert_cheap(server)


@pytest.mark.parametrize("threads", [1, 8])
@pytest.mark.parametrize("name", ["photon_radiance", "photon_radiance_uncertainty_random"])
def test_a_cube_merges_neighbouring_chunks(server, folder, large, name, threads):
    array = open_array(url(server, "http", "large.nc"), name, NUM_THREADS=threads)
    cube = array.ReadAsArray()
    requests = server.requests()
    sources = ["radiance"] if name == "photon_radiance" else ["radiance", "radiance_noise"]
    stored = sum(stored_size(folder / "large.nc", f"{OBSERVATIONS}/{source}") for source in sources)
    print(
        f"{len(requests)} requests, {megabytes(requests):.0f} MB for {stored / 1e6:.0f} MB stored"
    )
    assert len(requests) <= 280 * len(sources) / 3
    # A thread that the scheduler holds back finds its segment gone, and fetches it again.
    assert megabytes(requests) <= (1.1 if threads == 1 else 1.5) * stored / 1e6
    large.assert_equal(name, cube[:PERIOD])
    assert np.array_equal(cube[PERIOD:].view("u4"), cube[:-PERIOD].view("u4"))


FAULTS = ["dropped", "error 500", "no answer"]


@pytest.mark.parametrize("scheme", ["http", "s3"])
@pytest.mark.parametrize("part", ["chunk", "chunk index"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_request_is_an_error_and_never_fill(server, folder, large, fault, part, scheme):
    array = open_array(url(server, scheme, "large.nc"), "photon_radiance")
    path = folder / "large.nc"
    offset = chunk_of(path, 150).byte_offset if part == "chunk" else index_entry_of(path, 150)
    server.fail(fault, offset + 8)
    window = [149, 0, 0], [3, 205, 1200]
    assert "large.nc" in the_error(array.Read, *window)
    server.requests()
    scanlines = np.arange(149, 152) % PERIOD
    large.assert_equal("photon_radiance", array.ReadAsArray(*window), scanlines)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_request_never_hides_a_variable(server, uvr, folder, fault):
    """Wherever the fault is, the file gives an error or all of its values."""
    expected = reference.evaluate(uvr, BAND="2")
    errors = 0
    for offset in range(2000, uvr.stat().st_size, 16384):
        gdal.VSICurlClearCache()
        server.fail(fault, offset)
        with gdal_messages() as messages:
            dataset = open_multidim(name_of(url(server, "http", "g.nc"), "band2"))
        server.requests()
        assert len(messages.errors) == (dataset is None), (offset, messages)
        errors += dataset is None
        if dataset:
            group = dataset.GetRootGroup()
            arrays = {
                name: group.OpenMDArray(name).ReadAsArray() for name in group.GetMDArrayNames()
            }
            expected.assert_all_equal(arrays)
    assert errors


@pytest.mark.parametrize(("scheme", "name"), [("vsizip", "stored.zip"), ("vsitar", "g.tar")])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_remote_archive_is_readable_after_a_failed_request(
    server, long_archives, fault, scheme, name
):
    pattern, offset = long_archives
    path = f"/{scheme}/{url(server, 'http', f'long-{name}')}/g.nc"
    array = open_array(path, "photon_radiance")
    server.fail(fault, offset)
    assert f"long-{name}" in the_error(array.Read)
    server.requests()
    for readable in array, open_array(path, "photon_radiance"):
        pattern.assert_equal("photon_radiance", readable.ReadAsArray()[:PERIOD])


@pytest.fixture(scope="module")
def long_archives(folder):
    """The reference of their granule, and an offset among its spectra, which opening skips."""
    path = folder / "long.nc"
    pattern = write_long_granule(path, 28, 60, 1200)
    write_zip(folder / "long-stored.zip", {"g.nc": path.read_bytes()}, zipfile.ZIP_STORED)
    with tarfile.open(folder / "long-g.tar", "w") as archive:
        archive.add(path, "g.nc")
    return pattern, chunk_of(path, 14).byte_offset + 20_000


@pytest.mark.parametrize("failures", [1, 2, 1000])
def test_a_server_that_fails_during_recognition_hands_no_granule_on(server, uvr, failures):
    server.fail("error 503", 20_000, times=failures)  # past what GDAL reads for all drivers
    with gdal_messages() as messages:
        dataset = open_raster(url(server, "http", "g.nc"), BAND="2")
    if failures > 2:
        assert dataset is None and len(messages.errors) == 1, messages
        assert "cannot read" in messages.errors[0]
    else:
        reference.evaluate(uvr, BAND="2").assert_equal("photon_radiance", bands_last(dataset))


def test_a_foreign_file_goes_on_to_its_driver_after_a_failed_request(server, folder):
    with netCDF4.Dataset(folder / "foreign.h5", "w") as root:
        root.createDimension("x", 200)
        root.createVariable("v", "f4", ("x", "x"))[:] = 1
    server.fail("error 503", 20_000, times=1)
    drivers = ["S5L1B", "HDF5", "HDF5Image"]
    dataset = gdal.OpenEx(url(server, "http", "foreign.h5"), allowed_drivers=drivers)
    assert dataset.GetDriver().ShortName == "HDF5Image"


def spectrum_of(path):
    return open_array(path, "photon_radiance").ReadAsArray([150, 7, 0], [1, 1, 1200])[0, 0]


@pytest.mark.threaded
@pytest.mark.parametrize("part", ["start", "header", "chunk index", "chunk"])
def test_a_stalled_server_holds_up_only_its_own_readers(server, folder, large, uvr, part):
    path = folder / "large.nc"
    with h5py.File(path) as root:
        header = h5py.h5o.get_info(root[RADIANCE].id).addr
    offsets = {"start": 20_000, "header": header, "chunk index": index_entry_of(path, 150)}
    server.fail("stalled", offsets.get(part, chunk_of(path, 150).byte_offset + 300_000))
    copies = [folder / f"{part.replace(' ', '-')}-{number}.nc" for number in range(3)]
    with ThreadPoolExecutor(len(copies) + 2) as pool:
        try:
            for copy in copies:
                copy.symlink_to(path)
            remote = [pool.submit(spectrum_of, url(server, "http", copy.name)) for copy in copies]
            assert server.await_stalled(len(copies)) == len(copies)
            assert pool.submit(gdal.IdentifyDriver, str(uvr)).result(PATIENCE).ShortName == "S5L1B"
            local = pool.submit(spectrum_of, path).result(PATIENCE)
        finally:
            server.requests()
    for found in local, *(future.result() for future in remote):
        large.assert_equal("photon_radiance", found, np.s_[150 % PERIOD, 7])


def move_to_the_end(path, name):
    """Returns the offset of the variable's header, which is then far from all else."""
    with h5py.File(path, "r+") as root:
        padding = root.require_group("padding")
        padding[f"before {len(padding)}"] = np.zeros(1 << 17)
    with h5py.File(path, "r+") as root:
        root.copy(name, "padding/moved", without_attrs=True)
        del root[name]
        root.move("padding/moved", name)
        return h5py.h5o.get_info(root[name].id).addr


@pytest.mark.threaded
def test_an_open_asks_for_scattered_variables_together(server, folder, uvr):
    path = shutil.copy(uvr, folder / "scattered.nc")
    names = "solar_zenith_angle", "viewing_zenith_angle"
    server.fail(
        "stalled", *(move_to_the_end(path, f"data/band2/geolocation_data/{n}") for n in names)
    )
    with ThreadPoolExecutor() as pool:
        try:
            opened = pool.submit(open_raster, name_of(url(server, "http", path.name), "band2"))
            assert server.await_stalled(len(names)) == len(names)
        finally:
            server.requests()
    expected = reference.evaluate(uvr, BAND="2")
    expected.assert_equal("photon_radiance", bands_last(opened.result()))


@pytest.mark.threaded
def test_fetching_ahead_hides_no_damage(server, folder, uvr):
    """HDF5 fails at a header with a broken continuation once, and then takes it for whole."""
    path = shutil.copy(uvr, folder / "half_header.nc")
    damage_header_continuation(path, "data/band2/geolocation_data/solar_zenith_angle")
    error = the_error(open_raster, url(server, "http", path.name), BAND="2", MAX_SZA=80)
    assert "solar_zenith_angle" in error and "damaged" in error


def test_only_the_one_side_car_is_asked_for(server, folder, uvr):
    path = shutil.copy(uvr, folder / "noted.nc")
    open_raster(path, BAND="2").SetMetadataItem("NOTE", "mine")
    assert open_raster(url(server, "http", path.name), BAND="2").GetMetadataItem("NOTE") == "mine"
    server.requests()
    assert open_raster(name_of(url(server, "http", "g.nc"), "band2"))
    asked = {request["path"] for request in server.requests()}
    assert asked - {"/bucket/"} == {"/bucket/g.nc", "/bucket/g.nc.aux.xml"}


@pytest.mark.threaded
def test_every_thread_has_the_callers_options(server, large):
    gdal.SetThreadLocalConfigOption("GDAL_HTTP_HEADERS", "Authorization: made-up")
    try:
        array = open_array(url(server, "http", "large.nc"), "photon_radiance", NUM_THREADS=8)
        assert array.ReadAsArray([0, 0, 0], [10, 205, 1], [28, 1, 1]) is not None
    finally:
        gdal.SetThreadLocalConfigOption("GDAL_HTTP_HEADERS", None)
    assert {request["authorization"] for request in server.requests()} == {"made-up"}


@pytest.mark.threaded
@pytest.mark.parametrize("set_option", [gdal.SetConfigOption, gdal.SetThreadLocalConfigOption])
def test_every_request_has_the_keys_of_the_open(server, large, set_option):
    set_option("AWS_ACCESS_KEY_ID", "made-up-for-one-open")
    try:
        array = open_array("/vsis3/bucket/large.nc", "photon_radiance", NUM_THREADS=8)
    finally:
        set_option("AWS_ACCESS_KEY_ID", None)
    assert array.ReadAsArray([0, 0, 0], [10, 205, 1], [28, 1, 1]) is not None
    assert all("for-one-open" in request["authorization"] for request in server.requests())


def test_a_replaced_url_is_read_anew_once_gdals_cache_is_cleared(server, folder, sample):
    for product, band in ("UVR", "2"), ("NIR", "3a"):
        shutil.copy(sample(product), folder / "replaced.nc")
        gdal.VSICurlPartialClearCache(path := url(server, "http", "replaced.nc"))
        expected = reference.evaluate(sample(product), BAND=band)
        expected.assert_all_equal(read_arrays(path, BAND=band))
