"""WHERE on derived values, and on any spectral variable at any wavelength."""

import numpy as np
import pytest

import reference
from granule import Spec, Storage, write_pair
from passes import at_most
from selection_reference import read_table, threshold_in, with_stored
from support import (
    oo,
    open_array,
    open_multidim,
    open_raster,
    read_arrays,
    run,
    small_granule,
    the_error,
)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spectral")
    (folder / "imager.csv").write_text(
        "nm,Deep Blue,?\n400,0,0\n410,1,0\n420,0,0\n440,0,1\n460,0,0\n"
    )
    return small_granule(extras=True).write(folder), small_granule("IRR").write(folder)


def values_of(pair, name, channel=0, **options):
    product = reference.evaluate(pair[0], BAND="2", IRRADIANCE=pair[1], metres=0, **options)
    return product[name][..., channel] if product[name].ndim == 3 else product[name]


def assert_chooses_by(pair, field, values, **options):
    limit = threshold_in(values)
    options |= {"IRRADIANCE": "auto", "ELEVATION": 0, "WHERE": f"{field} < {limit!r}"}
    index = read_table(pair[0], "footprints", **options)["index"]
    assert index.tolist() == np.flatnonzero(values < limit).tolist()


@pytest.mark.parametrize(
    ("field", "name", "nm"),
    [
        ("reflectance_388", "reflectance", 388),
        ("Scene_Albedo_412_5", "scene_albedo", 412.5),
        ("photon_radiance_340_05", "photon_radiance", 340.05),
        ("reflectance_uncertainty_random_400", "reflectance_uncertainty_random", 400),
        ("photon_irradiance_430", "photon_irradiance", 430),
        ("aerosol_index", "aerosol_index", 400),
    ],
)
@pytest.mark.parametrize(
    "channels",
    [{}, {"WAVELENGTH_RANGE": "425,465"}, {"WAVELENGTHS": "320,450", "RESPONSE": "box:10"}],
    ids=str,
)
def test_a_field_is_interpolated_whatever_the_output_has(pair, field, name, nm, channels):
    assert_chooses_by(pair, field, values_of(pair, name, WAVELENGTHS=nm), **channels)


@pytest.mark.parametrize("name", ["reflectance", "scene_albedo"])
def test_a_channel_of_the_output_is_that_channel(pair, name):
    boxes = {"WAVELENGTHS": "450,393.5", "RESPONSE": "box:60"}
    assert_chooses_by(pair, f"{name}_393_5", values_of(pair, name, 1, **boxes), **boxes)
    table = {"RESPONSE": pair[0].parent / "imager.csv"}
    assert_chooses_by(pair, f"{name}_deep_blue", values_of(pair, name, 0, **table), **table)
    assert_chooses_by(pair, f"{name}_440", values_of(pair, name, 1, **table), **table)


def test_it_is_the_layers_field_to_the_last_bit(pair):
    options = {"IRRADIANCE": "auto", "WAVELENGTHS": "388,440", "RESPONSE": "gauss:7"}
    column = read_table(pair[0], "footprints", **options)["reflectance_440"]
    limit = float(np.float32(np.sort(column)[50]))
    kept = read_table(pair[0], "footprints", WHERE=f"reflectance_440 <= {limit!r}", **options)
    assert kept["index"].tolist() == np.flatnonzero(np.float32(column) <= limit).tolist()


def test_a_stored_cube(pair):
    swath = with_stored(pair[0])
    nearest = np.nan_to_num(np.abs(swath["wavelength"] - 388), nan=np.inf).argmin(axis=-1)
    level = np.take_along_axis(swath["quality_level"], nearest[..., None], -1)[..., 0]
    meets = (level < 100) & np.isfinite(swath["wavelength"][..., 0])
    index = read_table(pair[0], "footprints", WHERE="quality_level_388 < 100")["index"]
    assert meets.any() and index.tolist() == np.flatnonzero(meets).tolist()


def test_a_masked_value_is_null(pair):
    masked = np.isnan(values_of(pair, "reflectance", WAVELENGTHS=388, MASK="all"))
    options = {"IRRADIANCE": "auto", "MASK": "all", "WHERE": "reflectance_388 IS NULL"}
    index = read_table(pair[0], "footprints", **options)["index"]
    assert masked.sum() > 2 and index.tolist() == np.flatnonzero(masked).tolist()


def test_the_index_is_blank_where_it_rejects_itself(pair):
    options = {"IRRADIANCE": "auto", "VARIABLE": "aerosol_index"}
    whole = open_raster(pair[0], **options).ReadAsArray()
    chosen = open_raster(pair[0], WHERE="aerosol_index > 1", **options).ReadAsArray()
    assert 0 < (whole > 1).mean() < 0.5
    np.testing.assert_array_equal(chosen, np.where(whole > 1, whole, np.nan))


def test_cloud_free_spectra_through_the_tools(pair, tmp_path):
    albedo = values_of(pair, "scene_albedo", WAVELENGTHS=388)
    limit = threshold_in(albedo)
    options = {
        "IRRADIANCE": "auto",
        "ELEVATION": 0,
        "WAVELENGTH_RANGE": "425,465",
        "LAYOUT": "harp",
    }
    where = f"scene_albedo_388 < {limit} AND glint_angle >= 0"
    run("gdalmdimtranslate", *oo(WHERE=where, **options), pair[0], tmp_path / "clear.nc")
    written, whole = reference.read_netcdf(tmp_path / "clear.nc"), read_arrays(pair[0], **options)
    np.testing.assert_array_equal(
        written["reflectance"], whole["reflectance"][albedo.ravel() < limit]
    )


@pytest.mark.parametrize(
    ("where", "band"), [("photon_radiance_388>0", "2"), ("photon_radiance_280_5 > 0", "1a")]
)
def test_its_wavelength_chooses_the_band(pair, where, band):
    assert open_raster(pair[0], WHERE=where).GetMetadataItem("BAND") == band


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"WHERE": "reflectance_388 < 0.3"}, ["reflectance", "needs IRRADIANCE"]),
        ({"WHERE": "photon_radiance > 0"}, ["spectral", "add a wavelength"]),
        ({"WHERE": "photon_radiance_688 > 0", "BAND": "1a"}, ["688 nm", "to 300.", "BAND"]),
        ({"WHERE": "photon_radiance_900 > 0"}, ["900 nm"]),
        ({"WHERE": "photon_radiance_blue > 0"}, ["photon_radiance_blue", "RESPONSE"]),
        ({"WHERE": "scene_albedo_340 < 0.2", "IRRADIANCE": "auto"}, ["albedo_340", "from 350"]),
        (
            {"WHERE": "scene_albedo_340 < 0.2", "IRRADIANCE": "auto", "WAVELENGTHS": 340},
            ["albedo_340", "from 350"],
        ),
        ({"WHERE": "latitude_388 > 0"}, ["latitude_388"]),
        ({"WHERE": "wavelength_280 > 0"}, ["wavelength_280"]),
        ({"WHERE": "x" + "_1" * 4000 + " > 0"}, ["x_1_1"]),
    ],
    ids=lambda value: str(value)[:50],
)
def test_an_error_names_the_cause(pair, options, words):
    message = the_error(open_multidim, pair[0], **options)
    assert all(word in message for word in words), message


@pytest.mark.parametrize("chunks", [(1, 0, 0), (4, 10, 200)], ids=str)
def test_choosing_and_reading_take_one_pass(tmp_path, cache_max, chunks):
    spec = Spec(scanlines=48, bands={"2": (100, 1200)}, storage=Storage(chunks=chunks))
    path, _ = write_pair(spec, tmp_path)
    cache_max(24 << 20)  # The driver's half is half the cube.
    where = "reflectance_388 < 0.3"
    cube = open_array(path, "photon_radiance", IRRADIANCE="auto", WHERE=where)
    with at_most(1.2, path):
        kept = np.isfinite(cube.ReadAsArray()[..., 600])
    assert kept.any(axis=1).all() and not kept.all()
