"""What is damaged is never passed over in silence."""

import h5py
import netCDF4
import pytest

from counting_server import serve
from granule import FLOAT_FILL
from pairs import Pair, sentinel5_spec, sun_for
from support import attributes, gdal_messages, open_group, open_raster, small_granule, the_error

COEFFICIENTS = "calibrated_wavelength_coefficients"


def with_damaged_wavelengths(folder, band):
    path = small_granule().write(folder)
    with h5py.File(path, "r+") as root:
        variable = root[f"data/band{band}/instrument_data/{COEFFICIENTS}"].id
        for chunk in [variable.get_chunk_info(n) for n in range(variable.get_num_chunks())]:
            variable.write_direct_chunk(chunk.chunk_offset, b"not a chunk")
    return path


def with_fill_wavelengths(folder, band):
    granule = small_granule()
    granule.variable(band, COEFFICIENTS).values[...] = FLOAT_FILL
    return granule.write(folder)


@pytest.mark.parametrize("write", [with_damaged_wavelengths, with_fill_wavelengths])
def test_another_band_does_not_stand_in_for_a_broken_one(tmp_path, write):
    path = write(tmp_path, "2")
    (table := tmp_path / "table.csv").write_text("302,1\n308,1\n")
    for options in {"WAVELENGTHS": 305}, {"WAVELENGTH_RANGE": "302,308"}, {"RESPONSE": table}:
        error = the_error(open_raster, path, **options)
        assert "band 2" in error and "BAND=1b" in error
        with gdal_messages() as messages:
            assert open_raster(path, BAND="1b", **options).GetMetadataItem("BAND") == "1b"
        assert not messages.warnings


@pytest.mark.parametrize(("broken", "nm", "shown"), [("2", 280, "1a"), ("1b", 305, "2")])
def test_a_broken_band_that_is_not_meant_is_a_warning(tmp_path, broken, nm, shown):
    path = with_damaged_wavelengths(tmp_path, broken)
    with gdal_messages() as messages:
        assert open_raster(path, WAVELENGTHS=nm).GetMetadataItem("BAND") == shown
    (warning,) = messages.warnings
    assert f"band {broken}" in warning and COEFFICIENTS in warning


def test_the_menu_says_which_band_it_lacks(tmp_path):
    path = with_damaged_wavelengths(tmp_path, "2")
    with gdal_messages() as messages:
        assert not any("band2" in name for name, _ in open_raster(path).GetSubDatasets())
    (warning,) = messages.warnings
    assert "band 2" in warning and COEFFICIENTS in warning


@pytest.fixture
def earth(tmp_path):
    """With today's irradiance, an older one, and sound files of other kinds."""
    spec = sentinel5_spec()
    sun_for(spec, hours_later=1).write(tmp_path / "sun_today.nc")
    sun_for(spec, hours_later=-120).write(tmp_path / "sun_old.nc")
    for form in "NETCDF4", "NETCDF3_CLASSIC":
        netCDF4.Dataset(tmp_path / f"{form}.nc", "w", format=form).close()
    (tmp_path / "folder.nc").mkdir()
    return Pair.of(spec).earth.write(tmp_path / "earth.nc")


def sun_and_warnings(source, irradiance="auto"):
    with gdal_messages() as messages:
        used = attributes(open_group(source, IRRADIANCE=irradiance))["IRRADIANCE_FILE"]
    return used.rpartition("/")[2], messages.warnings


@pytest.mark.parametrize("length", [0, 3000])
def test_a_truncated_irradiance_is_a_warning(earth, length):
    assert sun_and_warnings(earth) == ("sun_today.nc", [])
    today = earth.parent / "sun_today.nc"
    today.write_bytes(today.read_bytes()[:length])
    used, (warning,) = sun_and_warnings(earth)
    assert used == "sun_old.nc" and "sun_today.nc" in warning
    (earth.parent / "sun_old.nc").unlink()
    assert "sun_today.nc" in the_error(open_raster, earth, IRRADIANCE="auto")


@pytest.mark.parametrize("status", [403, 503])
def test_an_irradiance_that_a_server_withholds_is_named(earth, tmp_path, monkeypatch, status):
    names = "sun_today.nc", "sun_old.nc"
    links = "\n".join(f'<a href="{name}">{name}</a>' for name in names)
    (tmp_path / "suns_").write_text(f"<title>Index of /bucket/suns</title>\n{links}\n")
    for name in names:
        (tmp_path / name).rename(tmp_path / f"suns_{name}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serve(tmp_path) as server, gdal_messages() as messages:
        server.fail(f"error {status}", 0, path="/bucket/suns/sun_today.nc")
        open_raster(earth, IRRADIANCE=f"/vsicurl/http://{server.address}/bucket/suns/")
    (said,) = messages.errors + messages.warnings
    assert "sun_today.nc" in said
