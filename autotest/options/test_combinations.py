"""Random sets of options give the same numbers in every API, in the name or with -oo."""

import random

import numpy as np
import pytest

import reference
from average_reference import Overlaps
from granule import BANDS, PRODUCTS
from support import bands_last, name_of, open_raster, open_vector, read_arrays

MASKS = ["all", "validity:0x8001", "photon_radiance_validity", "wavelength_validity:2,validity:16"]
GRIDS = [{"RES": "0.25"}, {"CRS": "EPSG:3035", "RES": "25000"}]


class Case:
    def __init__(self, sample, seed):
        self.dice = dice = random.Random(seed)
        product = dice.choice(["UVR", "UVR", "NIR", "SWR"])
        self.path = sample(product, falling=dice.random() < 0.3)
        band = dice.choice(PRODUCTS[product])
        low, high = BANDS[band].shortest_nm, BANDS[band].longest_nm
        inside = [f"{low + (high - low) * dice.uniform(0.02, 0.98):.2f}" for _ in range(3)]
        self.physical = {"BAND": band} | self.some_of(
            LAMBDA=dice.choice(["calibrated", "nominal", "auto"]),
            MASK=dice.choice(MASKS),
            MAX_SZA=f"{dice.uniform(35, 39):.1f}",
            WAVELENGTHS=dice.choice([inside[0], ",".join(inside), f"{low + 1}:{high - 1}:7.5"]),
        )
        self.expected = reference.evaluate(self.path, **self.physical)
        west, south = dice.uniform(24, 28), dice.uniform(44, 46)
        self.box = f"{west:.2f},{south:.2f},{west + dice.uniform(0.1, 3):.2f},{south + 1.5:.2f}"
        self.point = f"{west:.2f},{south:.2f}"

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
        arrays = read_arrays(self.path, **options)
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


@pytest.fixture(params=range(16))
def case(request, sample):
    return Case(sample, request.param)


@pytest.fixture
def place(case):
    return case.dice.choice([{}, {"BBOX": case.box}, {"POINT": case.point}])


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
    radiances = [column for name, column in fields.items() if name.startswith("photon_radiance")]
    if "WAVELENGTHS" in case.physical:
        expected = case.expected["photon_radiance"][where]
        assert_column(case, "photon_radiance", np.stack(radiances, axis=-1), expected)
    else:
        assert not radiances


def test_spectra_layer(case):
    place = case.dice.choice([{"BBOX": case.box}, {"POINT": case.point}])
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
    options |= case.dice.choice(GRIDS) | case.some_of(BBOX=case.box)
    arrays = case.multidimensional(**options)
    index = arrays["index"]
    covered = index >= 0
    assert covered.any()
    names = [name for name in case.names(2, 3) if not name.endswith("_bounds")]
    for name in ["photon_radiance", *case.dice.sample(names, 4)]:
        classic = case.through(open_raster, VARIABLE=name, **options).ReadAsArray()
        np.testing.assert_array_equal(classic.reshape(arrays[name].shape), arrays[name], name)
    if resampling == "nearest":
        for name in names:
            by_cell = np.moveaxis(arrays[name], 0, -1) if arrays[name].ndim == 3 else arrays[name]
            case.assert_from_pixels(name, by_cell[covered], index[covered])
    else:
        window = case.multidimensional(BBOX=case.box) if "BBOX" in options else case.expected
        kept = np.isin(case.expected["index"], window["index"])
        crs = options.get("CRS", "EPSG:4326")
        overlaps = Overlaps(case.expected, arrays["x"], arrays["y"], crs, kept)
        for name in [*names, "photon_radiance_weight"]:
            overlaps.assert_averaged(name, arrays[name], case.expected)
    assert np.isnan(arrays["photon_radiance"][:, ~covered]).all()
