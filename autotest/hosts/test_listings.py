"""The listing of a bucket or of a server's index page is whole and fresh, or an error."""

import shutil

import pytest
from osgeo import gdal

import reference
from bucket import serve_bucket
from folders import names_in, write_pieces
from support import name_of, open_multidim, read_arrays, small_granule, the_error

BUCKETS = ["s3", "azure"]
SERVICES = [*BUCKETS, "index"]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return tmp_path_factory.mktemp("bucket")


@pytest.fixture(scope="module")
def day(root):
    """The names of six granules."""
    runs = [(start, start + 2) for start in range(0, 12, 2)]
    return [path.name for path in write_pieces(small_granule(), root / "day", *runs)]


@pytest.fixture(scope="module")
def server(root, day):
    with serve_bucket(root) as server:
        yield server


@pytest.fixture
def bucket(server):
    with server.configured():
        yield server


def error_of(path, **options):
    return the_error(open_multidim, name_of(path), **options)


@pytest.mark.parametrize("service", SERVICES)
def test_a_folder_of_several_pages_is_the_uncut_file(bucket, day, service, tmp_path):
    assert "," in day[0]  # which an index page encodes
    bucket.set(page_size=2, empty_last_page=True)
    path = bucket.path(service, "day")
    assert names_in(path) == day
    found = read_arrays(name_of(path), BAND="2")["photon_radiance"]
    reference.evaluate(small_granule().write(tmp_path), "2").assert_equal("photon_radiance", found)


@pytest.mark.parametrize(
    ("service", "fault", "cause"),
    [
        ("s3", "error 503", "SlowDown"),
        ("s3", "error 403", "AccessDenied"),
        ("s3", "no answer", "no proper answer"),
        ("s3", "dropped", "damaged"),
        ("azure", "error 503", "ServerBusy"),
        ("azure", "dropped", "damaged"),
    ],
)
def test_a_later_page_that_fails_is_an_error_and_is_not_remembered(
    bucket, day, service, fault, cause
):
    path = bucket.path(service, "day")
    bucket.set(page_size=2)
    bucket.fail(fault, page=2)
    error = error_of(path, SKIP_BROKEN="YES")
    assert f"cannot list {path}" in error and cause in error
    bucket.requests()
    assert names_in(path) == day


def test_a_page_that_azure_leaves_unanswered_is_an_error(bucket, root, day):
    shutil.copytree(root / "day", root / "long")
    for number in range(4997):  # The first page ends with the third granule.
        (root / "long" / f"{number}.xml").touch()
    bucket.fail("no answer", page=2)
    try:
        assert "no answer" in error_of(bucket.path("azure", "long"))
    finally:
        shutil.rmtree(root / "long")


def test_an_index_page_that_is_cut_short_is_an_error(bucket):
    bucket.fail("dropped")
    assert "cannot list" in error_of(bucket.path("index", "day"))


def test_an_index_page_is_asked_for_with_the_login_of_its_path(bucket, day):
    path = bucket.path("index", "day")
    gdal.SetPathSpecificOption(path, "GDAL_HTTP_HEADERS", "Authorization: made-up")
    try:
        assert names_in(path) == day
    finally:
        gdal.ClearPathSpecificOptions(path)
    pages = [request for request in bucket.requests() if request["path"] == "/index/day/"]
    assert [page for page in pages if page["bytes"]][-1]["authorization"] == "made-up"


@pytest.mark.parametrize(
    ("service", "storage"), [("s3", "GLACIER"), ("s3", "DEEP_ARCHIVE"), ("azure", "GLACIER")]
)
def test_a_cold_granule_is_named(bucket, day, service, storage):
    bucket.set(cold=[f"day/{day[2]}"], cold_class=storage)
    assert day[2] in error_of(bucket.path(service, "day"))


@pytest.mark.parametrize("service", SERVICES)
def test_a_folder_that_has_grown_is_listed_afresh(bucket, root, day, service):
    (folder := root / f"growing-{service}").mkdir()
    for count, name in enumerate(day[:3], 1):
        shutil.copy(root / "day" / name, folder)
        assert names_in(bucket.path(service, folder.name)) == day[:count]
