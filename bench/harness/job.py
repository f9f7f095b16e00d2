"""What a job is: who runs it, how their answers are checked, and its targets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .agreement import Check, same_values
from .briefs import Brief
from .inputs import Input
from .names import CHUNKS, DRIVER, GDALWARP, HARP, NETCDF, NUMPY, SCIPY
from .targets import Target


@dataclass(frozen=True)
class Entry:
    """One process of a job: the function `task` of the module `reader`."""

    name: str
    reader: str
    task: str
    input: Input | None = None  # Default: the job's.
    environment: Mapping[str, str] = field(default_factory=dict)
    answers: bool = True  # If not, it is a yardstick that does something else.
    remote: bool = False  # Its path is on the slow server.
    calls: int = 1  # The best of this many in one process, for what takes microseconds.


@dataclass(frozen=True)
class Job:
    name: str
    title: str
    entries: Sequence[Entry]
    targets: Sequence[Target]
    input: Input = Input.GRANULE
    check: Check = same_values
    brief: Brief = lambda case: case
    environment: Mapping[str, str] = field(default_factory=dict)


_READERS = {
    DRIVER: "driver",
    HARP: "with_harp",
    NUMPY: "with_h5py",
    SCIPY: "with_scipy",
    CHUNKS: "with_chunks",
    NETCDF: "with_netcdf",
    GDALWARP: "with_gdalwarp",
}


def race(task: str, *peers: str) -> list[Entry]:
    return [Entry(name, _READERS[name], task) for name in (DRIVER, *peers)]


def yardstick(name: str, task: str, file: Input | None = None) -> Entry:
    """The driver at another job."""
    return Entry(name, "driver", task, file, answers=False)
