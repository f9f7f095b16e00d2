"""The table of jobs: who runs each, how their answers are checked, and the targets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from readers.driver import AVERAGE_MAP, NEAREST_MAP

from .agreement import Check, right_pixels, same_average, same_values, swath_is_drawn
from .inputs import Input
from .names import DRIVER, FLOOR, GDALWARP, HARP, NETCDF, NO_DRIVER, NUMPY, ONE_CHANNEL, TENTH
from .targets import Faster, MemoryUnder, MemoryWithin, Target, TimeUnder, TimeWithin


@dataclass(frozen=True)
class Entry:
    """One process of a job: the function `task` of the module `reader`."""

    name: str
    reader: str
    task: str
    input: Input | None = None  # Default: the job's.
    environment: Mapping[str, str] = field(default_factory=dict)
    answers: bool = True  # If not, it is a yardstick that does something else.
    repeated: bool = True  # Not where a run is slow and no target needs its time.
    calls: int = 1  # The best of this many in one process, for what takes microseconds.


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    entries: Sequence[Entry]
    targets: Sequence[Target]
    input: Input = Input.GRANULE
    check: Check = same_values
    map_options: str | None = None  # Of the driver's map, whose grid the peers are given.


_READERS = {
    DRIVER: "driver",
    HARP: "with_harp",
    NUMPY: "with_h5py",
    NETCDF: "with_netcdf",
    GDALWARP: "with_gdalwarp",
}
_FLOOR = Entry(FLOOR, "floor", "inflate", answers=False)
_ALLOWANCE = 1.2  # On "ten times as long" and "as long", for ten times the scanlines.


def _race(task: str, peers: Sequence[str] = (NUMPY, NETCDF, HARP)) -> list[Entry]:
    return [Entry(name, _READERS[name], task) for name in (DRIVER, *peers)]


def _witness(task: str) -> Entry:
    return Entry(NUMPY, _READERS[NUMPY], task, repeated=False)


def _orbit_time(name: str, title: str, task: str, growth: float) -> Job:
    tenth = Entry(TENTH, "driver", task, Input.GRANULE, answers=False)
    entries = [Entry(DRIVER, "driver", task), tenth, _witness(task)]
    return Job(
        name, f"orbit: {title}", entries, [TimeWithin(growth * _ALLOWANCE, TENTH)], Input.ORBIT
    )


def _orbit_memory(task: str, title: str, megabytes: float, witnessed: str) -> Job:
    ours = Entry(DRIVER, "driver", task, environment={"GDAL_CACHEMAX": "256"}, repeated=False)
    return Job(
        f"orbit-{task}",
        f"orbit, GDAL_CACHEMAX=256: {title}",
        [ours, _witness(witnessed)],
        [MemoryUnder(megabytes)],
        Input.ORBIT,
    )


def _identify(name: str, title: str, file: Input, seconds: float) -> Job:
    entries = [
        Entry(DRIVER, "foreign", "open_file", calls=200),
        Entry(NO_DRIVER, "foreign", "open_file", environment={"GDAL_SKIP": "S5L1B"}, calls=200),
    ]
    return Job(name, title, entries, [TimeUnder(seconds, beyond=NO_DRIVER)], file)


JOBS = (
    Job(
        "radiance",
        "the radiance cube",
        [*_race("radiance"), _FLOOR],
        [Faster(3.5), TimeWithin(1.3, FLOOR)],
    ),
    Job("uncertainty", "an uncertainty cube", _race("uncertainty"), [Faster(5)]),
    Job("wavelength", "the wavelength cube", _race("wavelength"), [Faster(3)]),
    Job(
        "spectrum",
        "one pixel's radiance, uncertainty and wavelength",
        _race("spectrum"),
        [Faster(1), Faster(300, HARP)],
    ),
    Job(
        "channel",
        "one channel as a classic band",
        [*_race("channel"), _FLOOR],
        [Faster(3.5), TimeWithin(1.3, FLOOR)],
    ),
    Job("bands", "all classic bands, one after another", _race("bands"), [Faster(2.5)]),
    Job("convert", "all 23 variables to a HARP file", _race("convert", [HARP]), [Faster(2, HARP)]),
    Job(
        "average-map",
        "an area-weighted 0.1° map at 388 nm",
        _race("average_map", [HARP]),
        [Faster(10, HARP), MemoryWithin(0.2, HARP)],
        check=same_average,
        map_options=AVERAGE_MAP,
    ),
    Job(
        "nearest-map",
        "a nearest 0.04° map of one channel",
        _race("nearest_map", [GDALWARP]),
        [Faster(2, GDALWARP)],
        check=right_pixels,
        map_options=NEAREST_MAP,
    ),
    Job(
        "few-wavelengths",
        "radiance at 340, 380 and 388 nm",
        [
            *_race("few_wavelengths", [NUMPY, HARP]),
            Entry(ONE_CHANNEL, "driver", "channel", answers=False),
        ],
        [TimeWithin(1.3, ONE_CHANNEL)],
    ),
    Job(
        "regrid",
        "radiance regridded from 301 to 499 nm",
        _race("regrid", [HARP]),
        [Faster(5, HARP)],
    ),
    _orbit_time("orbit-radiance", "the radiance cube", "radiance", growth=10),
    _orbit_time("orbit-open", "open", "shape", growth=1),
    _orbit_time("orbit-spectrum", "one pixel's spectra", "spectrum", growth=1),
    _orbit_memory("channel", "one channel", 200, witnessed="channel"),
    _orbit_memory("bands", "all bands in turn", 600, witnessed="bands"),
    _orbit_memory("convert", "all 23 variables to a HARP file", 600, witnessed="radiance"),
    Job(
        "qgis",
        "orbit: QGIS loads and draws the quick look",
        [Entry(DRIVER, "in_qgis", "quick_look", environment={"QT_QPA_PLATFORM": "offscreen"})],
        [TimeUnder(5)],
        Input.ORBIT,
        swath_is_drawn,
    ),
    _identify("identify-netcdf", "open someone else's netCDF-4 file", Input.FOREIGN_NETCDF, 2e-3),
    _identify("identify-geotiff", "open a GeoTIFF", Input.GEOTIFF, 5e-5),
)
