"""The jobs, in the report's order and under its headings. Titles are for the default size."""

from readers.driver import AVERAGE_MAP, NEAREST_MAP

from . import briefs
from .agreement import (
    only_chosen_pixels,
    right_pixels,
    same_average,
    same_whole_blocks,
    swath_is_drawn,
)
from .archive_jobs import ARCHIVE, PERIODS
from .band_jobs import BANDS
from .delivered_jobs import DELIVERED
from .folder_jobs import FOLDERS
from .inputs import Input
from .job import Entry, Job, race, yardstick
from .names import (
    ALONE,
    BY_PIXEL,
    BY_SCANLINE,
    CHUNKS,
    DRIVER,
    FLOOR,
    GDAL_API,
    GDALWARP,
    HARP,
    IN_TURN,
    ITS_BOX,
    LOCAL,
    NETCDF,
    NO_DRIVER,
    NO_WHERE,
    NUMPY,
    ONE_CHANNEL,
    ONE_FILE,
    ONE_SPECTRUM,
    RADIANCE_CUBE,
    SCIPY,
    SHAPELY,
    TABLE_AT_HAND,
    TENTH,
    THREE_RADIANCES,
    TWO_READS,
    TWO_REFLECTANCES,
    XARRAY,
)
from .server import LATENCY
from .targets import Faster, MemoryUnder, MemoryWithin, Passes, RoundTrips, TimeUnder, TimeWithin

_STOCK = NUMPY, NETCDF, HARP
_FLOOR = Entry(FLOOR, "floor", "inflate", answers=False)
_ONE_CHANNEL = yardstick(ONE_CHANNEL, "channel")
_THREE_RADIANCES = yardstick(THREE_RADIANCES, "few_wavelengths")
_SMALL_CACHE = {"GDAL_CACHEMAX": "256"}
_ALLOWANCE = 1.2  # On "ten times as long" and "as long", for ten times the scanlines.
_ONE_PASS = Passes(1.1)  # The tenth is for metadata, positions and coefficients.


def _orbit_time(name: str, title: str, task: str, peer: str, growth: float) -> Job:
    entries = [*race(task, peer), yardstick(TENTH, task, Input.GRANULE)]
    return Job(name, title, entries, [TimeWithin(growth * _ALLOWANCE, TENTH)], Input.ORBIT)


def _orbit_memory(task: str, title: str, megabytes: float, witnessed: str | None = None) -> Job:
    entries = [*race(task), Entry(CHUNKS, "with_chunks", witnessed or task)]
    targets = [MemoryUnder(megabytes)]
    return Job(f"orbit-{task}", title, entries, targets, Input.ORBIT, environment=_SMALL_CACHE)


def _point(name: str, title: str, brief: briefs.Brief) -> Job:
    return Job(name, title, race("point", NUMPY), [TimeUnder(0.027)], Input.ORBIT, brief=brief)


def _half(task: str, title: str, file: Input = Input.GRANULE) -> Job:
    name, brief = task.replace("_", "-"), briefs.sun_of_half_the_scanlines
    return Job(name, title, race(task, NUMPY), [Passes(0.55)], file, brief=brief)


def _tall(name: str, title: str, task: str) -> Job:
    entries = [*race(task), Entry(BY_SCANLINE, "driver", task, Input.GRANULE)]
    return Job(name, title, entries, [Passes(1.5)], Input.TALL, environment=_SMALL_CACHE)


def _many(name: str, title: str, task: str) -> Job:
    entries = [Entry(DRIVER, "many_files", task), Entry(ONE_FILE, "many_files", f"first_of_{task}")]
    targets = [MemoryUnder(100, beyond=ONE_FILE)]
    return Job(name, title, entries, targets, Input.MANY, environment={"GDAL_CACHEMAX": "64"})


def _remote(task: str, default_threads: bool = True) -> list[Entry]:
    # By default a remote read has more threads than cores, since most of them wait.
    environment = {"GDAL_NUM_THREADS": "ALL_CPUS"} if default_threads else {}
    remote = Entry(DRIVER, "driver", task, remote=True, environment=environment)
    return [remote, Entry(LOCAL, "driver", task)]


def _identify(name: str, title: str, file: Input, seconds: float) -> Job:
    entries = [
        Entry(DRIVER, "foreign", "open_file", calls=200),
        Entry(NO_DRIVER, "foreign", "open_file", environment={"GDAL_SKIP": "S5L1B"}, calls=200),
    ]
    return Job(name, title, entries, [TimeUnder(seconds, beyond=NO_DRIVER)], file)


_READING = (
    Job(
        "radiance",
        "The radiance cube",
        [*race("radiance", CHUNKS, *_STOCK), _FLOOR],
        [Faster(3.5), TimeWithin(1.2, FLOOR)],
    ),
    Job("uncertainty", "An uncertainty cube", race("uncertainty", CHUNKS, *_STOCK), [Faster(5)]),
    Job("wavelength", "The wavelength cube", race("wavelength", *_STOCK), [Faster(3)]),
    Job(
        "spectrum",
        "One pixel's radiance, uncertainty and wavelengths",
        race("spectrum", *_STOCK),
        [Faster(2), Faster(300, HARP)],
    ),
    Job(
        "channel",
        "One channel",
        [*race("channel", CHUNKS, *_STOCK), _FLOOR],
        [Faster(3.5), TimeWithin(1.3, FLOOR)],
    ),
    Job(
        "scattered",
        "Eight scattered channels in one read",
        race("scattered_bands", CHUNKS),
        [_ONE_PASS],
        environment=_SMALL_CACHE,
    ),
    Job("bands", "All channels, one after another", race("bands", CHUNKS, *_STOCK), [Faster(2.5)]),
    Job("convert", "All 23 variables to a HARP file", race("convert", HARP), [Faster(2, HARP)]),
    _half("half_by_sun", "The cube, where `MAX_SZA` rejects half the scanlines"),
    _half("half_by_where", "The cube, where `WHERE` rejects half the scanlines"),
    _half("half_by_flag", "The cube, where `MASK` rejects half the scanlines", Input.FLAGGED),
)

_COMPUTING = (
    Job(
        "few-wavelengths",
        "Radiance at three wavelengths",
        [*race("few_wavelengths", CHUNKS, NUMPY, HARP), _ONE_CHANNEL],
        [TimeWithin(1.3, ONE_CHANNEL)],
    ),
    Job("regrid", "Radiance regridded from 301 to 499 nm", race("regrid", HARP), [Faster(5, HARP)]),
    Job(
        "reflectance",
        "The reflectance cube",
        [*race("reflectance", SCIPY), yardstick(RADIANCE_CUBE, "radiance")],
        [Faster(8, SCIPY), TimeWithin(2.5, RADIANCE_CUBE)],
    ),
    Job(
        "few-reflectances",
        "Reflectance at three wavelengths",
        [*race("few_reflectances", SCIPY), _THREE_RADIANCES],
        [TimeWithin(1.3, THREE_RADIANCES)],
    ),
    Job(
        "box",
        "Radiance averaged over 20 nm",
        [*race("box"), Entry(NUMPY, "with_scipy", "box"), _THREE_RADIANCES],
        [TimeWithin(1.4, THREE_RADIANCES)],
    ),
    Job(
        "bin",
        "The radiance cube in blocks of 4 x 5 pixels",
        [
            *race("binned", NUMPY),
            yardstick(RADIANCE_CUBE, "radiance"),
            yardstick(ONE_SPECTRUM, "spectrum"),
        ],
        # The result takes 15 MB, and the threads' pieces the rest.
        [_ONE_PASS, TimeWithin(1.3, RADIANCE_CUBE), MemoryUnder(30, beyond=ONE_SPECTRUM)],
        check=same_whole_blocks,
    ),
    Job(
        "average-map",
        "An area-weighted 0.1° map at 388 nm",
        race("average_map", HARP),
        [Faster(10, HARP), MemoryWithin(0.2, HARP)],
        check=same_average,
        brief=briefs.grid_of(AVERAGE_MAP),
    ),
    Job(
        "nearest-map",
        "A nearest 0.04° map of one channel",
        [*race("nearest_map", GDALWARP), _ONE_CHANNEL],
        [TimeWithin(1.2, ONE_CHANNEL)],
        check=right_pixels,
        brief=briefs.grid_of(NEAREST_MAP),
    ),
    Job(
        "scattered-map",
        "`gdal_translate -b` of eight scattered channels of a map",
        [*race("translate_scattered"), Entry("the whole map", "driver", "pick_scattered")],
        [_ONE_PASS],
        environment=_SMALL_CACHE,
    ),
)

_SMOKE = (
    Job(
        "index-map",
        "A nearest 0.04° map of the aerosol index",
        [
            *race("index_map"),
            Entry(BY_PIXEL, "driver", "index_by_pixel"),
            yardstick(TWO_REFLECTANCES, "two_reflectances_map"),
        ],
        [TimeWithin(1.3, TWO_REFLECTANCES)],
    ),
    Job(
        "index-terrain",
        "The same, over a global raster of heights",
        [*race("terrain_map"), Entry(BY_PIXEL, "driver", "terrain_by_pixel")],
        [_ONE_PASS],
    ),
    Job(
        "sample-map",
        "A nearest map of one channel, screened by `SAMPLE` with a global mask of 1 km",
        [
            *race("land_map"),
            Entry(BY_PIXEL, "driver", "land_by_pixel"),
            yardstick(NO_WHERE, "nearest_map"),
        ],
        [TimeWithin(1.5, NO_WHERE)],
    ),
    Job(
        "index-table",
        "A process's first index, which computes the Rayleigh table",
        [*race("one_index"), Entry(TABLE_AT_HAND, "driver", "one_index", calls=2)],
        [TimeUnder(0.05, beyond=TABLE_AT_HAND)],
    ),
    Job(
        "where-reflectance",
        "The cube, where `reflectance_388 < 0.3`, in a small cache",
        [*race("dark_spectra"), Entry(TWO_READS, "driver", "dark_spectra_by_hand")],
        [Passes(1.3)],
        environment=_SMALL_CACHE,
    ),
)

_ORBIT = (
    _orbit_time("orbit-open", "Opening", "shape", NUMPY, growth=1),
    _orbit_time("orbit-spectrum", "One pixel's spectra", "spectrum", NUMPY, growth=1),
    _point("point-hit", "The spectrum at a `POINT`", briefs.point_on_swath),
    _point("point-miss", "A `POINT` off the swath", briefs.point_off_swath),
    _orbit_time("orbit-radiance", "The radiance cube", "radiance", CHUNKS, growth=10),
    Job(
        "where-map",
        "A 0.1° map at 388 nm with a `WHERE` of three terms",
        [*race("where_map"), Entry(NO_WHERE, "driver", "orbit_map")],
        [TimeWithin(1.3, NO_WHERE)],
        Input.ORBIT,
        only_chosen_pixels,
    ),
    Job(
        "area",
        "The cube inside an `AREA` of 100,000 vertices",
        [
            *race("in_border"),
            Entry(SHAPELY, "with_shapely", "in_border"),
            yardstick(ITS_BOX, "in_box"),
        ],
        [TimeWithin(1.5, ITS_BOX)],
        Input.ORBIT,
        brief=briefs.ragged_border,
    ),
    _orbit_memory("channel", "One channel, in a small cache", 200),
    _orbit_memory("bands", "All channels, one after another, in a small cache", 600),
    _orbit_memory("convert", "All 23 variables to a HARP file, in a small cache", 600, "radiance"),
    Job(
        "qgis",
        "QGIS loads and draws the quick look",
        [Entry(DRIVER, "in_qgis", "quick_look"), _ONE_CHANNEL],
        [TimeUnder(5), TimeWithin(1.4, ONE_CHANNEL)],
        Input.ORBIT,
        swath_is_drawn,
        environment={"QT_QPA_PLATFORM": "offscreen"},
    ),
)

_TROPOMI = (
    Job(
        "tropomi-radiance",
        "The radiance cube",
        race("radiance", CHUNKS, *_STOCK),
        [Faster(3.5)],
        Input.TROPOMI,
    ),
    Job(
        "tropomi-map",
        "An area-weighted 0.1° map at 388 nm",
        race("average_map", HARP),
        [Faster(10, HARP)],
        Input.TROPOMI,
        same_average,
        briefs.grid_of(AVERAGE_MAP),
    ),
)

_TALL = (
    _tall("tall-map", "A 0.25° map of all channels", "all_bands_map"),
    _tall("tall-footprints", "`footprints` with seven wavelengths", "footprints"),
    _tall("tall-reflectance", "A 0.25° reflectance map of all channels", "reflectance_map"),
    _tall("tall-response", "`footprints` with seven band averages", "box_footprints"),
    Job(
        "tall-harp",
        "The radiance in the `harp` layout",
        [*race("harp_radiance"), Entry(NUMPY, "with_h5py", "harp_radiance")],
        [Passes(1.5)],
        Input.TALL,
        environment=_SMALL_CACHE,
    ),
)

_REMOTE = (
    Job(
        "remote-spectrum",
        "One pixel's spectra",
        [*_remote("spectrum"), Entry(NUMPY, "with_h5py_remote", "spectrum", remote=True)],
        [RoundTrips(12, LOCAL)],
    ),
    Job("remote-map", "A map at 388 nm", _remote("wavelength_map"), [RoundTrips(40, LOCAL)]),
    Job(
        "remote-map-limited",
        "The same, where `GDAL_NUM_THREADS` allows a thread for each core",
        _remote("wavelength_map", default_threads=False),
        [RoundTrips(40, LOCAL)],
    ),
    Job(
        "remote-map-three-bands",
        "A map at 388 nm, from three bands with each geolocation variable in one chunk",
        _remote("wavelength_map"),
        [RoundTrips(40, LOCAL)],
        Input.THREE_BANDS,
    ),
    Job(
        "remote-threads",
        "A spectrum from each of 8 granules, on 8 threads",
        [Entry(DRIVER, "remote", "spectra_at_once"), Entry(IN_TURN, "remote", "spectra_in_turn")],
        [Faster(5, IN_TURN)],
    ),
    Job(
        "remote-stall",
        "The slowest of 20 local spectra, while another thread waits for the server",
        [
            Entry(DRIVER, "remote", "local_read_beside_remote"),
            Entry(ALONE, "remote", "local_read_alone"),
        ],
        [TimeUnder(LATENCY / 2, beyond=ALONE)],
    ),
)

_PYTHON = (
    Job(
        "xarray",
        "The radiance cube through the xarray engine",
        [
            Entry(DRIVER, "with_engine", "radiance"),
            Entry(XARRAY, "with_xarray_netcdf", "radiance"),
            Entry(GDAL_API, "driver", "radiance"),
        ],
        [TimeWithin(1.15, GDAL_API)],
    ),
    Job(
        "stations",
        "`s5l1b stations`, 20 in 10 granules (HARP's time is scaled from 6 of its 200 reads)",
        [Entry(DRIVER, "stations", "spectra"), Entry(HARP, "stations_with_harp", "spectra")],
        [Faster(20, HARP)],
    ),
)

_HOSTS = (
    _many("many-swaths", "200 small granules open at `GDAL_CACHEMAX=64`", "swaths"),
    _many("many-maps", "The same as projected maps", "maps"),
    _identify("identify-netcdf", "Opening someone else's netCDF-4", Input.FOREIGN_NETCDF, 2e-3),
    _identify("identify-geotiff", "Opening a GeoTIFF", Input.GEOTIFF, 5e-5),
)

SECTIONS = {
    "Reading a granule": _READING,
    "Wavelengths and maps": _COMPUTING,
    "Smoke and cloud": _SMOKE,
    "An orbit": _ORBIT,
    "Several bands on the same pixels": BANDS,
    "TROPOMI's band 3": _TROPOMI,
    "Tall chunks, in a small cache": _TALL,
    "Uncompressed, as granules may be delivered": DELIVERED,
    "A folder as one swath": FOLDERS,
    "An archive": ARCHIVE,
    "A time axis": PERIODS,
    f"Over HTTP, at {1000 * LATENCY:.0f} ms a request": _REMOTE,
    "The Python package": _PYTHON,
    "In a host program": _HOSTS,
}
JOBS = tuple(job for jobs in SECTIONS.values() for job in jobs)
