"""No query or password of a URL reaches anything that the package prints or writes."""

import shutil

import pytest

import reference
from commands import s5l1b, scheduler
from counting_server import serve
from pairs import Pair, sentinel5_spec
from s5l1b import Error, open_dataset
from s5l1b.urls import public_path, public_text

SECRET = "MADEUP"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The server takes a query for a part of the file's name."""
    folder = tmp_path_factory.mktemp("served")
    paths = Pair.of(sentinel5_spec(bands={"2": (9, 60)})).write(folder)
    for path, name in zip(paths, ("earth", "sun"), strict=True):
        shutil.copy(path, folder / f"{name}.nc?Signature={SECRET}")
    with serve(folder) as server:
        url = f"http://me:{SECRET}@{server.address}/bucket/{{}}.nc?Signature={SECRET}"
        yield url.format, paths


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("/vsicurl/https://h/a.nc?sig=x&b=c:d,e", "/vsicurl/https://h/a.nc"),
        ("https://me:p@ss@h:80/a@b.nc", "https://h:80/a@b.nc"),
        ("ftp://me:p/ss@h/a.nc", "ftp://h/a.nc"),
        ("http://h:80/a@b.nc?who=a@b&sig=x", "http://h:80/a@b.nc"),
        ("/vsicurl?header.Key=x&url=http%3A%2F%2Fh", "/vsicurl"),
        ("/vsizip/{/vsicurl/http://h/a.zip?sig=x}/a.nc", "/vsizip/{/vsicurl/http://h/a.zip}/a.nc"),
        ("/data/what?/me@home.nc", "/data/what?/me@home.nc"),
    ],
)
def test_a_url_keeps_its_host_and_path(given, shown):
    assert public_path(given) == shown
    sentence = "{0}: is '{0}' there? Ask a@b"
    assert public_text(sentence.format(given)) == sentence.format(shown)


def test_a_dataset_reopens_with_them_and_shows_none(served, tmp_path):
    url, (earth, sun) = served
    band = open_dataset(url("earth"), irradiance=url("sun"), chunks={})
    band.close()
    wanted = reference.evaluate(earth, BAND="2", IRRADIANCE=sun)
    wanted.assert_equal("reflectance", band.reflectance.values)
    assert band.IRRADIANCE_FILE.endswith("/sun.nc")
    assert SECRET not in f"{band.attrs}{band.encoding}{list(band.reflectance.data.dask)}"
    band[["reflectance"]].to_netcdf(tmp_path / "copy.nc")
    assert SECRET.encode() not in (tmp_path / "copy.nc").read_bytes()


@pytest.mark.parametrize("more", ["", f"&b=c {SECRET}"])
def test_errors_show_none(served, more):
    url, (earth, _) = served
    for path, options in (url("absent") + more, {}), (earth, {"response": url("absent") + more}):
        with pytest.raises(Error, match=r"absent\.nc") as error:
            open_dataset(path, **options)
        assert SECRET not in str(error.value)


def test_the_commands_show_and_write_none(served, s5l1b, scheduler, tmp_path):
    url, _ = served
    output = tmp_path / "map.tif"
    words = ["mosaic", "--scheduler", scheduler, "--wavelengths", 388, "--res", 2, "-o", output]
    granules = url("earth"), url("earth"), url("absent")
    result = s5l1b(*words, "--oo", f"IRRADIANCE={url('sun')}", *granules)
    assert "left out" in result.stderr and "repeated" in result.stderr
    assert b"/sun.nc" in output.read_bytes() and SECRET.encode() not in output.read_bytes()
    for other in (
        result,
        s5l1b(*words, "--oo", url("sun"), *granules),
        s5l1b("stations", url("sites"), "--radius", 1, "-o", tmp_path / "t.csv", *granules),
        s5l1b("check", url("absent")),
        s5l1b(url("earth")),
    ):
        assert "/bucket/" in other.stderr and SECRET not in other.stdout + other.stderr
