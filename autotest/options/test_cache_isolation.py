"""Datasets of one file share a cache, and none is ever served another's values."""

import random
import time

import numpy as np
import pytest
from osgeo import gdal

from ground_reference import HILLS, write_raster
from support import attributes, open_group, open_raster, small_granule

CIRCLES = [{"POINT": "27,46", "RADIUS": km} for km in ("300", "310")]
AREAS = [{"AREA": f"POLYGON((23 43, 31 43, 31 49, {x} 46, 23 49, 23 43))"} for x in (26, 28)]
# The values of each choice; {} leaves it out.
CHOICES = [
    [{"BAND": "2"}, {"BAND": "1b"}],
    [{}, {"LAMBDA": "nominal"}, {"LAMBDA": "auto"}],
    [{}, {"BBOX": "25,44,29,47"}, {"BBOX": "26,45,30,48"}, *CIRCLES, *AREAS],
    [
        {},
        {"WHERE": "ground_pixel > 3"},
        {"WHERE": "scanline <> 6"},
        {"WHERE": "cloud_fraction > 0.2 OR scanline = 6"},
    ],
    [{}, {"EXTRA": "quality_level,slit_width"}, {"EXTRA": "channel_gain"}],
    [{}, {"IRRADIANCE": "sun.nc"}, {"IRRADIANCE": "other_sun.nc"}],
    [{}, {"ELEVATION": "900"}, {"ELEVATION": "2000"}, {"ELEVATION": "hills.tif"}],
    [{}, {"SAMPLE": "hills.tif"}, {"SAMPLE": "other_hills.tif"}],
    [{}, {"MASK": "all"}, {"MASK": "photon_radiance_validity:1"}, {"MASK": "validity"}],
    [{}, {"MAX_SZA": "26"}, {"MAX_SZA": "28"}],
    [
        {},
        {"WAVELENGTHS": "303,306"},
        {"WAVELENGTHS": "306,303"},
        {"WAVELENGTHS": "304,306"},
        {"WAVELENGTHS": "303,306", "RESPONSE": "box:2"},
        {"WAVELENGTHS": "303,306", "RESPONSE": "gauss:1"},
        {"RESPONSE": "one.csv"},
        {"RESPONSE": "other.csv"},
        {"WAVELENGTH_RANGE": "302,309"},
        {"WAVELENGTH_RANGE": "305,309"},
    ],
    [{}, {"BIN": "2x2"}, {"BIN": "2x3"}, {"BIN": "3x2"}],
    [
        {},
        {"LAYOUT": "harp"},
        {"LAYOUT": "map", "RES": "0.5"},
        {"LAYOUT": "map", "RES": "0.4"},
        {"LAYOUT": "map", "RES": "0.5", "RESAMPLING": "average"},
        {"LAYOUT": "map", "RES": "50000", "CRS": "EPSG:3035"},
        {"LAYOUT": "map", "RES": "50000", "CRS": "EPSG:3857"},
    ],
]


@pytest.fixture(scope="module")
def granule(tmp_path_factory):
    folder = tmp_path_factory.mktemp("isolation")
    path = small_granule(extras=True).write(folder)
    for seed, name in enumerate(["sun.nc", "other_sun.nc"]):
        small_granule("IRR", seed=seed).write(folder / name)
    (folder / "one.csv").write_text("303,1\n307,1\n")
    (folder / "other.csv").write_text("304,1\n306,1\n")
    write_raster(folder / "hills.tif")
    write_raster(folder / "other_hills.tif", HILLS[::-1], Description="hills")
    time.sleep(0.1)  # a file that has only just changed shares nothing
    return path


def thin_reads(group):
    """Every array, or of a cube its first channel: the read that is kept as a slab."""
    values = {}
    names = group.GetMDArrayNames()
    if "reflectance" in names and attributes(group)["BAND"] == "2":
        names.append("aerosol_index")
        if not {"WAVELENGTHS", "WAVELENGTH_RANGE", "RESPONSE"} & set(attributes(group)):
            names.append("scene_albedo")  # Which has no values at the wavelengths of CHOICES.
    for name in names:
        array = group.OpenMDArray(name)
        spectral = ("spectral_channel", "spectral", "wavelength")
        count = [1 if d.GetName() in spectral else d.GetSize() for d in array.GetDimensions()]
        values[name] = array.ReadAsArray(count=count) if count else array.ReadAsArray()
    return values


def test_the_cache_is_shared_at_all(granule):
    def decodes(dataset):
        said = []
        gdal.SetConfigOption("CPL_DEBUG", "S5L1B")
        gdal.PushErrorHandler(lambda _level, _number, text: said.append(text))
        try:
            dataset.GetRasterBand(1).ReadAsArray()
        finally:
            gdal.PopErrorHandler()
            gdal.SetConfigOption("CPL_DEBUG", None)
        return [text for text in said if "chunks decoded" in text]

    first, second = (open_raster(granule, BAND="2", MASK="all") for _ in range(2))
    assert decodes(first) and not decodes(second)


@pytest.mark.parametrize("seed", range(6 * len(CHOICES)))
def test_two_option_sets_that_differ_in_one_choice(granule, seed, monkeypatch):
    monkeypatch.chdir(granule.parent)
    chance = random.Random(seed)
    picks = [chance.sample(values, 2) for values in CHOICES]
    pair = [{}, {}]
    for number, (one, other) in enumerate(picks):
        pair[0].update(one)
        pair[1].update(other if number == seed % len(CHOICES) else one)

    alone = []
    for options in pair:  # the entries go when the last dataset closes
        alone.append(thin_reads(open_group(granule, **options)))
    groups = [open_group(granule, **options) for options in pair]
    for which in 0, 1, 0:
        np.testing.assert_equal(thin_reads(groups[which]), alone[which], err_msg=str(pair))
