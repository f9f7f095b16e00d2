"""A granule that is cut into pieces, and opened as a folder, is that granule."""

import random
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
from osgeo import gdal

from folders import with_warnings
from granule import build, deliver, piece_of
from pairs import sentinel5_spec, sun_for, tropomi_spec
from selection_reference import read_table
from support import attributes, name_of, open_group, open_raster, read_arrays

SCANLINES = 40  # More than two strips of footprints.
NEW = {"granule", "granule_name", "index", "orbit_index"}


class Delivery:
    def __init__(self, seed, root):
        self.dice = dice = random.Random(seed)
        self.is_tropomi = seed % 4 == 3
        make = tropomi_spec if self.is_tropomi else sentinel5_spec
        spec = make(scanlines=SCANLINES, extras=not self.is_tropomi, falling=seed % 5 == 0)
        granule = build(spec)
        if seed % 8 == 1:
            granule.drop("2", "latitude_bounds", "longitude_bounds")
        self.folder = root / "pieces"
        self.folder.mkdir()
        self.whole = name_of(granule.write(root / "whole.nc"))
        self.sun = sun_for(spec).write(self.folder)

        cuts = sorted({0, SCANLINES, *dice.sample(range(3, SCANLINES - 3), 4)})
        cuts = sorted({*cuts, cuts[2] + 1})
        runs = [
            range(max(start - dice.choice([0, 0, 2]), 0), stop)
            if stop - start > 1
            else range(start, stop)
            for start, stop in pairwise(cuts)
        ]
        runs += dice.sample(runs, 2)
        self.repeats = sum(map(len, runs)) - SCANLINES
        self.starts = {}
        for number, run in enumerate(runs):
            piece = piece_of(granule, run, timedelta(hours=number))
            place = self.folder
            if dice.random() < 0.2:
                (place := self.folder / f"unpacked{number}").mkdir()
            path = deliver(
                piece, place, dice.choice([None, None, "stored", "deflated", "bzip2", "gzip"])
            )
            if dice.random() < 0.3:
                path = path.rename(path.with_name(f"{dice.random():.6f}{''.join(path.suffixes)}"))
            self.starts[path.name] = run.start
        self.pieces = name_of(self.folder)

    def some_of(self, **options):
        return {key: value for key, value in options.items() if self.dice.random() < 0.5}

    def options(self):
        dice = self.dice
        options = self.some_of(
            IRRADIANCE=self.sun,
            MASK="all",
            MAX_SZA=38,
            LAMBDA="auto",
            NUM_THREADS=dice.randint(1, 3),
        )
        options |= self.some_of(WHERE=dice.choice(["glint_angle > 30", "scanline % 3 <> 1"]))
        if "IRRADIANCE" in options and self.dice.random() < 0.5:
            options |= {"WHERE": "reflectance_388 < 0.5", "EXTRA": "aerosol_index"}
        options = self.some_of(EXTRA=dice.choice(["scattering_angle", "radiance_noise"])) | options
        options |= dice.choice(
            [
                {},
                {"WAVELENGTHS": "340,388"},
                {"WAVELENGTH_RANGE": "350,390"},
                {"WAVELENGTHS": "350,370", "RESPONSE": "gauss:10"},
            ]
        )
        options |= self.some_of(BIN=f"{dice.randint(2, 5)}x{dice.randint(1, 4)}")
        point = f"{dice.uniform(26, 28):.2f},{dice.uniform(42, 50):.2f}"
        place = dice.choice(
            [
                {},
                {},
                {"BBOX": "24,40,28,52"},
                {"AREA": "POLYGON((23 40,31 44,26 53,23 40))"},
                {"POINT": point, "RADIUS": 400},
            ]
        )
        if place and "scanline" in options.get("WHERE", ""):  # Which then counts from elsewhere.
            options["WHERE"] = "ground_pixel % 3 <> 1"
        return options | place

    def scanlines_of(self, names):
        """Those of the uncut file that these granules give."""
        root, _ = with_warnings(open_group, self.pieces)
        givers = np.array(attributes(root)["GRANULES"])[root.OpenMDArray("granule").ReadAsArray()]
        return np.flatnonzero(np.isin(givers[:, 0], names))

    def assert_same(self, found, expected, names, width):
        """But for what differs in a joined dataset."""
        if "scanline" in found:
            found["scanline"] = self.scanlines_of(names)[found["scanline"]]
        assert set(found) - NEW == set(expected) - NEW
        for name in set(expected) - NEW:
            np.testing.assert_array_equal(found[name], expected[name], name)
        is_there = expected["index"] >= 0
        first = np.array([self.starts[name] for name in names])[found["granule"]] * width
        np.testing.assert_array_equal(
            (first + found["index"])[is_there], expected["index"][is_there]
        )
        assert (found["granule"][~is_there] == -1).all()
        assert (found["orbit_index"][is_there] == 4321).all()

    def compare(self, read, **options):
        root, warnings = with_warnings(open_group, self.pieces, **options)
        assert len(warnings) == 1 and f" {self.repeats} scanline" in warnings[0]
        names, width = np.atleast_1d(attributes(root)["GRANULES"]), 10 if self.is_tropomi else 9
        found, _ = with_warnings(read, self.pieces, **options)
        self.assert_same(found, read(self.whole, **options), names, width)


@pytest.fixture(scope="module", params=range(10))
def delivery(request, tmp_path_factory):
    return Delivery(request.param, tmp_path_factory.mktemp("delivery"))


@pytest.mark.threaded
@pytest.mark.parametrize("layout", ["swath", "harp"])
def test_arrays(delivery, layout):
    delivery.compare(read_arrays, LAYOUT=layout, **delivery.options())


def test_a_point(delivery):
    delivery.compare(read_arrays, POINT=f"27,{delivery.dice.uniform(44, 48):.2f}")


@pytest.mark.parametrize("resampling", ["nearest", "average"])
def test_maps(delivery, resampling):
    options = delivery.options() | {"LAYOUT": "map", "RES": 0.5, "RESAMPLING": resampling}
    options |= delivery.some_of(OVERLAP=delivery.dice.choice(["latest", "nadir"]))
    delivery.compare(read_arrays, **options)
    found, _ = with_warnings(open_raster, delivery.pieces, **options)
    expected = open_raster(delivery.whole, **options)
    assert found.GetGeoTransform() == expected.GetGeoTransform()
    np.testing.assert_array_equal(found.ReadAsArray(), expected.ReadAsArray())


def test_layers(delivery):
    options = delivery.options()
    delivery.compare(lambda source, **given: read_table(source, "footprints", **given), **options)
    options = {"POINT": "27,46", "RADIUS": 60, "WAVELENGTH_RANGE": "350,380"} | delivery.some_of(
        IRRADIANCE=delivery.sun
    )
    delivery.compare(lambda source, **given: read_table(source, "spectra", **given), **options)


def test_gdalwarp(delivery):
    def warp(source):
        raster = open_raster(source, WAVELENGTHS=388)
        return gdal.Warp("", raster, format="MEM", geoloc=True, xRes=1, yRes=1).ReadAsArray()

    found, _ = with_warnings(warp, delivery.pieces)
    assert np.isfinite(found).any()
    np.testing.assert_array_equal(found, warp(delivery.whole))
