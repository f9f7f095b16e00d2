"""Several orbits as one swath: gaps, cut-outs and overlaps, against NumPy and HARP."""

import numpy as np
import pytest

import reference
from average_reference import Overlaps
from bin_reference import binned
from folders import overpass, write_pieces
from granule import Orbit, build
from map_reference import pixels_holding, transform, unit_vectors
from pairs import sentinel5_spec
from reference import read_netcdf
from selection_reference import kilometres_from, read_table
from support import name_of, oo, open_multidim, open_raster, read_arrays, run, the_error, the_miss

# The orbits' changes, a point under all but the second, and the map's options.
PLACES = {
    "Europe": (
        [{}, {"longitude": -60}, {"longitude": 30, "latitude": 45}, {"longitude": 25.5}],
        (27.3, 46.2),
        {"RES": 0.5},
    ),
    "180 degrees": (
        [{"longitude": 179}, {}, {"longitude": -178}, {"longitude": 180, "ascending": True}],
        (-179.8, 46.3),
        {"RES": 0.5},
    ),
    "a pole": (
        [
            {"latitude": 81, "half_angle": 52, "longitude": 0},
            {},
            {"latitude": 81, "half_angle": 52, "longitude": 40},
            {"latitude": 81, "half_angle": 52, "longitude": -170},
        ],
        (10, 89.5),
        {"CRS": "EPSG:3413", "RES": 60000},
    ),
}


class Day:
    def __init__(self, place, folder):
        orbits, self.point, self.grid = PLACES[place]
        self.source = name_of(folder)
        paths = [overpass(number, **orbit).write(folder) for number, orbit in enumerate(orbits)]
        self.parts = [reference.evaluate(path, "2") for path in paths]
        self.swath = reference.evaluate(paths[0], "2")
        for name, values in self.swath.items():
            if values.ndim >= 2:
                self.swath[name] = np.concatenate([part[name] for part in self.parts])
        self.corners = unit_vectors(self.swath["longitude_bounds"], self.swath["latitude_bounds"])

    def holding(self, places, kept=None):
        """For each granule, the pixel of the joined swath that holds each place, or -1."""
        found = []
        for number in range(4):
            corners = self.corners[12 * number : 12 * number + 12].copy()
            if kept is not None:
                corners[~kept[12 * number : 12 * number + 12]] = np.nan
            own = pixels_holding(corners, places)
            found.append(np.where(own < 0, -1, own + 108 * number))
        return np.array(found)


@pytest.fixture(scope="module", params=PLACES)
def day(request, tmp_path_factory):
    return Day(request.param, tmp_path_factory.mktemp("day"))


def joined_index(arrays, granules=(0, 1, 2, 3)):
    """`granules` are those that the numbers count through."""
    first = np.array(granules)[arrays["granule"]] * 108
    return np.where(arrays["index"] < 0, -1, first + arrays["index"])


def at_the_point(arrays):
    return joined_index(arrays, (0, 2, 3))


def without_the_second(scanlines):
    return [scanline - 12 * (scanline >= 24) for scanline in scanlines]


@pytest.mark.parametrize("overlap", ["first", "latest", "nadir"])
@pytest.mark.parametrize("where", [None, "index % 2 = 0"])
def test_overlap(day, overlap, where):
    options = day.grid | {"LAYOUT": "map", "OVERLAP": overlap} | ({"WHERE": where} if where else {})
    arrays = read_arrays(day.source, WAVELENGTHS=388, **options)
    crs = day.grid.get("CRS", "EPSG:4326")
    centres = unit_vectors(*transform(*np.meshgrid(arrays["x"], arrays["y"]), crs, "EPSG:4326"))
    held = day.holding(centres.reshape(-1, 3), day.swath["index"] % 2 == 0 if where else None)
    assert ((held >= 0).sum(axis=0) > 1).sum() > 20
    rank = {"first": held, "latest": -held, "nadir": day.swath["sensor_zenith_angle"].flat[held]}
    best = np.where(held < 0, np.inf, rank[overlap]).argmin(axis=0)
    expected = np.take_along_axis(held, best[None], 0)[0]
    np.testing.assert_array_equal(joined_index(arrays).ravel(), expected)
    orbits = arrays["orbit_index"].ravel()[expected >= 0]
    np.testing.assert_array_equal(orbits, 4321 + expected[expected >= 0] // 108)


def test_an_average_takes_them_all(day):
    crs, kept = "EPSG:3413", np.ones((48, 9), bool)
    arrays = read_arrays(day.source, LAYOUT="map", RESAMPLING="average", CRS=crs, RES=90000)
    overlaps = Overlaps(day.swath, arrays["x"], arrays["y"], crs, kept)
    for name in "photon_radiance", "photon_radiance_weight", "photon_radiance_uncertainty_random":
        overlaps.assert_averaged(name, arrays[name], day.swath)
    assert np.nanmax(arrays["photon_radiance_weight"]) > 2.9


def test_blocks_are_counted_afresh_after_a_gap(day):
    expected = binned(day.swath, (5, 4), gaps=[12, 24, 36])
    arrays = read_arrays(day.source, BIN="5x4")
    assert arrays["scanline"].tolist() == [12 * n + row for n in range(4) for row in (0, 5, 10)]
    for name in set(expected) - {"orbit_index"}:
        expected.assert_equal(name, arrays[name])
    assert not open_raster(day.source, BIN="5x4").GetMetadata("GEOLOCATION")

    pixels = day.holding(unit_vectors(*day.point).reshape(1, 3))[[0, 2, 3], 0]
    blocks = pixels // 108 * 3 + pixels % 108 // 9 // 5, pixels % 9 // 2
    expected = binned(day.swath, (5, 2), gaps=[12, 24, 36])
    flat = read_arrays(day.source, BIN="5x2", POINT="{},{}".format(*day.point), LAYOUT="harp")
    for name in "index", "pixel_count", "photon_radiance", "longitude_bounds":
        expected.assert_equal(name, flat[name], blocks)


def test_a_block_that_holds_two_overpasses_is_there_once(tmp_path):
    spec = sentinel5_spec(scanlines=90, orbit=Orbit(scanline_seconds=100))
    swath = reference.evaluate(build(spec).write(tmp_path), "2")
    inside = np.abs(swath["latitude"]) <= 10
    assert np.diff(np.flatnonzero(inside[:70].any(axis=1))).max() > 15
    band = "POLYGON((-180 -10, 180 -10, 180 10, -180 10, -180 -10))"
    counts = read_arrays(name_of(tmp_path), AREA=band, BIN="70x9")["pixel_count"]
    assert counts.ravel().tolist() == [n for n in (inside[:70].sum(), inside[70:].sum()) if n]


def test_a_point_has_a_pixel_in_each_overpass(day):
    pixels = day.holding(unit_vectors(*day.point).reshape(1, 3))[:, 0]
    assert (pixels >= 0).tolist() == [True, False, True, True]
    pixels, point = pixels[pixels >= 0], "{},{}".format(*day.point)
    arrays = read_arrays(day.source, POINT=point)
    assert arrays["scanline"].tolist() == without_the_second(pixels // 9)
    assert arrays["ground_pixel"].tolist() == [*range(min(pixels % 9), max(pixels % 9) + 1)]
    assert at_the_point(arrays)[np.isfinite(arrays["photon_radiance"]).any(axis=-1)].tolist() == [
        *pixels
    ]
    flat = read_arrays(day.source, POINT=point, LAYOUT="harp")
    day.swath.assert_equal("photon_radiance", flat["photon_radiance"], np.divmod(pixels, 9))
    assert at_the_point(read_table(day.source, "footprints", POINT=point)).tolist() == [*pixels]


def test_a_radius_keeps_each_overpass_and_nothing_between(day):
    near = kilometres_from(day.swath, *day.point) <= 330
    scanlines, pixels = np.nonzero(near)
    options = {"POINT": "{},{}".format(*day.point), "RADIUS": 330}
    arrays = read_arrays(day.source, WAVELENGTHS=388, **options)
    assert arrays["scanline"].tolist() == without_the_second(sorted(set(scanlines)))
    assert arrays["ground_pixel"].tolist() == [*range(pixels.min(), pixels.max() + 1)]
    table = read_table(day.source, "footprints", **options)
    assert at_the_point(table).tolist() == np.flatnonzero(near).tolist()
    cells = at_the_point(read_arrays(day.source, LAYOUT="map", **day.grid, **options))
    assert set(cells.flat) <= {-1, *np.flatnonzero(near)} and (cells >= 0).any()


def test_a_box_is_a_miss_only_if_all_miss(day):
    west, south = day.point[0] - 0.1, day.point[1] - 0.1
    arrays = read_arrays(day.source, BBOX=f"{west},{south},{west + 0.2},{south + 0.2}")
    assert set(arrays["granule"].flat) == {0, 1, 2} and len(arrays["scanline"]) <= 6
    day.swath.assert_equal(
        "wavelength",
        arrays["wavelength"],
        np.ix_(at_the_point(arrays)[:, 0] // 9, arrays["ground_pixel"]),
    )
    the_miss(open_multidim, day.source, BBOX="100,-40,101,-39")
    the_miss(open_multidim, day.source, POINT="100,-40")


def test_geolocation_is_only_without_gaps(day):
    assert not open_raster(day.source).GetMetadata("GEOLOCATION")
    assert open_raster(day.source, TIME="2026-06-23").GetMetadata("GEOLOCATION")


def test_overpasses_of_a_swath_without_gaps(tmp_path):
    """Round the world, and so twice across a belt."""
    orbit = Orbit(scanline_seconds=60, latitude=0)
    granule = build(sentinel5_spec(scanlines=101, orbit=orbit))
    swath = reference.evaluate(granule.write(tmp_path), "2")
    write_pieces(granule, tmp_path / "day", (0, 30), (30, 101))
    latitudes = swath["latitude_bounds"]
    meets = ((latitudes.max(axis=2) > 20) & (latitudes.min(axis=2) < 21)).any(axis=1)
    assert np.count_nonzero(np.diff(meets)) == 4
    found = read_arrays(name_of(tmp_path / "day"), BBOX="-180,20,180,21")["scanline"]
    assert found.tolist() == np.flatnonzero(meets).tolist()


def test_estimated_corners_do_not_reach_across_a_gap(tmp_path):
    granule = build(sentinel5_spec(scanlines=20))
    granule.drop("2", "latitude_bounds", "longitude_bounds")
    paths = write_pieces(granule, tmp_path, (0, 6), (13, 20))
    options = {"LAYOUT": "map", "RES": 0.25, "BBOX": "15,35,40,56", "VARIABLE": "index"}
    first, second = (open_raster(path, **options).ReadAsArray() for path in paths)
    joined = open_raster(name_of(tmp_path), **options).ReadAsArray()
    np.testing.assert_array_equal(joined, np.maximum(first, second))


def test_overlap_needs_a_map(uvr):
    assert "LAYOUT=map" in the_error(open_multidim, uvr, OVERLAP="nadir")


def test_the_harp_layout_is_harpmerges(tmp_path, harp):
    (folder := tmp_path / "day").mkdir()
    spec = sentinel5_spec(fill=False)
    paths = [overpass(number, spec=spec).write(folder) for number in range(3)]
    harp.run("harpmerge", "-o", "band=2", *paths, tmp_path / "theirs.nc")
    run("gdalmdimtranslate", "-strict", *oo(LAYOUT="harp"), name_of(folder), tmp_path / "ours.nc")
    harp.check(tmp_path / "ours.nc")
    ours, theirs = read_netcdf(tmp_path / "ours.nc"), read_netcdf(tmp_path / "theirs.nc")
    for name in "orbit_index", "latitude_bounds", "longitude", "photon_radiance", "validity":
        np.testing.assert_array_equal(ours[name], theirs[name], name)
    np.testing.assert_allclose(ours["wavelength"], theirs["wavelength"], rtol=1e-6)
