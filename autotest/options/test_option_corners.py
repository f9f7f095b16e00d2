"""Options that meet at a band's end, at fill, or in a name."""

import netCDF4
import numpy as np
import pytest

import reference
from granule import FLOAT_FILL, build
from pairs import tropomi_spec
from support import name_of, open_array, open_group, open_vector, read_array, small_granule


def place_of(swath, pixel):
    return f"{swath['longitude'][pixel]},{swath['latitude'][pixel]}"


@pytest.mark.parametrize("ends", [(200, 600), (270, 300), (310, 400)], ids=str)
def test_all_bands_give_a_pixel_just_its_channels_in_a_range(tmp_path, ends):
    path = small_granule(bands={"1a": (9, 16), "1b": (9, 10), "2": (9, 50)}, fill=False).write(
        tmp_path
    )
    swaths = {band: reference.evaluate(path, BAND=band) for band in ("1a", "1b", "2")}
    for pixel in np.ndindex(2, 9):
        point = place_of(swaths["2"], pixel)
        root = open_group(path, BAND="all", POINT=point, WAVELENGTH_RANGE="{},{}".format(*ends))
        shown = {
            name: root.OpenGroup(name).OpenMDArray("spectral_channel").ReadAsArray().tolist()
            for name in root.GetGroupNames()
        }
        own = {f"band{band}": swath["wavelength"][pixel] for band, swath in swaths.items()}
        inside = {
            name: np.flatnonzero((nm >= ends[0]) & (nm <= ends[1])) for name, nm in own.items()
        }
        assert shown == {name: list(channels) for name, channels in inside.items() if channels.size}


def test_a_range_at_a_pixel_without_wavelengths_takes_the_bands_channels(tmp_path):
    granule = small_granule(fill=False)
    granule.variable("2", "calibrated_wavelength_coefficients").values[3, 4] = FLOAT_FILL
    path = granule.write(tmp_path)
    swath = reference.evaluate(path, BAND="2")
    inside = ((swath["wavelength"] >= 400) & (swath["wavelength"] <= 450)).any(axis=(0, 1))
    options = {"POINT": place_of(swath, (3, 4)), "WAVELENGTH_RANGE": "400,450"}
    np.testing.assert_array_equal(
        read_array(path, "spectral_channel", **options), *inside.nonzero()
    )


def test_an_average_beside_a_fill_wavelength_is_the_same_whatever_else_is_asked(tmp_path):
    granule = build(tropomi_spec("3", bands={"3": (4, 50)}))
    table = granule.variable("3", "nominal_wavelength").values
    centre = float(table[..., 25].mean())
    table[..., 0, 22] = FLOAT_FILL
    name = name_of(granule.write(tmp_path))
    for nm in centre + np.linspace(-1, 3, 9):
        alone, second = (
            read_array(name, "spectral_coverage", RESPONSE="box:8", WAVELENGTHS=wanted)[..., -1]
            for wanted in (nm, f"{nm - 12},{nm}")
        )
        np.testing.assert_array_equal(alone, second)


@pytest.fixture
def namesakes(own_uvr):
    with netCDF4.Dataset(own_uvr, "a") as root:
        band, axes = root["data/band2"], ("scanline", "ground_pixel")
        for name in "distance", "photon_radiance_388":
            band.createVariable(name, "f4", axes)[...] = 1
        count = band.createVariable("count", "i2", axes)
        count[...] = -1
        count.setncattr("missing_value", "NaN")
    return own_uvr


def test_stored_variables_yield_to_our_fields(namesakes):
    swath = reference.evaluate(namesakes, BAND="2", WAVELENGTHS="388")
    circle = {"POINT": place_of(swath, (5, 4)), "RADIUS": 300, "WHERE": "distance < 5"}
    dataset = open_vector(namesakes, EXTRA="all", WAVELENGTHS=388, **circle)
    (row,) = dataset.GetLayerByName("footprints")
    assert row["index"] == swath["index"][5, 4]
    assert row["photon_radiance_388"] == pytest.approx(swath["photon_radiance"][5, 4, 0], 1e-6, 0)


def test_a_missing_value_of_nan_gives_an_integer_no_nodata(namesakes):
    assert open_array(namesakes, "count", BAND="2").GetNoDataValueAsDouble() is None
