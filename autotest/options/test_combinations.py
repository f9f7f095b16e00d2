"""Random sets of options give the same numbers in every API, in the name or with -oo."""

import functools
import random
import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from shapely.geometry import Point

import reference
from air_reference import NAMES as AIR
from angle_reference import ANGLES, add_angles
from area_reference import centres_in
from average_reference import Overlaps
from bin_reference import binned
from granule import BANDS, PRODUCTS, TROPOMI_BANDS, write_pair
from ground_reference import write_raster
from pairs import sentinel5_spec, tropomi_spec
from selection_reference import kilometres_from, threshold_in, window_of
from support import bands_last, name_of, open_raster, open_vector, read_array, read_arrays

MASKS = ["all", "validity:0x8001", "photon_radiance_validity"]
GRIDS = [{"RES": "0.25"}, {"CRS": "EPSG:3035", "RES": "25000"}]


@pytest.fixture(scope="module")
def products(sample, tmp_path_factory):
    """products(is_tropomi, band, falling) is a granule's path and that of its irradiance."""

    @functools.cache
    def write(is_tropomi, band, falling):
        spec = (tropomi_spec if is_tropomi else sentinel5_spec)(band, falling=falling)
        earth, sun = write_pair(spec, tmp_path_factory.mktemp("pair"))
        return earth if is_tropomi else sample(spec.product, falling=falling), sun

    return write


class Case:
    def __init__(self, products, seed, folder, under_air=False):
        self.dice = dice = random.Random(seed)
        is_tropomi = seed % 4 == 3
        if is_tropomi:
            band, bands = dice.choice(list(TROPOMI_BANDS)), TROPOMI_BANDS
            kinds, masks = ["nominal", "auto"], MASKS
        else:
            band, bands = dice.choice(PRODUCTS[dice.choice(["UVR", "UVR", "NIR", "SWR"])]), BANDS
            kinds = ["calibrated", "nominal", "auto"]
            masks = [*MASKS, "wavelength_validity:2,validity:16"]
        if under_air:
            band = "3" if is_tropomi else "2"
        self.path, sun = products(is_tropomi, band, dice.random() < 0.3)
        self.source = name_of(self.path) if is_tropomi else self.path
        self.physical = {"BAND": band} | self.some_of(IRRADIANCE=sun)
        self.metres = dice.randrange(4000) if under_air else None
        if under_air:
            self.physical["IRRADIANCE"] = sun
        if "IRRADIANCE" in self.physical:
            masks = [*masks, "photon_irradiance_validity:0x83"]
        self.physical |= self.some_of(
            LAMBDA=dice.choice(kinds),
            MASK=dice.choice(masks),
            MAX_SZA=f"{dice.uniform(35, 39) - 11 * is_tropomi:.1f}",
        )
        self.physical |= self.spectral_options(bands[band], seed % 7, folder)
        self.signal = "reflectance" if "IRRADIANCE" in self.physical else "photon_radiance"
        self.expected = reference.evaluate(self.path, **self.physical, metres=self.metres)
        west, south = dice.uniform(24, 28), dice.uniform(44, 46)
        self.box = f"{west:.2f},{south:.2f},{west + dice.uniform(0.1, 3):.2f},{south + 1.5:.2f}"
        self.point = f"{west:.2f},{south:.2f}"

    def spectral_options(self, band, kind, folder):
        dice, low, high = self.dice, band.shortest_nm, band.longest_nm

        def between(first, last, count=1):
            shares = [dice.uniform(first, last) for _ in range(count)]
            return ",".join(f"{low + (high - low) * share:.2f}" for share in shares)

        table = folder / "response.csv"
        rows = [
            f"{between(0.1 * k, 0.1 * k + 0.08)},{dice.random():.3f},{dice.random() * (k > 4):.3f}"
            for k in range(1, 8)
        ]
        table.write_text("\n".join(["nm,wide,narrow", *rows]))
        width = f"{(high - low) * dice.uniform(0.01, 0.1):.2f}"
        return [
            {},
            {"WAVELENGTHS": between(0.02, 0.98, dice.choice([1, 3]))},
            {"WAVELENGTHS": f"{low + 1}:{high - 1}:7.5"},
            {"WAVELENGTH_RANGE": f"{between(0, 0.4)},{between(0.6, 1)}"},
            {"WAVELENGTHS": between(0.2, 0.8, 3), "RESPONSE": f"box:{width}"},
            {"WAVELENGTHS": between(0.2, 0.8, 2), "RESPONSE": f"gauss:{width}"},
            {"RESPONSE": table},
        ][kind]

    def cut_out(self, place):
        """The window's source indices. Its pixels decide which channels a range keeps."""
        index = read_array(self.source, "index", BAND=self.physical["BAND"], **place)
        if "WAVELENGTH_RANGE" in self.physical:
            pixels = np.unravel_index(index, self.expected["index"].shape)
            self.expected = reference.evaluate(self.path, **self.physical, cut_out=pixels)
        return index

    def choose_pixels(self):
        """Adds EXTRA and WHERE, a place or both. Gives the window, and what it keeps."""
        dice, swath = self.dice, add_angles(self.expected)
        kept = np.ones(swath["index"].shape, bool)
        window, ways = (slice(None),) * 2, dice.choice(["W", "R", "WR", "A", "WA"])
        self.choice = {"EXTRA": dice.choice(ANGLES) + dice.choice(["", ",all"])}
        if "R" in ways:
            self.choice |= {"POINT": self.point, "RADIUS": dice.randrange(200, 400)}
            kept = kilometres_from(swath, *self.point.split(",")) <= self.choice["RADIUS"]
            window = window_of(kept)
        if "A" in ways:
            oval = Point(*map(float, self.point.split(","))).buffer(dice.uniform(2, 4), 3)
            self.choice["AREA"] = oval.wkt
            window = window_of(kept := centres_in(swath, oval))
        if "W" in ways:
            field = dice.choice([*ANGLES, "latitude", "solar_zenith_angle"])
            limit = round(float(np.nanmean(swath[field][kept])), 2)
            self.choice["WHERE"] = f"{field} < {limit}"
            kept &= swath[field] < limit
        self.cut_out({key: self.choice[key] for key in self.choice.keys() - {"EXTRA", "WHERE"}})
        add_angles(self.expected)
        return window, kept

    def some_of(self, **options):
        return {key: value for key, value in options.items() if self.dice.random() < 0.5}

    def through(self, function, **more):
        """Calls it with each option put at random in the name or among the open options."""
        options = self.physical | more | self.some_of(NUM_THREADS=self.dice.randint(1, 3))
        in_name = self.some_of(**options)
        others = {key: value for key, value in options.items() if key not in in_name}
        return function(name_of(self.path, **in_name), **others)

    def multidimensional(self, **more):
        options = self.physical | more
        arrays = read_arrays(self.source, **options)
        np.testing.assert_equal(read_arrays(name_of(self.path, **options)), arrays)
        return arrays

    def names(self, *ranks):
        return [name for name, values in self.expected.items() if values.ndim in ranks]

    def assert_from_pixels(self, name, values, index):
        """The values are the reference's at the pixels with these source indices."""
        where = np.unravel_index(index, self.expected["index"].shape)
        self.expected.assert_equal(name, values, where)


def columns(layer):
    features = [feature.items() for feature in layer]
    assert len(features) == layer.GetFeatureCount() > 0
    return {
        field: np.array([np.nan if row[field] is None else row[field] for row in features])
        for field in features[0]
    }


def assert_column(case, name, column, expected):
    """A field is null where an array has its nodata."""
    if name in case.expected.nodata:
        expected = np.where(expected == case.expected.nodata[name], np.nan, expected)
    np.testing.assert_allclose(column, expected, case.expected.tolerance.get(name, 0), err_msg=name)


@pytest.fixture(params=range(28))
def case(request, products, tmp_path):
    return Case(products, request.param, tmp_path)


@pytest.fixture
def place(case):
    place = case.dice.choice([{}, {"BBOX": case.box}, {"POINT": case.point}])
    case.cut_out(place)
    return place


def test_swath_and_harp(case, place):
    swath = case.multidimensional(**place)
    flat = case.through(read_arrays, LAYOUT="harp", **place)
    index = swath["index"]
    np.testing.assert_array_equal(
        index, case.expected["index"][swath["scanline"]][:, swath["ground_pixel"]]
    )
    if "POINT" in place:
        assert index.shape == (1, 1)
    for name in case.names(2, 3):
        case.assert_from_pixels(name, swath[name], index)
        np.testing.assert_array_equal(flat[name].reshape(swath[name].shape), swath[name], name)
        classic = bands_last(case.through(open_raster, VARIABLE=name, **place))
        np.testing.assert_array_equal(classic.reshape(swath[name].shape), swath[name], name)


def test_footprints_layer(case, place):
    dataset = case.through(open_vector, **place)
    fields = columns(dataset.GetLayerByName("footprints"))
    assert set(fields["index"]) <= set(case.multidimensional(**place)["index"].flat)
    where = np.unravel_index(fields["index"], case.expected["index"].shape)
    for name in set(case.names(2)) - {"datetime"}:
        assert_column(case, name, fields[name], case.expected[name][where])
    for name in {"photon_radiance", case.signal}:
        values = [column for field, column in fields.items() if field.startswith(name)]
        if case.expected["wavelength"].ndim == 1:
            assert_column(case, name, np.stack(values, axis=-1), case.expected[name][where])
        else:
            assert not values


def test_spectra_layer(case):
    place = case.dice.choice([{"BBOX": case.box}, {"POINT": case.point}])
    case.cut_out(place)
    dataset = case.through(open_vector, **place)
    fields = columns(dataset.GetLayerByName("spectra"))
    shape = case.expected["photon_radiance"].shape
    index = fields["index"][:: shape[2]]
    assert index.tolist() == columns(dataset.GetLayerByName("footprints"))["index"].tolist()
    where = np.unravel_index(index, shape[:2])
    for name in {"wavelength", *case.names(3)} - {"latitude_bounds", "longitude_bounds"}:
        expected = np.broadcast_to(case.expected[name], shape)[where]
        assert_column(case, name, fields[name], expected.ravel())


@pytest.mark.parametrize("resampling", ["nearest", "average"])
def test_map(case, resampling):
    options = {"LAYOUT": "map", "RESAMPLING": resampling}
    place = case.some_of(BBOX=case.box)
    options |= case.dice.choice(GRIDS) | place
    options |= case.some_of(OVERLAP="nadir", TIME="2026-06-21", SKIP_BROKEN="YES")
    kept = np.isin(case.expected["index"], case.cut_out(place))
    arrays = case.multidimensional(**options)
    index = arrays["index"]
    covered = index >= 0
    assert covered.any()
    names = [name for name in case.names(2, 3) if not name.endswith("_bounds")]
    for name in [case.signal, *case.dice.sample(names, 4)]:
        classic = case.through(open_raster, VARIABLE=name, **options).ReadAsArray()
        np.testing.assert_array_equal(classic.reshape(arrays[name].shape), arrays[name], name)
    if resampling == "nearest":
        for name in names:
            by_cell = np.moveaxis(arrays[name], 0, -1) if arrays[name].ndim == 3 else arrays[name]
            case.assert_from_pixels(name, by_cell[covered], index[covered])
    else:
        crs = options.get("CRS", "EPSG:4326")
        overlaps = Overlaps(case.expected, arrays["x"], arrays["y"], crs, kept)
        for name in [*names, *{"photon_radiance_weight", f"{case.signal}_weight"}]:
            overlaps.assert_averaged(name, arrays[name], case.expected)
    assert np.isnan(arrays["photon_radiance"][:, ~covered]).all()


def test_chosen_pixels(case):
    window, kept = case.choose_pixels()
    expected, extra = case.expected, case.choice["EXTRA"].split(",")[0]
    chosen = expected["index"][kept]

    swath = case.through(read_arrays, **case.choice)
    np.testing.assert_array_equal(swath["index"], expected["index"][window])
    expected.assert_equal(extra, swath[extra], window)
    expected.assert_equal(case.signal, swath[case.signal][kept[window]], kept)
    assert np.isnan(swath[case.signal][~kept[window]]).all()

    flat = case.through(read_arrays, LAYOUT="harp", **case.choice)
    for name in "index", extra, case.signal:
        expected.assert_equal(name, flat[name], kept)

    dataset = case.through(open_vector, **case.choice)
    fields = columns(dataset.GetLayerByName("footprints"))
    assert fields["index"].tolist() == chosen.tolist()
    assert_column(case, extra, fields[extra], expected[extra][kept])

    cells = case.through(read_arrays, LAYOUT="map", RES=0.25, **case.choice)
    covered = cells["index"] >= 0
    assert covered.any() and set(cells["index"][covered]) <= set(chosen)
    case.assert_from_pixels(extra, cells[extra][covered], cells["index"][covered])


@pytest.mark.parametrize("seed", range(7))
def test_through_the_air(products, seed, tmp_path):
    case = Case(products, seed, tmp_path, under_air=True)
    expected, extra = case.expected, case.dice.choice(AIR[2:])
    field, nm = case.dice.choice([("aerosol_index", None), ("scene_albedo", 377.5)])
    plain = {key: case.physical[key] for key in case.physical if "WAVE" not in key}
    plain |= {"RESPONSE": None, "WAVELENGTHS": nm, "metres": case.metres}
    values = reference.evaluate(case.path, **plain)[field].reshape(expected["index"].shape)
    limit = threshold_in(values)
    kept = values < limit
    options = {"ELEVATION": case.metres, "EXTRA": f"scene_albedo,{extra}"}
    options["WHERE"] = f"{field}{'_377_5' if nm else ''} < {limit}"

    flat = case.through(read_arrays, LAYOUT="harp", **options)
    cells = case.through(read_arrays, LAYOUT="map", RES=0.25, **options)
    covered = cells["index"] >= 0
    for name in "index", "scene_albedo", extra:
        expected.assert_equal(name, flat[name], kept)
        by_cell = np.moveaxis(cells[name], (-2, -1), (0, 1))
        case.assert_from_pixels(name, by_cell[covered], cells["index"][covered])
    dataset = case.through(open_vector, **options)
    expected.assert_equal(extra, columns(dataset.GetLayerByName("footprints"))[extra], kept)


@pytest.mark.parametrize("seed", range(4))
def test_a_sampled_raster(products, seed, tmp_path):
    case = Case(products, seed, tmp_path)
    # Each cell holds its longitude, whose mean over a footprint is nearly that of the corners.
    cells, grid = np.tile(np.arange(7200) / 20 - 179.975, (2, 1)), (-180, 0.05, 0, 90, 0, -90)
    middles = case.expected["longitude_bounds"].mean(axis=-1)
    limit = float(np.nanmean(middles))
    raster = write_raster(tmp_path / "east.tif", cells, grid)
    flat = case.through(read_arrays, LAYOUT="harp", SAMPLE=raster, WHERE=f"east < {limit}")
    np.testing.assert_allclose(flat["east"], middles.flat[flat["index"]], 0, 0.02)
    assert (middles < limit - 0.02).sum() <= flat["index"].size <= (middles < limit + 0.02).sum()


def test_blocks(case):
    size = case.dice.randint(1, 5), case.dice.randint(2, 4)
    expected, options = binned(case.expected, size), {"BIN": "{}x{}".format(*size)}
    expected.assert_all_equal(case.through(read_arrays, **options))
    classic = bands_last(case.through(open_raster, **options))
    expected.assert_equal(case.signal, classic)
    dataset = case.through(open_vector, **options)
    assert columns(dataset.GetLayer(0))["index"].tolist() == expected["index"].ravel().tolist()


@pytest.mark.parametrize("seed", range(8))
def test_one_period(products, seed, tmp_path):
    case = Case(products, seed, tmp_path)
    options = {"LAYOUT": "map", "PERIOD": case.dice.choice(["day", "month"]), "RES": 0.5}
    options["BBOX"] = "20,40,36,52"
    case.cut_out({"BBOX": options["BBOX"]})
    cube = case.multidimensional(**options)
    [index], [signal] = cube["index"], cube[case.signal]
    covered = index >= 0
    assert covered.any()
    case.assert_from_pixels(case.signal, np.moveaxis(signal, 0, -1)[covered], index[covered])
    classic = case.through(open_raster, **options).ReadAsArray()
    np.testing.assert_array_equal(classic.reshape(signal.shape), signal)


@pytest.mark.parametrize("seed", range(4))
def test_another_bands_pixels(products, sample, seed, tmp_path):
    case = Case(products, 4 * seed + 1, tmp_path, under_air=True)
    case.physical["IRRADIANCE"] = sample("IRR")  # With every band.
    other = case.dice.choice(["1a", "1b"])
    ground = reference.evaluate(case.path, BAND=other)
    swath = case.multidimensional(PIXELS=other)
    for name in "index", "latitude", "longitude_bounds":
        ground.assert_equal(name, swath[name])
    signal = swath[case.signal]
    assert np.isfinite(signal).any()
    classic = bands_last(case.through(open_raster, PIXELS=other))
    np.testing.assert_array_equal(classic.reshape(signal.shape), signal)


def test_every_option_is_drawn():
    listing = gdal.GetDriverByName("S5L1B").GetMetadataItem("DMD_OPENOPTIONLIST")
    used = re.findall(r"\b[A-Z_]+\b", Path(__file__).read_text())
    assert set(re.findall(r'name="(\w+)"', listing)) <= set(used)
