"""The jobs on granules as they are likely to be delivered: uncompressed, and perhaps zipped."""

from .inputs import Input
from .job import Entry, Job, race
from .names import (
    BY_SCANLINE,
    DRIVER,
    IN_TURN,
    INFLATER,
    LOCAL,
    MEMMAP,
    NETCDF,
    NUMPY,
    ONE_OPEN,
    PLAIN_FILE,
    UNZIP,
)
from .targets import Downloads, Faster, TimeWithin

_ONE_THREAD = {"GDAL_NUM_THREADS": "1"}


def _deflated(task: str, title: str) -> Job:
    entries = [
        *race(task),
        Entry(UNZIP, "unzipped", task),
        Entry(INFLATER, "zip_floor", "inflate", answers=False),
    ]
    targets = [TimeWithin(0.6, UNZIP), TimeWithin(1.5, INFLATER)]
    return Job(f"zip-{task}", f"A deflated zip: {title}", entries, targets, Input.DEFLATED_ZIP)


def _stored(task: str, title: str) -> Job:
    entries = [
        *race(task),
        Entry(UNZIP, "unzipped", task),
        Entry(PLAIN_FILE, "driver", task, Input.UNCOMPRESSED),
    ]
    targets = [TimeWithin(1.3, PLAIN_FILE)]
    return Job(f"stored-zip-{task}", f"A stored zip: {title}", entries, targets, Input.STORED_ZIP)


def _contiguous(task: str, title: str, rival: str) -> Job:
    entries = [*race(task, NETCDF), Entry(MEMMAP, "with_memmap", task)]
    targets = [Faster(1, rival)]
    return Job(f"contiguous-{task}", f"No chunks: {title}", entries, targets, Input.CONTIGUOUS)


DELIVERED = (
    _deflated("uncertainty", "an uncertainty cube"),
    _deflated("spectrum", "one pixel's spectra"),
    Job(
        "zip-reopen",
        "A deflated zip: a map, a channel and a spectrum, each from an open of its own",
        [Entry(DRIVER, "zips", "three_opens"), Entry(ONE_OPEN, "driver", "spectrum")],
        [TimeWithin(1.3, ONE_OPEN)],
        Input.DEFLATED_ZIP,
    ),
    Job(
        "zip-remote",
        "The same over HTTP",
        [Entry(DRIVER, "zips", "three_opens", remote=True), Entry(LOCAL, "zips", "three_opens")],
        [Downloads(1.05)],
        Input.DEFLATED_ZIP,
    ),
    Job(
        "zip-threads",
        "A channel from each of 8 deflated zips of 60 scanlines, on 2 threads",
        [
            Entry(DRIVER, "zips", "channels_on_two_threads"),
            Entry(IN_TURN, "zips", "channels_in_turn"),
        ],
        [Faster(1.7, IN_TURN)],
        Input.SHORT_ZIPS,
        environment=_ONE_THREAD,
    ),
    _stored("radiance", "the radiance cube"),
    _stored("channel", "one channel"),
    Job(
        "small-chunks",
        "One pixel's spectrum a chunk: the radiance cube",
        [*race("radiance", NUMPY), Entry(BY_SCANLINE, "driver", "radiance", Input.UNCOMPRESSED)],
        [TimeWithin(2.5, BY_SCANLINE)],
        Input.SMALL_CHUNKS,
    ),
    _contiguous("radiance", "the radiance cube", NETCDF),
    _contiguous("channel", "one channel", MEMMAP),
)
