"""Any window, step, buffer stride and buffer type gives that part of the whole array."""

import h5py
import numpy as np
import pytest
from osgeo import gdal, gdal_array

import reference
from granule import Storage
from support import (
    bands_last,
    open_array,
    open_group,
    open_raster,
    read_arrays,
    small_granule,
    the_error,
)

VIEWS = [
    {},
    {"LAYOUT": "harp", "LAMBDA": "auto"},
    {"MASK": "all", "MAX_SZA": "36"},
    {"WAVELENGTHS": "480,340,300.2,388,389"},
    {"WAVELENGTHS": "310:490:12", "MASK": "all", "LAYOUT": "harp"},
]
STORAGES = [Storage(), Storage(chunks=(5, 4, 16)), Storage(contiguous=True)]


def random_axis(random, size):
    """A start, a count and a step. The step may be negative, or zero to repeat a value."""
    if random.random() < 0.15:
        return int(random.integers(size)), int(random.integers(2, 5)), 0
    start, step = int(random.integers(size)), int(random.choice([1, 1, 1, 2, 3, 7, -1, -2, -5]))
    room = len(range(start, size if step > 0 else -1, step))
    count = int(random.integers(1, room + 1))
    return start, count, 0 if count == 1 and random.random() < 0.5 else step


def read_strided(array, random, start, count, step, dtype):
    """Reads into a buffer with its axes in a random order and gaps between the values."""
    strides, extent = [0] * len(count), int(random.integers(1, 3))
    for axis in random.permutation(len(count)):
        strides[axis] = extent
        extent = extent * count[axis] + int(random.integers(3))
    buffer = array.Read(
        array_start_idx=start,
        count=count,
        array_step=step,
        buffer_stride=strides,
        buffer_datatype=gdal.ExtendedDataType.Create(
            gdal_array.NumericTypeCodeToGDALTypeCode(dtype)
        ),
    )
    return np.ndarray(count, dtype, buffer, strides=[s * np.dtype(dtype).itemsize for s in strides])


@pytest.mark.parametrize("storage", STORAGES, ids=["scanlines", "tiles", "contiguous"])
@pytest.mark.parametrize("options", VIEWS, ids=lambda options: "+".join(options))
def test_random_windows(sample, options, storage):
    path = sample("UVR", storage=storage)
    expected = reference.evaluate(path, BAND="2", **options)
    group = open_group(path, BAND="2", **options)
    random = np.random.default_rng(2)
    for name, whole in expected.items():
        array = group.OpenMDArray(name)
        for _ in range(12 if whole.ndim else 0):
            axes = [random_axis(random, size) for size in whole.shape]
            where = np.ix_(*(start + step * np.arange(count) for start, count, step in axes))
            own_type = np.int16 if whole.dtype == np.int8 else whole.dtype.type
            dtype = own_type if random.random() < 0.6 else np.float64
            window = read_strided(array, random, *map(list, zip(*axes, strict=True)), dtype)
            expected.assert_equal(name, window, where)


@pytest.mark.parametrize(
    ("name", "data_type", "convert"),
    [
        ("solar_zenith_angle", gdal.GDT_Byte, lambda v: np.floor(v + 0.5)),
        ("sensor_altitude", gdal.GDT_Int16, lambda v: np.full(v.shape, 32767)),
        ("datetime", gdal.GDT_Float32, np.float32),
        ("index", gdal.GDT_Float64, np.float64),
        ("photon_radiance_validity", gdal.GDT_Int32, np.int32),
        ("validity", gdal.GDT_Float32, np.float32),
        ("latitude", gdal.GDT_CFloat64, np.complex128),
        ("orbit_index", gdal.GDT_Float64, np.float64),
    ],
)
def test_buffer_types_convert_as_gdal_does(uvr, name, data_type, convert):
    buffer_type = gdal.ExtendedDataType.Create(data_type)
    values = open_array(uvr, name, BAND="2").ReadAsArray(buffer_datatype=buffer_type)
    np.testing.assert_array_equal(values, convert(reference.evaluate(uvr, BAND="2")[name]))


@pytest.mark.parametrize("name", ["photon_radiance_uncertainty_random", "wavelength"])
def test_gdals_own_views(uvr, name):
    expected = reference.evaluate(uvr, BAND="2")
    array = open_array(uvr, name, BAND="2")
    expected.assert_equal(
        name, array.GetView("[::-1,3,5:40:7]").ReadAsArray(), np.s_[::-1, 3, 5:40:7]
    )
    expected.assert_equal(name, array.Transpose([2, 1, 0]).ReadAsArray().T)
    expected.assert_equal(name, np.moveaxis(array.AsClassicDataset(1, 0).ReadAsArray(), 0, -1))


def test_advise_read_changes_no_value(uvr):
    array = open_array(uvr, "photon_radiance", BAND="2")
    assert array.AdviseRead([2, 1, 10], [5, 4, 20]) == gdal.CE_None
    reference.evaluate(uvr, BAND="2").assert_equal("photon_radiance", array.ReadAsArray())


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """Large enough to be read in several pieces, on several threads."""
    granule = small_granule(scanlines=7, bands={"2": (205, 600)})
    return granule.write(tmp_path_factory.mktemp("wide"))


@pytest.mark.threaded
@pytest.mark.parametrize("options", VIEWS[:4], ids=lambda options: "+".join(options))
def test_reads_of_many_pieces(wide, options):
    expected = reference.evaluate(wide, BAND="2", **options)
    expected.assert_all_equal(read_arrays(wide, NUM_THREADS=3, **options))
    name = "photon_radiance_uncertainty_random"
    backwards = open_array(wide, name, NUM_THREADS=3, **options).GetView("[::-1,::-2]")
    expected.assert_equal(name, backwards.ReadAsArray(), np.s_[::-1, ::-2])
    if "LAYOUT" not in options:
        dataset = open_raster(wide, VARIABLE=name, NUM_THREADS=3, **options)
        expected.assert_equal(name, bands_last(dataset))


@pytest.mark.parametrize("options", [{}, {"MASK": "all", "WAVELENGTHS": "340,380"}])
def test_no_scanline_is_read_but_those_asked_for(uvr, own_uvr, options):
    with h5py.File(own_uvr, "r+") as root:
        cubes = [v for v in root["data/band2/observation_data"].values() if v.ndim == 3]
        for cube in cubes:
            for scanline in set(range(12)) - {2, 5, 8}:
                cube.id.write_direct_chunk((scanline, 0, 0), b"not a chunk")
    expected = reference.evaluate(uvr, BAND="2", **options)
    group = open_group(own_uvr, BAND="2", **options)
    for name in [*expected.measurements, "photon_radiance_validity"]:
        array = group.OpenMDArray(name)
        expected.assert_equal(name, array.GetView("[2:9:3]").ReadAsArray(), np.s_[2:9:3])
        assert "granule.nc" in the_error(array.Read)
    expected.assert_equal("wavelength", group.OpenMDArray("wavelength").ReadAsArray())
