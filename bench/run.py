#!/usr/bin/python3
"""Times the S5L1B driver beside its peers, checks their answers, and prints a Markdown table.

GDAL_DRIVER_PATH must name the plugin's folder, unless it is installed. HARP runs if
S5L1B_HARP_PREFIX names a conda prefix that has it. The exit status is 1 if answers disagree or
a reader fails, and not for a missed target. It needs Linux and, at full size, 8 GB of memory and
35 GB of disk, most of it for the job orbit-convert.
"""

import argparse
import contextlib
import os
import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from osgeo import gdal

# The sample writer, and the tests' point-in-footprint reference and server.
sys.path += [str(Path(__file__).resolve().parents[1] / d) for d in ("scripts", "autotest/helpers")]

from harness.inputs import Input, Workshop
from harness.jobs import JOBS
from harness.report import every_cost, markdown
from harness.runner import Runner
from make_sample import positive


def cube_size(text: str) -> list[int]:
    if not re.fullmatch(r"[1-9]\d*x[1-9]\d*x[1-9]\d*", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not SCANLINESxPIXELSxCHANNELS")
    return [int(size) for size in text.split("x")]


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add, names = parser.add_argument, [job.name for job in JOBS]
    add(
        "--work-dir",
        type=Path,
        default=Path("build", "bench"),
        metavar="FOLDER",
        help="keeps the granules from one run to the next; default: %(default)s",
    )
    add(
        "--only",
        nargs="+",
        action="extend",
        choices=names,
        metavar="JOB",
        help=f"some of: {', '.join(names)}",
    )
    add(
        "--no-peers", dest="peers", action="store_false", help="the driver and its yardsticks alone"
    )
    add(
        "--against",
        type=Path,
        metavar="FOLDER",
        help="time the plugin in this folder too, such as an earlier release",
    )
    add(
        "--granules",
        type=positive,
        default=Workshop.granules,
        metavar="N",
        help="in an archive, at 200 MB each; a day has 720; default: %(default)s",
    )
    add("--write-only", action="store_true", help="write all the inputs, and run no job")
    add("--repeat", type=positive, default=3, metavar="N", help="best of N; default: %(default)s")
    add(
        "--minutes",
        type=positive,
        default=7,
        metavar="N",
        help="repeat no job after this long; default: %(default)s",
    )
    add("--cores", type=positive, default=2, metavar="N", help="default: %(default)s")
    add(
        "--size",
        type=cube_size,
        default="300x205x1200",
        metavar="SxPxC",
        help="default: %(default)s",
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = make_parser()
    options = parser.parse_args(arguments)
    if gdal.GetDriverByName("S5L1B") is None:
        parser.error("GDAL has no S5L1B driver; set GDAL_DRIVER_PATH to the plugin's folder")
    prefix = os.environ.get("S5L1B_HARP_PREFIX")
    if prefix and not Path(prefix, "bin", "harpconvert").exists():
        parser.error(f"S5L1B_HARP_PREFIX is {prefix}, which has no bin/harpconvert")
    if options.against and not (options.against / "gdal_S5L1B.so").exists():
        parser.error(f"{options.against} has no gdal_S5L1B.so")
    cores = sorted(os.sched_getaffinity(0))[: options.cores]
    os.sched_setaffinity(0, cores)

    scanlines, pixels, channels = options.size
    workshop = Workshop(options.work_dir.resolve(), scanlines, pixels, channels, options.granules)
    if options.write_only:
        for kind in Input:
            workshop.case(kind)
        return 0
    harp = Path(prefix) if prefix else None
    runner = Runner(
        workshop, options.repeat, len(cores), options.peers, harp, other_build=options.against
    )
    outcomes, deadline = [], time.monotonic() + 60 * options.minutes
    with contextlib.suppress(KeyboardInterrupt):  # What has been measured is still printed.
        for job in JOBS:
            if not options.only or job.name in options.only:
                start = time.monotonic()
                outcomes.append(outcome := runner.run(job))
                result = outcome.failure or every_cost(outcome)
                print(f"{job.name} ({time.monotonic() - start:.0f} s): {result}", file=sys.stderr)
        runner.run_again(outcomes, deadline)
    print(markdown(outcomes, runner))
    return int(any(outcome.failure for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
