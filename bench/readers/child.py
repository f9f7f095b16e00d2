"""Times one task in this process, and writes what it cost as JSON.

python -m readers.child REQUEST_AS_JSON
"""

import importlib
import json
import resource
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from .case import Case, Timed


def peak_bytes() -> int:
    """Of this process or a program that it ran. Our own ru_maxrss may be the parent's."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    children = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return 1024 * max(int(status["VmHWM"].split()[0]), children)


def bytes_read() -> int:
    return int(Path("/proc/self/io").read_text().split()[1])


def touch_free_memory(size: int) -> None:
    """A virtual machine's host takes back idle pages, and the next to use one pays severalfold."""
    np.ones(size, np.uint8)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.


def timed(task: Callable[[Any], Any], argument: Any, *, checked: bool) -> tuple[float, Any]:
    start = perf_counter()
    answer = task(argument)
    if isinstance(answer, Timed):
        return answer.seconds, answer.answer
    if not isinstance(answer, Iterator):
        return perf_counter() - start, answer
    # Keeping the bands would count as the reader's memory. The clock stops for their checksums.
    checksums = []
    for band in answer:
        if checked:
            pause = perf_counter()
            checksums.append(zlib.crc32(np.where(np.isnan(band), np.float32(-1), band).data))
            start += perf_counter() - pause
    return perf_counter() - start, {"band_checksums": np.array(checksums)}


def keep(answer: Any, folder: Path) -> None:
    folder.mkdir()
    if isinstance(answer, Path):
        answer.rename(folder / "answer.nc")
    else:
        for name, values in answer.items():
            np.save(folder / f"{name}.npy", values)


def main() -> None:
    request = json.loads(sys.argv[1])
    reader = importlib.import_module(f"readers.{request['reader']}")
    case = Case(**request["case"])
    argument = reader.prepare(case) if hasattr(reader, "prepare") else case
    task, folder = getattr(reader, request["task"]), request["answer"]
    touch_free_memory(request["room"])
    before = bytes_read()
    runs = [timed(task, argument, checked=bool(folder)) for _ in range(request["calls"])]
    cost = {
        "seconds": min(seconds for seconds, _ in runs),
        "peak_bytes": peak_bytes(),
        "bytes_read": bytes_read() - before,
    }
    if folder:
        keep(runs[0][1], Path(folder))
    Path(request["cost"]).write_text(json.dumps(cost))


if __name__ == "__main__":
    main()
