"""No order of reading falls off a cliff. Work is counted in bytes read from the file.

The driver keeps no compressed bytes of a local file, so a byte read is a byte inflated.
"""

import ctypes
import functools
import math
import shutil
import threading
import time

import numpy as np
import pytest
from osgeo import gdal

from granule import Storage
from hdf5_edits import (
    PERIOD,
    RADIANCE,
    one_band,
    replace,
    stored_size,
    write_long_granule,
)
from passes import at_most
from processes import (
    bytes_read,
    in_fresh_process,
    peak_resident_bytes,
    reset_peak,
    resident_bytes,
)
from support import bands_last, gdal_messages, name_of, open_array, open_group, open_raster

SHAPE = SCANLINES, PIXELS, CHANNELS = 120, 100, 300
CUBE_BYTES = 4 * math.prod(SHAPE)
MB = 1 << 20


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("orders") / "granule.nc"
    return path, write_long_granule(path, *SHAPE)


@pytest.fixture
def path(written):
    return written[0]


@pytest.fixture(scope="module")
def cube(written):
    return written[1]["photon_radiance"][np.arange(SCANLINES) % PERIOD]


@pytest.fixture(autouse=True)
def no_side_cars(monkeypatch):
    monkeypatch.setenv("GDAL_PAM_ENABLED", "NO")


def each_band(raster, order=range(CHANNELS)):
    values = {channel: raster.GetRasterBand(channel + 1).ReadAsArray() for channel in order}
    return np.stack([values[channel] for channel in range(CHANNELS)], axis=-1)


def each_row_of_each_band(path):
    raster = open_raster(path)
    bands = [raster.GetRasterBand(channel + 1) for channel in range(CHANNELS)]
    rows = b"".join(band.ReadRaster(0, y, PIXELS, 1) for band in bands for y in range(SCANLINES))
    return np.frombuffer(rows, np.float32).reshape(CHANNELS, SCANLINES, PIXELS).transpose(1, 2, 0)


def each_channel(path):
    array = open_array(path, "photon_radiance")
    return np.dstack(
        [array.ReadAsArray([0, 0, c], [SCANLINES, PIXELS, 1]) for c in range(CHANNELS)]
    )


def geotiff(write):
    """The output is in memory, where reading it back is not counted."""
    write("/vsimem/copy.tif")
    values = bands_last(gdal.Open("/vsimem/copy.tif"))
    gdal.Unlink("/vsimem/copy.tif")
    return values


def translate(path, options):
    return geotiff(lambda output: gdal.Translate(output, str(path), options=options))


def multidimensional_translate(path):
    arrays = ["name=photon_radiance,transpose=[2,0,1]"]
    return geotiff(lambda output: gdal.MultiDimTranslate(output, str(path), arraySpecs=arrays))


ORDERS = {
    "ReadAsArray": lambda path: each_band(open_raster(path)),
    "ReadAsArray, last band first": lambda p: each_band(open_raster(p), range(CHANNELS)[::-1]),
    "row by row": each_row_of_each_band,
    "multidimensional": each_channel,
    "gdal_translate, by band": lambda path: translate(path, "-co INTERLEAVE=BAND"),
    "gdal_translate, by pixel": lambda path: translate(path, "-co INTERLEAVE=PIXEL"),
    "gdal_translate, through a VRT": lambda p: translate(p, "-co INTERLEAVE=BAND -a_nodata nan"),
    "gdalmdimtranslate": multidimensional_translate,
    "gdalmdimtranslate, as it is": lambda path: geotiff(
        lambda output: gdal.MultiDimTranslate(output, str(path), arraySpecs=["photon_radiance"])
    ),
}


@pytest.fixture(params=[2 * MB, 16 * MB], ids=["a seventh fits", "all fits"])
def allowed(request, cache_max):
    """Sets the budget, and gives the passes that are promised under it."""
    cache_max(2 * request.param)
    return math.ceil(CUBE_BYTES / request.param) + 2


@pytest.mark.parametrize("order", ORDERS)
def test_band_after_band(path, cube, allowed, order):
    with at_most(allowed, path):
        values = ORDERS[order](path)
    assert np.array_equal(values, cube, equal_nan=True)


def test_statistics_of_every_band(path, cube, allowed):
    with at_most(allowed, path):
        raster = open_raster(path)
        found = [raster.GetRasterBand(c + 1).ComputeStatistics(False) for c in range(CHANNELS)]
    kinds = np.nanmin, np.nanmax, np.nanmean, np.nanstd
    expected = [kind(cube.astype(np.float64), axis=(0, 1)) for kind in kinds]
    np.testing.assert_allclose(np.transpose(found), expected, rtol=1e-5)


def test_band_after_band_of_an_uncertainty(written, path, allowed):
    name = "photon_radiance_uncertainty_random"
    with at_most(allowed, path, ["radiance", "radiance_noise"]):
        values = each_band(open_raster(path, VARIABLE=name))
    written[1].assert_equal(name, values, np.arange(SCANLINES) % PERIOD)


def test_spectrum_after_spectrum(path, cube, cache_max):
    cache_max(4 * MB)
    with at_most(2, path):
        array = open_array(path, "photon_radiance")
        for s, p in np.ndindex(SCANLINES, 10):
            assert array.Read([s, 10 * p, 0], [1, 1, CHANNELS]) == cube[s, 10 * p].tobytes()


@pytest.mark.parametrize("layout", ["swath", "map"])
@pytest.mark.parametrize("wavelengths", ["340,380,480", "310:490:20"])
@pytest.mark.parametrize("by_band", [False, True])
def test_all_wavelengths_come_from_one_pass(path, cache_max, wavelengths, by_band, layout):
    cache_max(8 * MB)
    options = {"LAYOUT": "map", "RES": 0.2} if layout == "map" else {}
    open_raster(path, WAVELENGTHS=wavelengths, **options)  # PROJ reads its database once.
    with at_most(1, path):
        raster = open_raster(path, WAVELENGTHS=wavelengths, **options)
        bands = [raster.GetRasterBand(n + 1) for n in range(raster.RasterCount)]
        values = [band.ReadAsArray() for band in bands] if by_band else raster.ReadAsArray()
    assert np.isfinite(values).mean() > 0.3


@pytest.fixture(scope="module")
def one_chunk(cube, tmp_path_factory):
    granule = one_band(
        scanlines=SCANLINES, bands={"2": SHAPE[1:]}, storage=Storage(chunks=(0, 0, 0), deflate=1)
    )
    granule.drop("2", "radiance_error", "radiance_noise", "spectral_channel_quality")
    granule.variable("2", "radiance").values = cube
    return granule.write(tmp_path_factory.mktemp("one_chunk"))


def test_band_after_band_with_chunks_of_a_third_of_the_budget(one_chunk, cube, tmp_path, cache_max):
    path = shutil.copy(one_chunk, tmp_path)
    replace(path, RADIANCE, data=cube, chunks=(12, *SHAPE[1:]), compression=1, shuffle=True)
    cache_max(8 * MB)
    with at_most(math.ceil(CUBE_BYTES / (4 * MB)) + 2, path):
        values = each_band(open_raster(path))
    assert np.array_equal(values, cube, equal_nan=True)


def each_scanline(path):
    array = open_array(path, "photon_radiance")
    return np.concatenate([array.ReadAsArray([s, 0, 0], [1, *SHAPE[1:]]) for s in range(SCANLINES)])


@pytest.mark.parametrize(
    "read",
    [
        each_scanline,
        lambda path: bands_last(open_raster(path, NUM_THREADS=8)),
        ORDERS["ReadAsArray"],
        ORDERS["gdal_translate, by pixel"],
    ],
    ids=["by scanline", "at once, on threads", "by band", "gdal_translate"],
)
def test_a_chunk_larger_than_the_budget_is_inflated_once(one_chunk, cube, cache_max, read):
    cache_max(4 * MB)
    with at_most(1, one_chunk):
        values = read(one_chunk)
    assert np.array_equal(values, cube, equal_nan=True)


@pytest.fixture(scope="module")
def lengths(tmp_path_factory):
    """Two granules of full width, one with ten times the scanlines of the other."""
    folder = tmp_path_factory.mktemp("lengths")
    for scanlines in 100, 1000:
        write_long_granule(folder / f"{scanlines}.nc", scanlines, 41, 1200)
    yield folder / "100.nc", folder / "1000.nc"
    (folder / "1000.nc").unlink()


def cost(job, path):
    job(path)  # Whatever GDAL and PROJ read once.
    before = bytes_read()
    job(path)
    return bytes_read() - before


def describe_raster(path):
    return gdal.Info(str(path), showMetadata=True)


def describe_arrays(path):
    return gdal.MultiDimInfo(str(path))


def one_spectrum(path):
    group = open_group(path)
    for name in "photon_radiance", "photon_radiance_uncertainty_random", "wavelength":
        group.OpenMDArray(name).Read([70, 20, 0], [1, 1, 1200])


def one_classic_spectrum(path):
    raster = open_raster(path)
    for channel in range(1200):
        raster.GetRasterBand(channel + 1).ReadRaster(20, 70, 1, 1)


@pytest.mark.parametrize(
    ("job", "chunks"),
    [
        (open_raster, 0),
        (open_group, 0),
        (functools.partial(open_raster, WAVELENGTHS="388", MASK="all"), 0),
        (describe_raster, 0),
        (describe_arrays, 0),
        (one_spectrum, 2),
        (one_classic_spectrum, 2),
    ],
    ids=lambda value: getattr(value, "__name__", None),
)
def test_cost_does_not_grow_with_the_scanlines(lengths, job, chunks):
    short, long = (cost(job, path) for path in lengths)
    chunk = stored_size(lengths[0]) / 100
    print(f"{short} and {long} bytes; a radiance chunk has {chunk:.0f}")
    assert 0 < long <= 1.25 * short
    assert long < (chunks + 1) * chunk


def test_datasets_of_one_file_share_what_is_cached(path, cube, cache_max):
    """QGIS reopens a dataset to draw it."""
    cache_max(32 * MB)
    time.sleep(0.1)  # A file that changed within the last tick of its clock shares nothing.
    with at_most(1, path):
        first = open_raster(path)
        for raster in first, open_raster(path), open_raster(name_of(path, "band2")):
            np.testing.assert_array_equal(raster.GetRasterBand(8).ReadAsArray(), cube[..., 7])


def growth_while_scanning(paths):
    rasters = [open_raster(path) for path in paths]
    rasters[0].GetRasterBand(1).ReadRaster(0, 0, 1, 1)
    reset_peak()
    before = resident_bytes()
    for channel in range(CHANNELS):
        for raster in rasters:
            raster.GetRasterBand(channel + 1).ReadRaster()
    return peak_resident_bytes() - before


@pytest.mark.measures_memory
def test_open_datasets_share_one_budget(path, tmp_path):
    """Each cube would fit the budget alone. Copies, since datasets of one file share more."""
    copies = [tmp_path / f"{number}.nc" for number in range(8)]
    for copy in copies:
        copy.write_bytes(path.read_bytes())
    growth = in_fresh_process(
        growth_while_scanning, copies, GDAL_CACHEMAX="48", GDAL_NUM_THREADS="2"
    )
    print(f"grew by {growth / MB:.0f} MB")
    assert growth <= (24 + 16) * MB  # The budget, and working buffers.


def test_datasets_read_in_step_each_get_a_share(path, tmp_path, cache_max):
    """As gdal_calc does with two files."""
    cache_max(8 * MB)
    (tmp_path / "copy.nc").write_bytes(path.read_bytes())
    share = 4 * MB / 2
    with at_most(2 * (2 * math.ceil(CUBE_BYTES / share) + 2), path):
        rasters = open_raster(path), open_raster(tmp_path / "copy.nc")
        for channel in range(CHANNELS):
            first, second = (raster.GetRasterBand(channel + 1).ReadRaster() for raster in rasters)
            assert first == second


SCATTERED = [278, 3, 25, 58, 59, 103, 3, 126, 194, 225]


@pytest.mark.parametrize("options", [{}, {"LAYOUT": "map", "RES": 0.5}])
@pytest.mark.parametrize("by_translate", [False, True])
def test_scattered_bands_come_from_one_pass(path, cache_max, options, by_translate):
    expected = open_raster(path, **options).ReadAsArray()[np.subtract(SCATTERED, 1)]
    cache_max(8 * MB)
    raster = open_raster(path, **options)
    with at_most(1, path):
        if by_translate:
            found = gdal.Translate("", raster, format="MEM", bandList=SCATTERED).ReadAsArray()
        else:
            found = raster.ReadAsArray(band_list=SCATTERED)
    np.testing.assert_array_equal(found, expected)


def test_advised_bands_come_from_one_pass(path, cube, cache_max):
    cache_max(8 * MB)
    raster = open_raster(path)
    advise = ctypes.CDLL(gdal._gdal.__file__).GDALDatasetAdviseRead  # Python's takes no bands.
    handle, bands = ctypes.c_void_p(int(raster.this)), (ctypes.c_int * len(SCATTERED))(*SCATTERED)
    with at_most(1, path):
        window = 0, 0, PIXELS, SCANLINES, PIXELS, SCANLINES
        assert advise(handle, *window, gdal.GDT_Float32, len(bands), bands, None) == gdal.CE_None
        found = [raster.GetRasterBand(number).ReadAsArray() for number in SCATTERED]
    np.testing.assert_array_equal(np.dstack(found), cube[..., np.subtract(SCATTERED, 1)])


def test_an_advised_window_comes_from_one_pass_over_its_scanlines(path, cube, cache_max):
    cache_max(16 * MB)
    array = open_array(path, "photon_radiance")
    half, channels = SCANLINES // 2, [250, 40, 170, 41, 99]
    before = bytes_read()
    assert array.AdviseRead([half, 0, 40], [half, PIXELS, 211]) == gdal.CE_None
    found = [array.ReadAsArray([half, 0, c], [half, PIXELS, 1]) for c in channels]
    assert bytes_read() - before < 0.6 * stored_size(path)
    np.testing.assert_array_equal(np.dstack(found), cube[half:][..., channels])
    outside = array.ReadAsArray([0, 0, 3], [SCANLINES, PIXELS, 1])
    np.testing.assert_array_equal(outside, cube[..., 3:4])


def read_cube(raster, **progress):
    return raster.ReadAsArray(**progress)


def read_band(raster, **progress):
    return raster.GetRasterBand(1).ReadAsArray(**progress)


LONG_READS = [
    (read_cube, {}),
    (read_band, {}),
    (read_band, {"WAVELENGTHS": 388, "MAX_SZA": 89}),
    (read_cube, {"LAYOUT": "map", "RES": 0.5}),
]


@pytest.mark.parametrize(("read", "options"), LONG_READS)
def test_a_long_read_reports_as_it_goes(path, read, options):
    told = []
    raster = open_raster(path, NUM_THREADS=1, **options)
    read(raster, callback=lambda done, *_: told.append(done) or True)
    assert told[-1] == 1 and all(0 < step < 0.25 for step in np.diff([0, *told])), told


@pytest.mark.threaded
def test_progress_is_told_to_the_calling_thread(path):
    threads = set()
    raster = open_raster(path, NUM_THREADS=4)
    raster.ReadAsArray(callback=lambda *_: threads.add(threading.get_ident()) or True)
    assert threads == {threading.get_ident()}


@pytest.mark.parametrize(("read", "options"), LONG_READS)
def test_a_cancelled_read_stops_soon_and_spoils_nothing(path, read, options):
    raster = open_raster(path, NUM_THREADS=1, **options)
    before = bytes_read()
    with gdal_messages() as messages:
        assert read(raster, callback=lambda done, *_: done < 0.2) is None
    assert bytes_read() - before < 0.45 * stored_size(path)
    assert messages.errors == ["User terminated"]
    found = read(raster)
    del raster  # or the next would share what it has cached
    np.testing.assert_array_equal(found, read(open_raster(path, **options)))
