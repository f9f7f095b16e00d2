"""Several bands on the same pixels: a list in BAND, PIXELS, and values from other bands."""

import dataclasses
from datetime import datetime

import numpy as np
import pytest
import xarray
from osgeo import gdal

import reference
from carry_reference import carried, carried_flags, shares
from granule import (
    FLOAT_FILL,
    ORBITS,
    TROPOMI_ORBIT,
    Days,
    MeasuredOrbit,
    Orbit,
    Spec,
    build,
    consecutive,
    deliver,
    irradiance_for,
    piece_of,
)
from map_reference import PASSES
from selection_reference import threshold_in
from support import (
    SMALL_BANDS,
    SMALL_ORBIT,
    arrays_of,
    attributes,
    bands_last,
    gdal_messages,
    name_of,
    oo,
    open_group,
    open_raster,
    open_vector,
    read_array,
    read_arrays,
    run,
    small_granule,
    the_error,
)

RADIANCE = "photon_radiance"
NOISE = "_uncertainty_random"
PLAIN = {"fill": False, "flags": False}
CLOSE = {"rtol": 3e-4}
# Shorter scanlines, of which none coincides with one of SMALL_ORBIT.
NIR = {"scanlines": 19, "orbit": dataclasses.replace(SMALL_ORBIT, scanline_seconds=7.3)}


def on_pixels_of(own, other, name, **how):
    return carried(shares(own, other), other[name], own["index"].shape, **how)


def assert_close(found, expected, **tolerance):
    assert np.isfinite(expected).mean() > 0.3
    np.testing.assert_allclose(found, expected, **(tolerance or CLOSE))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("products")
    sun = irradiance_for(Spec("UVR", 1, None, SMALL_ORBIT, **PLAIN))
    return {
        "UVR": small_granule("UVR", fill=False).write(folder),
        "NIR": small_granule("NIR", fill=False, **NIR).write(folder),
        "SWR": small_granule("SWR", fill=False).write(folder),
        "IRR": build(dataclasses.replace(sun, bands=SMALL_BANDS)).write(folder),
    }


@pytest.fixture(scope="module")
def folder(files):
    return name_of(files["UVR"].parent)


def test_a_list_is_one_spectrum_on_the_pixels_that_are_fewest(files):
    bands = [reference.evaluate(files["UVR"], BAND=band) for band in ("2", "1a", "1b")]
    own, group = bands[1], open_group(files["UVR"], BAND="2, band1A,1b")
    found, weights = arrays_of(group), [shares(bands[1], band) for band in bands]
    assert (attributes(group)["BAND"], attributes(group)["PIXELS"]) == ("2,1a,1b", "1a")
    for name in RADIANCE, "wavelength", f"{RADIANCE}_uncertainty_systematic", RADIANCE + NOISE:
        parts = [
            carried(shared, band[name], (12, 5), quadrature=name.endswith(NOISE))
            for shared, band in zip(weights, bands, strict=True)
        ]
        assert_close(found[name], np.concatenate(parts, axis=2))
    flags = {
        name: [
            carried_flags(w, band[name], (12, 5)) for w, band in zip(weights, bands, strict=True)
        ]
        for name in (f"{RADIANCE}_validity", "wavelength_validity")
    }
    assert (found[f"{RADIANCE}_validity"] == np.dstack(flags[f"{RADIANCE}_validity"])).all()
    assert (
        found["wavelength_validity"] == np.bitwise_or.reduce(flags["wavelength_validity"])
    ).all()
    assert (found["wavelength_validity"] != own["wavelength_validity"]).any()
    for name in "latitude", "longitude_bounds", "sensor_azimuth_angle", "index":
        np.testing.assert_array_equal(found[name], own[name])
    assert found["source_band"].tolist() == [0] * 50 + [1] * 16 + [2] * 10
    assert found["spectral_channel"].tolist() == [*range(50), *range(16), *range(10)]


def two_products(folder, orbit, other_orbit):
    paths = [
        small_granule("UVR", scanlines=9, bands={"2": (11, 4)}, orbit=orbit, **PLAIN),
        small_granule("NIR", scanlines=14, bands={"3a": (15, 4)}, orbit=other_orbit, **PLAIN),
    ]
    return [
        reference.evaluate(granule.write(folder), BAND=band)
        for granule, band in zip(paths, ("2", "3a"), strict=True)
    ]


def assert_carries_both_ways(folder, two, three):
    for own, other, options in (two, three, ("3a", "2")), (three, two, ("2", "3a")):
        with gdal_messages():
            found = read_array(name_of(folder), RADIANCE, BAND=options[0], PIXELS=options[1])
        assert_close(found, on_pixels_of(own, other, RADIANCE))


@pytest.mark.parametrize("name", PASSES)
def test_the_weights_are_the_overlaps_anywhere(name, tmp_path):
    orbit = dataclasses.replace(ORBITS[name], scanline_seconds=4)
    other = dataclasses.replace(orbit, scanline_seconds=2.3, half_angle=51)
    assert_carries_both_ways(tmp_path, *two_products(tmp_path, orbit, other))


def test_the_weights_on_a_measured_orbit(shared_data, tmp_path):
    path = shared_data("s5p_orbit_07407_geometry.nc")
    orbits = MeasuredOrbit(path, 3000, 3030), MeasuredOrbit(path, 3001, 3032)
    assert_carries_both_ways(tmp_path, *two_products(tmp_path, *orbits))


def test_a_footprint_that_is_not_convex(tmp_path):
    granule = small_granule(**PLAIN)
    for band in "1a", "2":
        for name in "longitude_bounds", "latitude_bounds":
            corners = granule.variable(band, name).values
            corners[5, 2, 1] += 0.65 * (corners[5, 2, 3] - corners[5, 2, 1])
    path = granule.write(tmp_path)
    own, other = (reference.evaluate(path, BAND=band) for band in ("1a", "2"))
    found = read_array(path, RADIANCE, BAND=2, PIXELS="1a")
    assert_close(found, on_pixels_of(own, other, RADIANCE))


def test_one_spectrum_everywhere_has_no_step_and_no_false_line(tmp_path):
    granule, random = (
        small_granule(bands={"1a": (3, 16), "2": (40, 50)}, **PLAIN),
        np.random.default_rng(1),
    )
    for band in "1a", "2":
        granule.variable(band, "radiance").values[...] = 3e-7
    found = read_array(granule.write(tmp_path / "even.nc"), RADIANCE, BAND="1a,2")
    np.testing.assert_allclose(found, 3e-7, 1e-6)

    values = granule.variable("2", "radiance").values
    values *= random.uniform(0.2, 2, (12, 40, 1))
    values[4, 20, 7] = values[6, 15:18, 9] = values[8, :5] = FLOAT_FILL
    found = read_array(granule.write(tmp_path / "gaps.nc"), RADIANCE, BAND="1a,2")[..., 16:]
    assert np.argwhere(np.isnan(found)).tolist() == [[6, 1, 9], *([8, 0, c] for c in range(50))]
    np.testing.assert_allclose(found[4, 1, 7], found[4, 1, 6], 1e-5)


def test_wavelengths_come_from_the_widest_band_that_holds_them(files, folder):
    sun = {"IRRADIANCE": files["IRR"], "MASK": "wavelength_validity"}
    blue = reference.evaluate(files["UVR"], BAND="2", WAVELENGTHS="305,460", **sun)
    red = reference.evaluate(files["NIR"], BAND="3a", WAVELENGTHS="690", **sun)
    raster = open_raster(folder, WAVELENGTHS="305,690,460", **sun)
    expected = on_pixels_of(red, blue, "reflectance")
    assert_close(bands_last(raster), np.insert(expected, 1, red["reflectance"][..., 0], axis=2))
    assert [raster.GetMetadataItem(name) for name in ("BAND", "PIXELS")] == ["2,3a", "3a"]
    assert raster.GetRasterBand(2).GetDescription() == "690.00 nm"
    np.testing.assert_array_equal(raster.GetRasterBand(3).ReadAsArray(), bands_last(raster)[..., 2])
    assert {str(files[name]) for name in ("UVR", "NIR", "IRR")} <= set(raster.GetFileList())


def test_a_table_takes_the_bands_that_are_listed(files, folder, tmp_path):
    table = tmp_path / "imager.csv"
    rows = [(nm, 0, 0, 0) for nm in (430, 470, 689, 706, 1600, 1640)]
    rows += [(450, 0, 1, 0), (697, 1, 0, 0), (1620, 0, 0, 1)]
    table.write_text("nm,red,blue,far\n" + "\n".join(",".join(map(str, r)) for r in sorted(rows)))
    with gdal_messages() as messages:
        raster = open_raster(folder, BAND="2,3a", PIXELS=2, RESPONSE=table)
        blue, red = (open_raster(folder, BAND=band, RESPONSE=table) for band in ("2", "3a"))
    assert "no band that BAND lists covers to 90 %: 'far'" in messages.warnings[0]
    assert [raster.GetRasterBand(n).GetDescription() for n in (1, 2)] == ["red", "blue"]
    own = reference.evaluate(files["UVR"], BAND="2")
    other = reference.evaluate(files["NIR"], BAND="3a") | {"red": red.ReadAsArray()}
    assert_close(
        raster.ReadAsArray(), np.stack([on_pixels_of(own, other, "red"), blue.ReadAsArray()])
    )


def test_a_range_keeps_the_channels_of_each_band(files):
    found = read_arrays(files["UVR"], BAND="1a,1b,2", WAVELENGTH_RANGE="303,320")
    counts = [
        reference.evaluate(files["UVR"], BAND=band, WAVELENGTH_RANGE="303,320")[RADIANCE].shape[2]
        for band in ("1b", "2")
    ]
    assert found["source_band"].tolist() == [1] * counts[0] + [2] * counts[1]
    assert found[RADIANCE].shape == (12, 7, sum(counts))


def test_where_and_extra_find_a_value_in_its_own_band(files, folder):
    sun = {"IRRADIANCE": files["IRR"]}
    own = reference.evaluate(files["SWR"], BAND="4", **sun)
    other = reference.evaluate(files["UVR"], BAND="2", WAVELENGTHS="388", metres=0, **sun)
    albedo = on_pixels_of(own, other, "scene_albedo")[..., 0]
    limit = threshold_in(albedo)
    where = f"scene_albedo_388 < {limit} AND reflectance_1620 > 0 AND scanline > 0"
    options = {"BAND": 4, "ELEVATION": 0, "WHERE": where, "EXTRA": "aerosol_index", **sun}
    found, kept = read_arrays(folder, **options), albedo < limit
    kept[0] = False
    assert_close(found["reflectance"], np.where(kept[..., None], own["reflectance"], np.nan))
    index = np.where(kept, on_pixels_of(own, other, "aerosol_index"), np.nan)
    assert_close(found["aerosol_index"], index, atol=0.02)
    np.testing.assert_array_equal(
        open_raster(folder, VARIABLE="aerosol_index", **options).ReadAsArray(),
        found["aerosol_index"],
    )
    assert (
        read_array(folder, "index", LAYOUT="harp", **options).tolist()
        == np.flatnonzero(kept).tolist()
    )


def test_a_cut_out_has_the_values_of_the_whole(folder):
    bands = {"BAND": "2,3a,4", "PIXELS": "1a"}
    whole = read_array(folder, RADIANCE, **bands).reshape(60, -1)
    for place in {"POINT": "27,46"}, {"POINT": "25,44", "RADIUS": 150}, {"BBOX": "26,45,27,46"}:
        found = read_arrays(folder, LAYOUT="harp", **bands, **place)
        assert_close(found[RADIANCE], whole[found["index"]], rtol=0)


def test_every_api_and_layout(folder, tmp_path):
    options = {"WAVELENGTHS": "690,460", "PIXELS": 2}
    swath = read_array(folder, RADIANCE, **options)
    cells = read_arrays(folder, LAYOUT="map", RES=0.5, **options)
    inside = cells["index"] >= 0
    assert_close(cells[RADIANCE][:, inside].T, swath.reshape(-1, 2)[cells["index"][inside]], rtol=0)
    run("gdal_translate", *oo(LAYOUT="map", RES=0.5, **options), folder, tmp_path / "map.tif")
    np.testing.assert_array_equal(
        gdal.Open(str(tmp_path / "map.tif")).ReadAsArray(), cells[RADIANCE]
    )
    binned = read_array(folder, RADIANCE, BIN="2x3", **options)[1:-1]
    assert_close(binned, swath[2:-2].reshape(4, 2, 3, 3, 2).mean(axis=(1, 3)), rtol=1e-6)
    layers = open_vector(folder, POINT="27,46", **options)
    rows = [row.items() for row in layers.GetLayerByName("spectra")]
    assert [(row["source_band"], row["band"]) for row in rows] == [(1, "2,3a"), (0, "2,3a")]
    assert_close([row[RADIANCE] for row in rows], swath.reshape(-1, 2)[rows[0]["index"]], rtol=1e-6)
    with xarray.open_dataset(name_of(folder[7:-1], **options), engine="s5l1b") as dataset:
        np.testing.assert_array_equal(dataset[RADIANCE].values, swath)


@pytest.mark.parametrize("pixels, band", [("2", "1a"), ("3a", "2")])
def test_the_noise_of_a_block_knows_what_its_pixels_share(files, folder, pixels, band):
    product = "NIR" if pixels == "3a" else "UVR"
    own = reference.evaluate(files[product], BAND=pixels)
    other = reference.evaluate(files["UVR"], BAND=band, IRRADIANCE=files["IRR"])
    weights = shares(own, other)
    rows, columns = own["index"].shape
    weights = (weights / weights.sum(axis=1, keepdims=True)).reshape(rows, columns, 12, -1)
    # The first block is as wide as the swath, and lies inside the other band's.
    block = weights[4:8].mean(axis=(0, 1))[..., None]
    value = other["reflectance"]
    photons = value * other[RADIANCE + NOISE] / other[RADIANCE]
    sun = value * other["photon_irradiance" + NOISE] / other["photon_irradiance"]
    variance = ((block * photons) ** 2).sum(axis=(0, 1)) + ((block * sun).sum(axis=0) ** 2).sum(
        axis=0
    )
    options = {"BAND": band, "PIXELS": pixels, "IRRADIANCE": files["IRR"], "BIN": f"4x{columns}"}
    assert_close(
        read_array(folder, "reflectance" + NOISE, **options)[1, 0], np.sqrt(variance), rtol=2e-3
    )
    found = read_array(folder, RADIANCE + NOISE, **options)[1, 0]
    assert_close(
        found, np.sqrt(((block * other[RADIANCE + NOISE]) ** 2).sum(axis=(0, 1))), rtol=2e-3
    )


def test_an_averaged_map_gains_no_precision_from_finer_pixels(tmp_path):
    path = small_granule(bands={"1a": (3, 4), "2": (12, 4)}, **PLAIN).write(tmp_path)
    options = {"LAYOUT": "map", "RESAMPLING": "average", "RES": 2, "BBOX": "24,44,30,48"}
    direct = read_array(path, RADIANCE + NOISE, BAND="1a", **options)
    assert_close(
        read_array(path, RADIANCE + NOISE, BAND="1a", PIXELS=2, **options), direct, rtol=0.03
    )


def test_partners_come_from_across_granules_and_never_from_another_overpass(files, tmp_path):
    nir = small_granule("NIR", fill=False, **NIR)
    for granule in consecutive(small_granule(fill=False), 4) + consecutive(nir, 5):
        granule.write(tmp_path)
    own, other = (
        reference.evaluate(files["UVR"], BAND="2"),
        reference.evaluate(files["NIR"], BAND="3a"),
    )
    options = {"BAND": "3a", "PIXELS": 2}
    with gdal_messages() as messages:
        assert_close(
            read_array(name_of(tmp_path), RADIANCE, **options), on_pixels_of(own, other, RADIANCE)
        )
    assert not messages.warnings

    (tmp_path / piece_of(nir, range(5, 10)).file_name).unlink()
    small_granule("NIR", hours_later=1.7, **NIR).write(tmp_path)
    other[RADIANCE][5:10] = np.nan
    with gdal_messages() as messages:
        assert_close(
            read_array(name_of(tmp_path), RADIANCE, **options), on_pixels_of(own, other, RADIANCE)
        )
    assert (
        len(messages.warnings) == 1 and "no granule has band 3a at the time" in messages.warnings[0]
    )

    for path in sorted(tmp_path.glob("*NIR*"))[:-1]:
        path.unlink()
    with gdal_messages() as messages:
        assert np.isnan(read_array(name_of(tmp_path), RADIANCE, **options)).all()
    assert len(messages.warnings) == 1 and "12 of the 12 scanlines" in messages.warnings[0]


def test_a_lone_file_needs_no_times(tmp_path):
    granule = small_granule(**PLAIN)
    expected = read_array(granule.write(tmp_path / "timed.nc"), RADIANCE, BAND="1a,2")
    granule.drop("2", "delta_time")
    assert_close(
        read_array(granule.write(tmp_path / "not.nc"), RADIANCE, BAND="1a,2"), expected, rtol=0
    )


def test_tropomi(tmp_path):
    orbit = dataclasses.replace(TROPOMI_ORBIT, scanline_seconds=5, half_angle=30)
    own, other = (
        reference.evaluate(
            build(Spec(f"RA_BD{band}", 6, {band: (pixels, 20)}, orbit, **PLAIN)).write(tmp_path),
            BAND=band,
            WAVELENGTHS=nm,
        )
        for band, pixels, nm in (("7", 5, "2320"), ("3", 8, "388"))
    )
    found = read_array(name_of(tmp_path / "*RA_BD*"), RADIANCE, WAVELENGTHS="388,2320")
    assert_close(found, np.dstack([on_pixels_of(own, other, RADIANCE), own[RADIANCE]]))


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Half an hour of zips, and the same unpacked."""
    folders = tmp_path_factory.mktemp("zips"), tmp_path_factory.mktemp("plain")
    for product, bands in (
        ("UVR", {"1a": (5, 8), "2": (9, 30)}),
        ("NIR", {"3a": (7, 8), "3c": (7, 8)}),
    ):
        spec = Spec(product, 6, bands, Orbit(), **PLAIN)
        for granule in Days(spec, 12 / 1440, datetime(2026, 6, 21, 8, 17)).granules():
            deliver(granule, folders[0], "deflated")
            granule.write(folders[1])
    return folders


@pytest.mark.parametrize("place", [{}, {"POINT": "27,46", "RADIUS": 200}])
def test_a_zip_is_unpacked_once_and_only_if_it_is_needed(archive, place, tmp_path):
    where = "photon_radiance_400 > 0 AND solar_zenith_angle < 90 AND validity = 0"
    options = {"WAVELENGTHS": "280,460,690,765", "WHERE": where, "LAYOUT": "map", "RES": 1, **place}
    command = "gdal_translate", "--debug", "S5L1B", *oo(**options)
    lines = run(*command, name_of(archive[0]), tmp_path / "map.tif").stderr.splitlines()
    inflated = [line.split()[2] for line in lines if line.startswith("S5L1B: inflated")]
    assert len(inflated) == len(set(inflated))
    assert sum("-NIR_" in name for name in inflated) in (range(2, 6) if place else [12])
    expected = open_raster(name_of(archive[1]), **options).ReadAsArray()
    assert np.isfinite(expected).sum(axis=(1, 2)).min() > 5
    np.testing.assert_array_equal(gdal.Open(str(tmp_path / "map.tif")).ReadAsArray(), expected)


def test_each_period_is_the_map_of_its_time(archive, tmp_path):
    """The second day has no NIR."""
    for path in archive[1].iterdir():
        (tmp_path / path.name).symlink_to(path)
    small_granule(bands={"1a": (5, 8), "2": (9, 30)}, hours_later=24, **PLAIN).write(tmp_path)
    options = {"LAYOUT": "map", "RES": 1, "BBOX": "20,40,35,52", "PIXELS": 2}
    for bands in {"WAVELENGTHS": "690,460"}, {"BAND": "3a,2", "WAVELENGTH_RANGE": "480,695"}:
        with gdal_messages() as messages:
            cube = read_array(name_of(tmp_path), RADIANCE, PERIOD="day", **bands, **options)
        assert_close(cube[0], read_array(name_of(archive[1]), RADIANCE, **bands, **options), rtol=0)
        assert np.isnan(cube[1, 0]).all() and np.isfinite(cube[1, -1]).any()
        assert len(messages.warnings) == 1 and "band 3a" in messages.warnings[0]


def test_the_menu_of_both_products_has_true_colour(files, folder):
    name, title = open_raster(folder).GetSubDatasets()[0]
    expected = open_raster(folder, LAYOUT="map", IRRADIANCE="auto", WAVELENGTHS="686,495,460")
    assert "True colour" in title
    window = 150, 100, 40, 20
    assert_close(gdal.Open(name).ReadAsArray(*window), expected.ReadAsArray(*window), rtol=0)
    assert "True colour" not in str(open_raster(files["UVR"]).GetSubDatasets())


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"BAND": "1a,9"}, "BAND=1a,9 is not valid; expected one of 1a,"),
        ({"BAND": "1a,"}, "BAND=1a, is not valid"),
        ({"BAND": "2,all"}, "BAND=2,all is not valid"),
        ({"BAND": "2,1a,band2"}, "BAND lists band 2 more than once"),
        ({"BAND": "2,4"}, "BAND=4 is not in this file"),
        ({"BAND": "2", "PIXELS": "3a"}, "PIXELS=3a: "),
        ({"BAND": "all", "PIXELS": "2"}, "for PIXELS list the bands"),
        ({"WAVELENGTHS": "280,400,600"}, "600 nm is in no band"),
        (
            {"BAND": "1a,1b", "WAVELENGTHS": "280,400"},
            "400 nm is in no band that BAND lists; it is in band 2",
        ),
        ({"BAND": "1a,2", "WHERE": "photon_radiance_600 > 0"}, "600 nm is outside"),
        (
            {"BAND": "1a,2", "WHERE": "latitude_400 > 0"},
            "only a spectral variable takes a wavelength",
        ),
        ({"BAND": "1a,2", "EXTRA": "aerosol_index"}, "IRRADIANCE"),
    ],
)
def test_bad_requests(files, options, cause):
    assert cause in the_error(
        gdal.OpenEx, name_of(files["UVR"], **options), gdal.OF_MULTIDIM_RASTER
    )


def test_the_sun_has_no_common_pixels(files):
    assert "an irradiance product has none" in the_error(open_raster, files["IRR"], BAND="2,4")
