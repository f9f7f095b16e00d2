"""Small granules, and ways to call the driver. Keyword arguments in capitals are open options."""

import contextlib
import dataclasses
import subprocess
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from granule import PRODUCTS, Orbit, Spec, build

ROOT = Path(__file__).resolve().parents[2]
GDAL_VERSION = int(gdal.VersionInfo())
HAS_INT8 = hasattr(gdal, "GDT_Int8")
MISS = 5100  # The error number for a place or condition that no pixel meets.

SMALL_SCANLINES = 12
# Pixels and channels. All differ, so that no mix-up of axes or bands goes unseen.
SMALL_BANDS = {
    "1a": (5, 16),
    "1b": (7, 10),
    "2": (9, 50),
    "3a": (6, 14),
    "3b": (7, 8),
    "3c": (8, 18),
    "4": (6, 20),
    "5": (7, 22),
}
# 950 x 850 km round 27 E, 46 N.
SMALL_ORBIT = Orbit(scanline_seconds=12.0, half_angle=27.0)


def small_granule(product="UVR", **changes):
    """A granule to alter and write. The changes are fields of Spec."""
    bands = {band: SMALL_BANDS[band] for band in PRODUCTS[product]}
    spec = Spec(product, SMALL_SCANLINES, bands, SMALL_ORBIT)
    return build(dataclasses.replace(spec, **changes))


def option_list(options):
    return [f"{key}={value}" for key, value in options.items()]


def oo(**options):
    """The options as arguments of a command-line tool."""
    return [word for option in option_list(options) for word in ("-oo", option)]


def name_of(path, *segments, **options):
    """S5L1B:"path":segment?OPTION=value"""
    quoted = str(path).replace('"', '""')
    name = ":".join([f'S5L1B:"{quoted}"', *segments])
    return f"{name}?{'&'.join(option_list(options))}" if options else name


def _open(source, flags, options):
    flags |= gdal.OF_VERBOSE_ERROR
    dataset = gdal.OpenEx(str(source), flags, open_options=option_list(options))
    assert dataset is None or dataset.GetDriver().ShortName == "S5L1B"
    return dataset


def open_raster(source, **options):
    return _open(source, gdal.OF_RASTER, options)


def open_multidim(source, **options):
    return _open(source, gdal.OF_MULTIDIM_RASTER, options)


def open_vector(source, **options):
    return _open(source, gdal.OF_VECTOR, options)


def open_group(source, **options):
    return open_multidim(source, **options).GetRootGroup()


def open_array(source, array, **options):
    return open_group(source, **options).OpenMDArray(array)


def read_array(source, array, **options):
    return open_array(source, array, **options).ReadAsArray()


def arrays_of(group):
    return {name: group.OpenMDArray(name).ReadAsArray() for name in group.GetMDArrayNames()}


def read_arrays(source, **options):
    """Every array of the root group, by name."""
    return arrays_of(open_group(source, **options))


def bands_last(dataset):
    """A classic dataset's values as [y, x, band]."""
    shape = (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize)
    return np.moveaxis(dataset.ReadAsArray().reshape(shape), 0, -1)


def attributes(group_or_array):
    return {attribute.GetName(): attribute.Read() for attribute in group_or_array.GetAttributes()}


def dimension_names(array):
    return [dimension.GetName() for dimension in array.GetDimensions()]


@dataclasses.dataclass
class Messages:
    errors: list = dataclasses.field(default_factory=list)
    warnings: list = dataclasses.field(default_factory=list)
    numbers: list = dataclasses.field(default_factory=list)  # Of the errors.


@contextlib.contextmanager
def gdal_messages():
    """Collects what GDAL reports. Inside, a failed call returns None or a code, as it does in C."""
    messages = Messages()

    def collect(level, number, text):
        if level > gdal.CE_Warning:
            messages.numbers.append(number)
        if level >= gdal.CE_Warning:
            (messages.warnings if level == gdal.CE_Warning else messages.errors).append(text)

    ogr.DontUseExceptions()
    gdal.DontUseExceptions()
    gdal.PushErrorHandler(collect)
    try:
        yield messages
    finally:
        gdal.PopErrorHandler()
        gdal.ErrorReset()
        gdal.UseExceptions()
        ogr.UseExceptions()


def the_error(call, *arguments, **options):
    """Asserts that the call fails with exactly one error, and returns its text."""
    with gdal_messages() as messages:
        result = call(*arguments, **options)
    assert result is None or (isinstance(result, int) and result == gdal.CE_Failure)
    assert len(messages.errors) == 1, messages
    return messages.errors[0]


def the_miss(opener, source, **options):
    """Asserts that the open fails with one error, of a miss's number, and returns its text."""
    with gdal_messages() as messages:
        assert opener(source, **options) is None
    assert messages.numbers == [MISS], messages
    return messages.errors[0]


def run(*command, check=True, tolerate=None, **popen):
    """Runs a program. With `check`, it must exit with 0 and print no error but one to tolerate."""
    words = [str(word) for word in command]
    result = subprocess.run(words, capture_output=True, text=True, timeout=300, **popen)
    if check:
        errors = [line for line in result.stderr.splitlines() if "ERROR" in line]
        errors = [line for line in errors if not tolerate or tolerate not in line]
        assert result.returncode == 0 and not errors, f"{words}\n{result.stderr}"
    return result
