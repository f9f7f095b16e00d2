"""The jobs on an archive: whether a question costs what it asks, and not what the folder holds."""

from .agreement import same_days
from .inputs import Input
from .job import Entry, Job
from .names import (
    A_POINT,
    BZIP2,
    DAY_BY_DAY,
    DRIVER,
    HARP,
    INFLATER,
    NAMES,
    ONE_BY_ONE,
    ONE_FILE,
    PLAIN_FILE,
    PLAIN_FILES,
    TEN_DAYS,
)
from .targets import (
    Faster,
    Inflations,
    MemoryUnder,
    MemoryWithin,
    TemporaryFiles,
    TimeWithin,
    Unpackings,
    Visits,
)

_BUDGET_MEGABYTES = 512
_CACHE = {"GDAL_CACHEMAX": str(2 * _BUDGET_MEGABYTES)}
_ZIPS = Input.REAL_ZIPS, Input.REAL_PLAIN, Entry(INFLATER, "unpacker", "zips", answers=False)
_BZIP2 = Input.REAL_BZIP2, Input.FEW_PLAIN, Entry(BZIP2, "unpacker", "bzip2", answers=False)


def _search(task: str, title: str, witness: str, by: str, most: int) -> Job:
    entries = [Entry(DRIVER, "archive", task), Entry(witness, "archive", f"{task}_{by}")]
    return Job(f"archive-{task}", title, entries, [Visits(most)], Input.TRUE_DAY)


def _one_pass(
    name: str, title: str, task: str, form: tuple[Input, Input, Entry] = _ZIPS, **settings: str
) -> Job:
    packed, plain, unpacker = form
    witness = Entry(PLAIN_FILES, "archive", task.replace("_cog", "_map"), plain)
    return Job(
        f"archive-{name}",
        title,
        [Entry(DRIVER, "archive", task), witness, unpacker],
        [
            Unpackings(1.05),
            TimeWithin(1.2, unpacker.name),
            MemoryUnder(_BUDGET_MEGABYTES, beyond=PLAIN_FILES),
            TemporaryFiles(1000),
        ],
        packed,
        environment=_CACHE | settings,
    )


ARCHIVE = (
    _search("point", "A `POINT` at 46° N in a day of 720 granules", ONE_BY_ONE, "one_by_one", 40),
    _search("box", "A `BBOX` of 4° there", ONE_BY_ONE, "one_by_one", 40),
    _search("menu", "That day's menu", ONE_FILE, "of_one_file", 1),
    _one_pass("map", "A 0.1° map at 388 nm, from zips of 60 scanlines", "radiance_map"),
    _one_pass("index", "Their aerosol index", "index_map"),
    _one_pass("map-cog", "The map as a COG", "radiance_cog"),
    _one_pass("index-cog", "The aerosol index as a COG", "index_cog"),
    _one_pass("no-room", "The same, with `S5L1B_TMP_MAX=0`", "index_cog", S5L1B_TMP_MAX="0"),
    _one_pass("bzip2", "The map from a sixth as many in bzip2", "radiance_map", _BZIP2),
    Job(
        "bzip2-spectrum",
        "One pixel's spectra from one granule in bzip2",
        [
            Entry(DRIVER, "driver", "spectrum"),
            Entry(PLAIN_FILE, "driver", "spectrum", Input.ONE_PLAIN),
            _BZIP2[2],
        ],
        [Faster(1.7, BZIP2)],
        Input.ONE_BZIP2,
    ),
)

PERIODS = (
    Job(
        "period-year",
        "Opening a year with `PERIOD=day`",
        [Entry(DRIVER, "periods", "days"), Entry(NAMES, "periods", "days_by_name")],
        [Visits(1), TimeWithin(2, NAMES)],
        Input.YEAR,
    ),
    Job(
        "period-days",
        "Ten daily maps of a region, from zips to netCDF",
        [
            Entry(DRIVER, "periods", "to_netcdf"),
            Entry(DAY_BY_DAY, "periods", "day_by_day"),
            Entry(HARP, "with_harpmerge", "day_by_day"),
            _ZIPS[2],
        ],
        [Inflations(1), Faster(10, HARP), TimeWithin(1.2, INFLATER)],
        Input.TEN_DAYS_IN_ZIPS,
        same_days,
    ),
    Job(
        "period-hundred",
        "A hundred, from zips of 16 channels",
        [
            Entry(DRIVER, "periods", "to_netcdf"),
            Entry(DAY_BY_DAY, "periods", "day_by_day"),
            Entry(TEN_DAYS, "periods", "to_netcdf", Input.TEN_THIN_DAYS, answers=False),
        ],
        [Inflations(1), TimeWithin(11, TEN_DAYS), MemoryWithin(1.1, TEN_DAYS)],
        Input.HUNDRED_THIN_DAYS,
    ),
    Job(
        "period-series",
        "One cell of the whole Earth's map, in a day of 720 granules",
        [
            Entry(DRIVER, "periods", "series"),
            Entry(DAY_BY_DAY, "periods", "series_day_by_day"),
            Entry(A_POINT, "periods", "point", answers=False),
        ],
        [Visits(0, beyond=A_POINT)],
        Input.TRUE_DAY,
    ),
)
