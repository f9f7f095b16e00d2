"""WHERE, against NumPy, against ogr2ogr -where, and against HARP's filters."""

import shutil
from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest
from osgeo import gdal

import reference
from granule import FLOAT_FILL, Variable
from hdf5_edits import OBSERVATIONS, one_band
from selection_reference import (
    assert_map_has_only,
    cut,
    fields_of,
    read_table,
    rejecting,
    table_of,
    with_stored,
)
from support import (
    bands_last,
    gdal_messages,
    name_of,
    oo,
    open_group,
    open_multidim,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    run,
    small_granule,
    the_error,
    the_miss,
)

SEVENTH = "{seventh_scanline}"  # Stands for its time.
CONDITIONS = {
    "sensor_zenith_angle < 20": lambda f: f["sensor_zenith_angle"] < 20,
    "ground_pixel BETWEEN 2 AND 6 AND scanline <> 4": lambda f: (
        (f["ground_pixel"] >= 2) & (f["ground_pixel"] <= 6) & (f["scanline"] != 4)
    ),
    "index IN (3, 40, 41) or LATITUDE > 47.5": lambda f: (
        np.isin(f["index"], [3, 40, 41]) | (f["latitude"] > 47.5)
    ),
    'NOT ("index" % 3 = 0)': lambda f: f["index"] % 3 != 0,
    "solar_zenith_angle + 0.5 * sensor_zenith_angle < 44": lambda f: (
        f["solar_zenith_angle"] + 0.5 * f["sensor_zenith_angle"] < 44
    ),
    f"datetime >= '{SEVENTH}'": lambda f: f["scanline"] >= 6,
    f"datetime < '{SEVENTH}' AND longitude > 27": lambda f: (
        (f["scanline"] < 6) & (f["longitude"] > 27)
    ),
    "validity >= -32768": lambda f: ~np.isnan(f["validity"]),
    "cloud_fraction < 0.01": lambda f: f["cloud_fraction"] < 0.01,
    "cloud_fraction IS NULL OR surface_altitude IS NULL": lambda f: np.isnan(
        f["cloud_fraction"] + f["surface_altitude"]
    ),
    "ground_pixel_quality = 4": lambda f: f["ground_pixel_quality"] == 4,
    "stray_light > 0.003045": lambda f: f["stray_light"] > 0.003045,
    "detector_row > 17 AND frame_counter < 4000000005": lambda f: (
        (f["ground_pixel"] > 2) & (f["scanline"] < 5)
    ),
    "clock_ticks = 9007199254740995": lambda f: f["scanline"] == 1,
}
CHECKERED = "(scanline + ground_pixel) % 2 = 0 AND sensor_zenith_angle < 25"
NOTHING = "latitude > 90"


def write(folder, **changes):
    return one_band(extras=True, **changes).write(folder)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write(tmp_path_factory.mktemp("where"))


@pytest.fixture(scope="module")
def square(tmp_path_factory):
    return write(tmp_path_factory.mktemp("square"), bands={"2": (12, 12)})


def spelled_out(condition, swath):
    time = datetime(2020, 1, 1) + timedelta(seconds=swath["datetime"][6, 0])
    return condition.replace(SEVENTH, time.isoformat())


def checkered(swath):
    fields = fields_of(swath)
    is_even = (fields["scanline"] + fields["ground_pixel"]) % 2 == 0
    return is_even & (fields["sensor_zenith_angle"] < 25)


@pytest.mark.parametrize("granule", ["path", "square"])
@pytest.mark.parametrize("condition", CONDITIONS)
def test_swath_harp_and_layers(request, granule, condition):
    path = request.getfixturevalue(granule)
    swath = reference.evaluate(path, BAND="2")
    kept, where = CONDITIONS[condition](fields_of(with_stored(path))), spelled_out(condition, swath)
    assert 0 < kept.sum() < kept.size
    rejecting(swath, kept).assert_all_equal(read_arrays(path, WHERE=where))
    cut(swath, kept).assert_all_equal(read_arrays(path, WHERE=where, LAYOUT="harp"))
    classic = bands_last(open_raster(path, WHERE=where))
    rejecting(swath, kept).assert_equal("photon_radiance", classic)
    footprints = read_table(path, "footprints", WHERE=where)
    np.testing.assert_array_equal(footprints["index"], swath["index"][kept])
    np.testing.assert_array_equal(footprints["latitude"], swath["latitude"][kept])


@pytest.mark.parametrize(
    "condition",
    [
        *CONDITIONS,
        # GDAL 3.6 takes NOT null for true.
        "NOT (cloud_fraction < 0.01) AND cloud_fraction IS NOT NULL",
        "ground_pixel_quality NOT IN (4, 6) AND ground_pixel_quality IS NOT NULL",
        "CAST(latitude AS integer) = 46",
        "CAST(index AS character(8)) LIKE '1%'",
        "ground_pixel / 2 = 1",
    ],
)
def test_it_keeps_what_ogr2ogr_where_keeps(path, condition):
    where = spelled_out(condition, reference.evaluate(path, BAND="2"))
    source = open_vector(path, EXTRA="all")
    copy = gdal.VectorTranslate("", source, format="Memory", layers=["footprints"], where=where)
    expected = table_of(copy.GetLayer(0))["index"]
    assert 0 < expected.size < 108
    np.testing.assert_array_equal(read_array(path, "index", WHERE=where, LAYOUT="harp"), expected)


def test_ogr2ogr_writes_the_same_table_either_way(path):
    command = ["ogr2ogr", "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", *oo(WAVELENGTHS=388)]
    theirs, ours = (
        run(*command, *choice, "/vsistdout/", path, "footprints").stdout
        for choice in (["-where", CHECKERED], oo(WHERE=CHECKERED))
    )
    assert ours == theirs
    assert len(ours.splitlines()) == 1 + checkered(reference.evaluate(path, BAND="2")).sum()


@pytest.mark.parametrize(
    ("where", "operations"),
    [
        ("sensor_zenith_angle < 20", "sensor_zenith_angle<20"),
        ("latitude BETWEEN 45 AND 48 AND index <> 50", "latitude>=45;latitude<=48;index!=50"),
        ("index IN (3, 40, 41)", "index in (3,40,41)"),
    ],
)
def test_it_drops_what_harps_filters_drop(harp, path, tmp_path, where, operations):
    theirs = harp.ingest(path, "band=2", operations)
    run("gdalmdimtranslate", "-strict", *oo(WHERE=where, LAYOUT="harp"), path, tmp_path / "ours.nc")
    ours = harp.ingest(tmp_path / "ours.nc")
    assert 0 < theirs["index"].size < 108
    for name in "index", "latitude_bounds", "sensor_altitude", "validity", "photon_radiance":
        np.testing.assert_array_equal(ours[name], theirs[name], name)


def test_windows_of_the_harp_layout(path):
    swath = reference.evaluate(path, BAND="2")
    expected = cut(swath, checkered(swath))
    group = open_group(path, WHERE=CHECKERED, LAYOUT="harp")
    for name in "photon_radiance", "longitude_bounds", "datetime":
        for view, where in ("[3:20:4]", np.s_[3:20:4]), ("[::-3]", np.s_[::-3]):
            expected.assert_equal(name, group.OpenMDArray(name).GetView(view).ReadAsArray(), where)


@pytest.mark.parametrize("resampling", ["nearest", "average"])
@pytest.mark.parametrize(("crs", "res"), [("EPSG:4326", 0.25), ("EPSG:3035", 25000)])
def test_a_rejected_pixel_is_absent_from_every_variable_of_a_map(tmp_path, resampling, crs, res):
    granule = one_band()
    kept = checkered(reference.evaluate(granule.write(tmp_path / "plain.nc"), BAND="2"))
    granule.variable("2", "spectral_calibration_quality").values[...] = np.where(kept, 1, 2)
    path = granule.write(tmp_path)
    options = {"LAYOUT": "map", "RESAMPLING": resampling, "CRS": crs, "RES": res}
    whole = open_raster(path, **options)
    whole.ReadAsArray()  # What it caches must not serve the next.
    arrays = read_arrays(path, WHERE=CHECKERED, **options)
    swath = reference.evaluate(path, BAND="2")
    assert_map_has_only(kept, arrays, swath, resampling, crs)
    assert set(arrays["wavelength_validity"].flat) == {1, swath.nodata["wavelength_validity"]}
    classic = open_raster(path, WHERE=CHECKERED, **options)
    assert classic.GetGeoTransform() == whole.GetGeoTransform()
    assert arrays["index"].shape == (whole.RasterYSize, whole.RasterXSize)
    np.testing.assert_array_equal(classic.ReadAsArray(), arrays["photon_radiance"])


def test_a_rejected_pixel_does_not_hide_the_one_beneath(tmp_path):
    granule = one_band()
    for name in "latitude_bounds", "longitude_bounds":
        granule.variable("2", name).values[5] = granule.variable("2", name).values[4]
    swath = reference.evaluate(path := granule.write(tmp_path), BAND="2")
    arrays = read_arrays(path, WHERE="scanline <> 4", LAYOUT="map", RES=0.25)
    assert_map_has_only(fields_of(swath)["scanline"] != 4, arrays, swath, "nearest")


def test_overviews_lack_it_too(path):
    dataset = open_raster(path, WHERE=CHECKERED, LAYOUT="map", VARIABLE="index", RES=0.02)
    shown = dataset.GetRasterBand(1).GetOverview(0).ReadAsArray()
    assert set(shown.flat) == {-1, *np.flatnonzero(checkered(reference.evaluate(path, BAND="2")))}


@pytest.mark.parametrize("option", [{"MASK": "ground_pixel_quality:2"}, {"MAX_SZA": 33}])
def test_mask_and_max_sza_still_drop_no_pixel(path, option):
    assert read_array(path, "index", LAYOUT="harp", **option).size == 108
    assert read_table(path, "footprints", **option)["index"].size == 108
    assert np.unique(read_array(path, "index", LAYOUT="map", **option)).size == 109


def test_it_comes_after_the_cut_out_and_before_the_other_options(path):
    options = {"MASK": "all", "MAX_SZA": 37, "WAVELENGTHS": "340,380"}
    swath = reference.evaluate(path, BAND="2", **options)
    arrays = read_arrays(path, WHERE=CHECKERED, BBOX="24,44,29,47", **options)
    np.testing.assert_array_equal(arrays["index"], read_array(path, "index", BBOX="24,44,29,47"))
    window = np.ix_(arrays["scanline"], arrays["ground_pixel"])
    cut(rejecting(swath, checkered(swath)), window).assert_all_equal(arrays)


@pytest.mark.parametrize(
    "options", [{}, {"WAVELENGTHS": 388, "RESPONSE": "box:20"}, {"WAVELENGTH_RANGE": "340,380"}]
)
def test_it_blanks_reflectance_and_not_the_irradiance(path, sample, options):
    options = options | {"IRRADIANCE": sample("IRR")}
    kept = checkered(reference.evaluate(path, BAND="2"))[..., None]
    whole, chosen = read_arrays(path, **options), read_arrays(path, WHERE=CHECKERED, **options)
    for name in "reflectance", "reflectance_uncertainty_random", "photon_radiance":
        assert np.isfinite(chosen[name]).any()
        np.testing.assert_array_equal(chosen[name], np.where(kept, whole[name], np.nan), name)
    np.testing.assert_array_equal(chosen["photon_irradiance"], whole["photon_irradiance"])


def test_layers_lack_the_rows_in_every_way_of_reading(path):
    swath = reference.evaluate(path, BAND="2")
    kept = checkered(swath)
    dataset = open_vector(path, WHERE=CHECKERED)
    spectra = table_of(dataset.GetLayerByName("spectra"))
    swath.assert_equal("photon_radiance", spectra["photon_radiance"].reshape(-1, 50), kept)

    layer, indices = dataset.GetLayerByName("footprints"), np.flatnonzero(kept).tolist()
    assert table_of(layer)["FID"].tolist() == indices
    assert layer.GetFeature(indices[3])["index"] == indices[3]
    with gdal_messages():
        assert layer.GetFeature(indices[3] + 1) is None
    layer.SetNextByIndex(5)
    assert layer.GetNextFeature()["index"] == indices[5]
    unfiltered = open_vector(path)
    for each in layer, unfiltered.GetLayer(0):
        each.SetSpatialFilterRect(25, 44, 29, 47)
    in_box = table_of(unfiltered.GetLayer(0))["index"]
    assert table_of(layer)["index"].tolist() == [index for index in in_box if index in indices]


def test_when_no_pixel_is_left(path):
    swath = reference.evaluate(path, BAND="2")
    rejecting(swath, swath["index"] < 0).assert_all_equal(read_arrays(path, WHERE=NOTHING))
    assert "WHERE" in the_miss(open_multidim, path, WHERE=NOTHING, LAYOUT="harp")
    for resampling in "nearest", "average":
        arrays = read_arrays(path, WHERE=NOTHING, LAYOUT="map", RES=0.5, RESAMPLING=resampling)
        assert (arrays["index"] == -1).all() and np.isnan(arrays["latitude"]).all()
    for layer in "footprints", "spectra":
        assert read_table(path, layer, WHERE=NOTHING)["index"].size == 0


def test_a_fill_time_is_null(tmp_path):
    granule = one_band()
    granule.variable("2", "delta_time").values[3] = FLOAT_FILL
    path = granule.write(tmp_path)
    for where, count in ("datetime < '2100-01-01'", 99), ("datetime IS NULL", 9):
        assert read_array(path, "index", WHERE=where, LAYOUT="harp").size == count


def test_on_an_irradiance_product(sample):
    swath = reference.evaluate(sample("IRR"), BAND="2")
    arrays = read_arrays(sample("IRR"), BAND="2", WHERE="index % 9 < 4")
    rejecting(swath, swath["index"] % 9 < 4).assert_all_equal(arrays)


def test_it_survives_in_names_and_side_cars(tmp_path):
    granule = one_band()
    odd = Variable(("scanline",), np.arange(12, dtype="f4"))
    granule.variables[f"{OBSERVATIONS}/wind & rain"] = odd
    path, where = granule.write(tmp_path / "granule.nc"), "\"wind & rain\" < 5 AND 'a?b' = 'a?b'"
    swath = reference.evaluate(path, BAND="2")
    expected = rejecting(swath, fields_of(swath)["scanline"] < 5)
    quoted = '"' + where.replace('"', '""') + '"'
    for name in name_of(path, WHERE=quoted), open_multidim(path, WHERE=where).GetDescription():
        expected.assert_all_equal(read_arrays(name))
    run("gdal_translate", *oo(WHERE=where), path, tmp_path / "chosen.vrt")
    expected.assert_equal("photon_radiance", bands_last(gdal.Open(str(tmp_path / "chosen.vrt"))))

    run("gdalinfo", "-stats", *oo(WHERE=where), path)
    for text, is_known in (where, True), (where.replace("5", "6"), False):
        dataset = open_raster(path, WHERE=text)
        assert bool(dataset.GetRasterBand(1).GetMetadataItem("STATISTICS_MEAN")) == is_known


def test_it_is_evaluated_only_when_needed(path, tmp_path):
    with h5py.File(damaged := shutil.copy(path, tmp_path), "r+") as root:
        root[OBSERVATIONS]["cloud_fraction"].id.write_direct_chunk((7, 0), b"not a chunk")
    group = open_group(damaged, WHERE="cloud_fraction < 0.01")
    assert np.isfinite(group.OpenMDArray("latitude").ReadAsArray()).all()
    for _ in range(2):
        assert "cloud_fraction" in the_error(group.OpenMDArray("photon_radiance").Read)


@pytest.mark.threaded
def test_on_many_threads_and_a_small_cache(tmp_path, cache_max):
    path = small_granule(scanlines=150, bands={"2": (205, 24)}).write(tmp_path)
    swath = reference.evaluate(path, BAND="2")
    cache_max(100_000)
    for layout, change in ("swath", rejecting), ("harp", cut):
        values = read_array(path, "photon_radiance", WHERE=CHECKERED, LAYOUT=layout, NUM_THREADS=4)
        change(swath, checkered(swath)).assert_equal("photon_radiance", values)


@pytest.mark.parametrize("opener", [open_raster, open_multidim, open_vector])
@pytest.mark.parametrize(
    ("where", "word"),
    [
        ("latitude >> 3", "syntax"),
        ("latitude > 3; DROP TABLE footprints", "syntax"),
        ("viewing_angle < 60", "viewing_angle"),
        ("photon_radiance > 0", "photon_radiance"),
        ("quality_level = 100", "quality_level"),
        ("latitude_bounds > 0", "latitude_bounds"),
        ("processing_mode = 'nominal'", "processing_mode"),
    ],
)
def test_an_error_names_the_cause_and_lists_the_fields(path, opener, where, word):
    message = the_error(opener, path, WHERE=where).partition(path.name)[2]
    assert all(text in message for text in (word, "sensor_zenith_angle", "cloud_fraction")), message


@pytest.mark.parametrize(
    "where",
    ["latitude > 'north'", "datetime > 'noon'", "SELECT * FROM footprints", "'open"],
)
def test_what_is_no_condition_is_refused(path, where):
    assert "WHERE" in the_error(open_raster, path, WHERE=where)


def test_the_limit_on_its_length(path):
    longest = f"index IN ({', '.join(map(str, range(100, 1500)))}".ljust(9_999) + ")"
    assert read_array(path, "index", WHERE=longest, LAYOUT="harp").tolist() == [*range(100, 108)]
    message = the_error(open_raster, path, WHERE=longest.replace("IN", "IN "))
    assert "10000" in message.replace(",", "") and len(message) < 2000


DEEP = {
    "brackets": lambda depth: "(" * depth + "index < 5" + ")" * depth,
    "negations": lambda depth: "NOT NOT " * (depth // 4) + "index < 5",
    "sums": lambda depth: "index" + "+0" * depth + " < 5",
    "signs": lambda depth: "- - " * (depth // 2) + "index < 5",
    "alternatives": lambda depth: "index < 5" + " OR index<0" * (depth // 6),
}


@pytest.mark.parametrize("kind", DEEP)
@pytest.mark.parametrize("depth", [8, 28, 31, 32, 40, 130, 260, 4900])
def test_depth_gives_the_right_pixels_or_is_refused_on_opening(path, kind, depth):
    with gdal_messages() as messages:
        dataset = open_multidim(path, WHERE=DEEP[kind](depth))
    if dataset is None:
        assert depth > 8 and len(messages.errors) == 1 and "WHERE" in messages.errors[0]
        assert len(messages.errors[0]) < 2000
    else:
        assert (kind, depth) != ("brackets", 4900)
        radiance = dataset.GetRootGroup().OpenMDArray("photon_radiance").ReadAsArray()
        assert np.flatnonzero(np.isfinite(radiance).any(axis=-1)).tolist() == [0, 1, 2, 3, 4]
