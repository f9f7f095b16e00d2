"""The jobs on a folder of granules, opened as one swath."""

from readers.driver import AVERAGE_MAP

from . import briefs
from .agreement import same_average, same_values, swath_is_drawn
from .inputs import Input
from .job import Entry, Job
from .names import (
    DRIVER,
    HARP,
    ONE_FILE,
    ONE_THREAD,
    PLACES_ONLY,
    PLAIN_FILES,
    RADIANCE_CUBE,
    SINGLE_OPENS,
    TENTH,
    THOSE_ALONE,
    XARRAY,
)
from .targets import Faster, Inflations, MemoryUnder, Passes, Target, TimeWithin

_READERS = {DRIVER: "folder", HARP: "with_harpmerge", XARRAY: "with_mfdataset"}
_CACHE_MEGABYTES = 256
_SMALL_CACHE = {"GDAL_CACHEMAX": str(_CACHE_MEGABYTES)}


def _race(task: str, *peers: str) -> list[Entry]:
    return [Entry(name, _READERS[name], task) for name in (DRIVER, *peers)]


def _on_one_thread(task: str) -> Entry:
    return Entry(ONE_THREAD, "folder", task, environment={"GDAL_NUM_THREADS": "1"})


def _zips(name: str, title: str, task: str) -> Job:
    entries = [*_race(task), Entry(PLAIN_FILES, "folder", task, Input.PASS), _on_one_thread(task)]
    targets: list[Target] = [
        Inflations(2),
        Faster(1.5, ONE_THREAD),
        MemoryUnder(_CACHE_MEGABYTES, PLAIN_FILES),
    ]
    return Job(name, title, entries, targets, Input.PASS_IN_ZIPS, environment=_SMALL_CACHE)


def _place(name: str, title: str, task: str, *peers: str) -> Job:
    """Under a hundredth of the day's granules hold the place."""
    entries = [*_race(task, *peers), Entry(PLACES_ONLY, "folder", f"index_{task}", answers=False)]
    return Job(name, title, entries, [Passes(0.01, beyond=PLACES_ONLY)], Input.DAY)


def _growth(name: str, title: str, task: str, witness: Entry, most: float) -> Job:
    tenth = Entry(TENTH, "folder", task, Input.TENTH_OF_DAY, answers=False)
    targets: list[Target] = [TimeWithin(most, TENTH), MemoryUnder(_CACHE_MEGABYTES, beyond=TENTH)]
    entries = [*_race(task), witness, tenth]
    return Job(name, title, entries, targets, Input.DAY, environment=_SMALL_CACHE)


FOLDERS = (
    Job(
        "folder-cube",
        "The radiance cube of 50 uncompressed granules of 60 scanlines and 300 channels",
        [
            *_race("radiance", HARP, XARRAY),
            Entry(ONE_FILE, "driver", "radiance", Input.PASS_IN_ONE_FILE),
        ],
        [TimeWithin(1.2, ONE_FILE)],
        Input.PASS,
    ),
    Job(
        "folder-map",
        "Their area-weighted 0.1° map at 388 nm",
        [
            *_race("average_map", HARP),
            Entry(ONE_FILE, "driver", "average_map", Input.PASS_IN_ONE_FILE),
        ],
        [TimeWithin(1.2, ONE_FILE), Faster(10, HARP)],
        Input.PASS,
        lambda answers, case: (
            same_values({name: answers[name] for name in (DRIVER, ONE_FILE)}, case)
            | same_average(answers, case)
        ),
        briefs.grid_of(AVERAGE_MAP),
    ),
    _zips("folder-zips-cube", "That cube from deflated zips, in a small cache", "radiance"),
    _zips("folder-zips-map", "That map from deflated zips, in a small cache", "average_map"),
    Job(
        "day-open",
        "Opening a day of 700 granules with 16 channels, at `ulimit -n 256`",
        [
            *_race("shape", XARRAY),
            Entry(SINGLE_OPENS, "folder", "shape_by_single_opens"),
            Entry(TENTH, "folder", "shape", Input.TENTH_OF_DAY, answers=False),
        ],
        [TimeWithin(1.2, SINGLE_OPENS), MemoryUnder(300), MemoryUnder(35, beyond=TENTH)],
        Input.DAY,
    ),
    Job(
        "archive-time",
        "`TIME` picks 10 of 20,000 files; to open any but those and their neighbours would fail",
        [*_race("period"), Entry(THOSE_ALONE, "folder", "radiance", Input.PERIOD)],
        [],
        Input.ARCHIVE,
        brief=briefs.all_but_the_neighbours,
    ),
    _place("day-bbox", "The spectra in a `BBOX` of 4°, over the day", "in_box", HARP, XARRAY),
    _place("day-point", "The spectra at a `POINT`, over the day", "at_point", HARP),
    Job(
        "day-qgis",
        "QGIS loads and draws the day's quick look",
        [
            Entry(DRIVER, "in_qgis", "quick_look"),
            Entry(RADIANCE_CUBE, "folder", "radiance", answers=False),
        ],
        [TimeWithin(1.5, RADIANCE_CUBE)],
        Input.DAY,
        swath_is_drawn,
        environment={"QT_QPA_PLATFORM": "offscreen"},
    ),
    _growth(
        "day-channel",
        "One channel of 700 granules against 70, in a small cache",
        "channel",
        Entry(XARRAY, _READERS[XARRAY], "channel"),
        12,
    ),
    _growth(
        "day-map",
        "A nearest 0.1° map of 700 granules against 70, in a small cache",
        "nearest_map",
        _on_one_thread("nearest_map"),
        11,
    ),
)
