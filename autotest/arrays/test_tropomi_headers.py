"""Files that ncgen builds from the headers of real TROPOMI products, over a measured orbit."""

import os
import re

import netCDF4
import numpy as np
import pytest

import reference
from granule import MeasuredOrbit, Spec
from map_reference import assert_shows_the_right_pixels, open_map, unit_vectors
from pairs import Pair
from support import gdal_messages, name_of, open_group, read_array, read_arrays, run

SCANLINES, PIXELS, CHANNELS = 3245, 215, 4
BLANKED = "removed date-time"


def generate(header, path):
    path.with_suffix(".cdl").write_text(header)
    run("ncgen", "-4", "-x", "-o", path, path.with_suffix(".cdl"), env=without_sanitizer())
    return path


def without_sanitizer():
    return {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}


def fill(header, granule, folder):
    """Gives the real header the granule's sizes, dates and values, and keeps all else."""
    sizes = {os.path.basename(path): size for path, size in granule.dimensions.items()}
    for name in "scanline", "spectral_channel":
        header = re.sub(rf"\b{name} = \d+", f"{name} = {sizes[name]}", header)
    for name in "time", "delta_time":
        units = granule.variable("8", name).attributes["units"]
        header = re.sub(rf'\b{name}:units = ".*"', f'{name}:units = "{units}"', header)
    for name in re.findall(rf':(\w+) = "{BLANKED}"', header):
        header = header.replace(f':{name} = "{BLANKED}"', f':{name} = "{granule.attributes[name]}"')
    path = generate(header.replace("BAND7", "BAND8"), folder / granule.file_name)
    with netCDF4.Dataset(path, "a") as root:
        root.set_auto_maskandscale(False)
        for key, variable in granule.variables.items():
            if variable.source.dtype.kind in "fiu":
                assert root[key].dtype == variable.source.dtype, key
                assert root[key].dimensions[variable.leading_time :] == variable.dimensions, key
                root[key][...] = variable.values.reshape(root[key].shape)
    return path


@pytest.fixture(scope="module")
def headers(shared_data):
    return [shared_data(f"s5p_{kind}.cdl").read_text() for kind in ("radiance", "irradiance")]


@pytest.fixture(scope="module")
def files(headers, shared_data, tmp_path_factory):
    orbit = MeasuredOrbit(shared_data("s5p_orbit_07407_geometry.nc"))
    pair = Pair.of(Spec("RA_BD8", SCANLINES, {"8": (PIXELS, CHANNELS)}, orbit, featureless=True))
    folder = tmp_path_factory.mktemp("real")
    paths = [fill(*parts, folder) for parts in zip(headers, pair, strict=True)]
    yield paths
    paths[0].unlink()


@pytest.fixture(scope="module")
def expected(files):
    return reference.evaluate(files[0], BAND="8", IRRADIANCE=files[1])


def test_the_headers_as_they_are(headers, tmp_path):
    """Their dates are blanked, and they hold no values."""
    for header, signal, shape in (
        (headers[0], "photon_radiance", (2906, 215, 480)),
        (headers[1], "photon_irradiance", (1, 215, 480)),
    ):
        with gdal_messages() as messages:
            group = open_group(name_of(generate(header, tmp_path / f"{signal}.nc")), EXTRA="all")
        assert not messages.errors
        for name in signal, "wavelength", "quality_level", "detector_column_qualification":
            assert tuple(d.GetSize() for d in group.OpenMDArray(name).GetDimensions()) == shape
        assert group.OpenMDArray("wavelength").GetUnit() == "nm"
        assert np.isnan(group.OpenMDArray(signal).ReadAsArray(count=[1, 2, 480])).all()


def test_every_array(files, expected):
    assert np.isfinite(expected["reflectance"]).mean() > 0.5
    expected.assert_all_equal(read_arrays(name_of(files[0]), IRRADIANCE="auto"))
    reference.evaluate(files[1], BAND="8").assert_all_equal(read_arrays(name_of(files[1])))


def test_harp_agrees_on_places_and_radiances(harp, files, expected):
    names = ["latitude_bounds", "longitude", "solar_zenith_angle", "wavelength", "photon_radiance"]
    theirs = harp.ingest(files[0], operations=f"keep({','.join(names)})")
    for name in names:
        ours = read_array(name_of(files[0]), name, LAYOUT="harp")
        np.testing.assert_array_equal(ours, theirs[name], name)


def test_the_real_flag_meanings(files, expected):
    mask = "ground_pixel_quality:night+geo_boundary_crossing"
    values = read_array(name_of(files[0]), "photon_radiance", MASK=mask)
    with netCDF4.Dataset(files[0]) as root:
        flags = root["BAND8_RADIANCE/STANDARD_MODE/OBSERVATIONS/ground_pixel_quality"][0].data
    bad = (flags & 24 != 0)[..., None]
    assert 0.01 < bad.mean() < 0.5
    np.testing.assert_array_equal(values, np.where(bad, np.nan, expected["photon_radiance"]))


def test_a_map_of_the_whole_orbit(files, expected):
    name = name_of(files[0], IRRADIANCE="auto")
    group = open_group(name, LAYOUT="map", RES=2)
    y, index, cells = (group.OpenMDArray(n).ReadAsArray() for n in ("y", "index", "reflectance"))
    rows, columns = np.nonzero(index >= 0)
    assert y[rows].min() == -89 and y[rows].max() == 89 and len(set(columns)) == 180
    pixels = np.unravel_index(index[rows, columns], (SCANLINES, PIXELS))
    expected.assert_equal("reflectance", cells[:, rows, columns].T, pixels)
    corners = unit_vectors(expected["longitude_bounds"], expected["latitude_bounds"])
    assert assert_shows_the_right_pixels(
        open_map(name, VARIABLE="index", RES=2), corners, samples=3000
    )


def test_a_subset_by_ncks(files, expected, tmp_path):
    cuts = ["scanline,1500,1509", "ground_pixel,100,140,2", "spectral_channel,1,2"]
    arguments = [word for cut in cuts for word in ("-d", cut)]
    run("ncks", *arguments, files[0], tmp_path / "part.nc", env=without_sanitizer())
    arrays = read_arrays(name_of(tmp_path / "part.nc"), IRRADIANCE=files[1])
    for name in "wavelength", *expected.spectra:
        expected.assert_equal(name, arrays[name], np.s_[1500:1510, 100:141:2, 1:3])
