"""RESPONSE: band averages over a box, a Gaussian or a table."""

import numpy as np
import pytest
from scipy.special import erf

import reference
from granule import FLOAT_FILL
from pairs import Pair, sentinel5_spec
from support import (
    attributes,
    dimension_names,
    oo,
    open_group,
    open_multidim,
    open_raster,
    read_array,
    read_arrays,
    run,
    the_error,
)

L, FLAG, COVERAGE = "photon_radiance", "photon_radiance_validity", "spectral_coverage"
IMAGER = "nm,violet,blue\n402,0,0\n407.5,1,0\n418,0.7,0.1\n425,0,1\n449.3,0,0.8\n452,0,0.3\n"


@pytest.fixture(scope="module", params=[False, True], ids=["rising", "falling"])
def files(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    (folder / "imager.csv").write_text(IMAGER)
    return Pair.of(sentinel5_spec(bands={"2": (9, 200)}, falling=request.param)).write(folder)


@pytest.mark.parametrize("with_sun", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"RESPONSE": "box:20", "WAVELENGTHS": "340,388.5,480"},
        {"RESPONSE": "box:0.3", "WAVELENGTHS": "380:400:2.5", "LAMBDA": "nominal"},
        {"RESPONSE": "box:150", "WAVELENGTHS": "400", "MASK": "all"},
        {"RESPONSE": "gauss:7.5", "WAVELENGTHS": "494,420,306", "MASK": "all", "MAX_SZA": 37},
        {"RESPONSE": "imager.csv", "LAMBDA": "auto"},
        {"RESPONSE": "imager.csv", "LAYOUT": "harp", "MASK": "photon_radiance_validity"},
    ],
    ids=str,
)
def test_against_the_reference(files, options, with_sun, monkeypatch):
    earth, sun = files
    monkeypatch.chdir(earth.parent)
    options = options | {"BAND": "2"} | ({"IRRADIANCE": sun} if with_sun else {})
    expected = reference.evaluate(earth, **options)
    assert 0.25 < np.isfinite(expected[L]).mean() < 1
    expected.assert_all_equal(read_arrays(earth, **options))


def test_an_irradiance_product_is_averaged_too(files):
    options = {"BAND": "2", "RESPONSE": "gauss:10", "WAVELENGTHS": "395,440"}
    reference.evaluate(files[1], **options).assert_all_equal(read_arrays(files[1], **options))


@pytest.fixture
def steps():
    """Channel k is at 300 + 10 k nm. Its radiance is k, and so are both uncertainties."""
    spec = sentinel5_spec(scanlines=3, bands={"2": (3, 21)}, fill=False, flags=False)
    pair = Pair.of(spec)
    for granule in pair:
        granule.variable("2", "calibrated_wavelength_coefficients").values[:] = [400, 100, 0, 0]
    pair.earth.variable("2", "radiance").values[:] = np.arange(21)
    for code in "radiance_error", "radiance_noise":
        pair.earth.variable("2", code).values[:] = 0
    return pair


def first_pixel(pair, folder, **options):
    arrays = read_arrays(pair.write(folder)[0], **options)
    return {name: values[0, 0] for name, values in arrays.items() if values.ndim == 3}


def test_a_box_in_closed_form(steps, tmp_path):
    steps.earth.variable("2", "spectral_channel_quality").values[..., 3:8] = [1, 2, 4, 8, 16]
    # From 342 to 362 nm: 3 nm of channel 4, all of 5, and 7 nm of 6. At 345, just two channels.
    pixel = first_pixel(steps, tmp_path, RESPONSE="box:20", WAVELENGTHS="352,345")
    terms = np.array([0.15 * 4, 0.5 * 5, 0.35 * 6])
    assert pixel[L] == pytest.approx([terms.sum(), 4.5])
    assert pixel[f"{L}_uncertainty_systematic"][0] == pytest.approx(terms.sum())
    assert pixel[f"{L}_uncertainty_random"][0] == pytest.approx(np.linalg.norm(terms))
    assert pixel[FLAG].tolist() == [14, 6]
    assert pixel[COVERAGE] == pytest.approx([1, 1])


def test_a_gaussian_is_cut_at_twice_its_width(steps, tmp_path):
    steps.earth.variable("2", "radiance").values[:] = 0
    steps.earth.variable("2", "radiance").values[..., [7, 10, 13]] = [1e9, 1, 1e9]
    pixel = first_pixel(steps, tmp_path, RESPONSE="gauss:10", WAVELENGTHS="400")
    to_half_maximum = np.sqrt(np.log(2))
    assert pixel[L] == pytest.approx(erf(to_half_maximum) / erf(4 * to_half_maximum))


@pytest.mark.parametrize(("centre", "coverage"), [(400.5, 0.95), (400.9, 0.91), (401.1, 0.89)])
def test_lost_samples_are_skipped_down_to_nine_tenths(steps, tmp_path, centre, coverage):
    radiance = steps.earth.variable("2", "radiance").values
    radiance[0, 0] = 7
    radiance[0, 0, 11] = FLOAT_FILL  # From 405 nm on.
    pixel = first_pixel(steps, tmp_path, RESPONSE="box:10", WAVELENGTHS=centre)
    assert pixel[COVERAGE] == pytest.approx(coverage)
    assert pixel[L] == pytest.approx(7 if coverage > 0.9 else np.nan, nan_ok=True)


def test_an_end_channel_reaches_as_far_outward_as_inward(steps, tmp_path):
    pixel = first_pixel(steps, tmp_path, RESPONSE="box:20", WAVELENGTHS="496")
    assert pixel[COVERAGE] == pytest.approx(0.95)
    assert pixel[L] == pytest.approx((9 * 19 + 10 * 20) / 19)


def test_reflectance_is_the_ratio_of_the_two_averages(steps, tmp_path):
    steps.earth.variable("2", "solar_zenith_angle").values[:] = 60
    steps.sun.variable("2", "irradiance").values[:] = 100
    steps.sun.variable("2", "irradiance").values[..., 5] = 20
    pixel = first_pixel(steps, tmp_path, RESPONSE="box:20", WAVELENGTHS="345", IRRADIANCE="auto")
    assert pixel["photon_irradiance"] == pytest.approx(60)
    assert pixel["reflectance"] == pytest.approx(np.pi * 4.5 / (0.5 * 60))


def test_a_tables_outputs_have_their_centroids_and_names(steps, tmp_path):
    table = tmp_path / "imager.csv"
    table.write_text("nm,ramp,peak\n340,0,0\n350,0.25,2\n380,1,0\n")
    path = steps.earth.write(tmp_path)
    group = open_group(path, RESPONSE=table)
    assert group.OpenMDArray("wavelength").ReadAsArray() == pytest.approx([1100 / 3, 1070 / 3])
    coverage = group.OpenMDArray(COVERAGE)
    assert dimension_names(coverage) == ["scanline", "ground_pixel", "wavelength"]
    assert (
        coverage.GetUnit() in ("", "1") and "wavelength_uncertainty" not in group.GetMDArrayNames()
    )
    for layout in "swath", "map":
        raster = open_raster(path, RESPONSE=table, LAYOUT=layout)
        bands = [raster.GetRasterBand(number) for number in (1, 2)]
        assert [band.GetDescription() for band in bands] == ["ramp", "peak"]
        assert float(bands[1].GetMetadataItem("wavelength")) == pytest.approx(1070 / 3, abs=0.01)
        assert str(table) in raster.GetFileList()


def test_responses_with_one_centroid_stay_apart(steps, tmp_path):
    table = tmp_path / "imager.csv"
    table.write_text("nm,wide,narrow\n340,0,0\n350,1,0\n360,1,1\n370,1,0\n380,0,0\n")
    steps.earth.variable("2", "radiance").values[..., 6] = 0
    path, copy = steps.earth.write(tmp_path), tmp_path / "pixels.csv"
    expected = reference.evaluate(path, BAND="2", RESPONSE=table)[L][0, 0]
    run("ogr2ogr", *oo(RESPONSE=table), copy, path, "footprints")
    row = np.genfromtxt(copy, delimiter=",", names=True)[0]
    assert [row[name] for name in row.dtype.names if name.startswith(L)] == pytest.approx(expected)


@pytest.mark.parametrize(("rows", "band"), [("280,1\n290,1", "1a"), ("302,1\n308,1", "2")])
def test_the_band_is_chosen_from_the_centres(uvr, tmp_path, rows, band):
    (tmp_path / "table.txt").write_text(rows)
    assert attributes(open_group(uvr, RESPONSE=tmp_path / "table.txt"))["BAND"] == band


def test_a_changed_table_is_not_served_from_a_cache_or_side_car(steps, tmp_path):
    path, table = steps.earth.write(tmp_path), tmp_path / "table.csv"
    table.write_text("345,1\n355,1\n")
    kept_open = open_raster(path, RESPONSE=table)
    assert kept_open.GetRasterBand(1).GetStatistics(False, True)[2] == pytest.approx(5)
    kept_open.FlushCache()
    table.write_text("365,1\n375,1\n")
    assert read_array(path, L, RESPONSE=table) == pytest.approx(7)
    raster = open_raster(path, RESPONSE=table)
    assert raster.GetRasterBand(1).GetStatistics(False, True)[2] == pytest.approx(7)


def test_harp_reads_the_averages(harp, files, tmp_path):
    earth, sun = files
    options = {"BAND": "2", "IRRADIANCE": sun, "RESPONSE": earth.parent / "imager.csv"}
    run("gdalmdimtranslate", *oo(LAYOUT="harp", **options), earth, tmp_path / "copy.nc")
    expected = reference.evaluate(earth, LAYOUT="harp", **options)
    expected.assert_all_equal(harp.ingest(tmp_path / "copy.nc"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"RESPONSE": "box:20"}, ["RESPONSE", "WAVELENGTHS"]),
        ({"RESPONSE": "box:0", "WAVELENGTHS": "400"}, ["RESPONSE", "box:0"]),
        ({"RESPONSE": "gauss:-1", "WAVELENGTHS": "400"}, ["RESPONSE", "gauss:-1"]),
        ({"RESPONSE": "gauss:nan", "WAVELENGTHS": "400"}, ["RESPONSE", "gauss:nan"]),
        ({"RESPONSE": "box:", "WAVELENGTHS": "400"}, ["RESPONSE", "box"]),
        ({"RESPONSE": "triangle:3", "WAVELENGTHS": "400"}, ["RESPONSE", "box", "gauss"]),
        ({"RESPONSE": "absent.csv"}, ["absent.csv"]),
        ({"RESPONSE": "imager.csv", "WAVELENGTHS": "400"}, ["RESPONSE", "WAVELENGTHS"]),
        ({"RESPONSE": "imager.csv", "BAND": "1a"}, ["1a"]),
        ({"RESPONSE": "box:40", "WAVELENGTHS": "400,495"}, ["475", "515", "499.", "nm"]),
    ],
    ids=str,
)
def test_bad_values(own_uvr, options, words, monkeypatch):
    monkeypatch.chdir(own_uvr.parent)
    (own_uvr.parent / "imager.csv").write_text(IMAGER)
    cause = the_error(open_multidim, own_uvr, **options).partition("granule.nc")[2]
    assert all(word in cause for word in words), cause
