#!/usr/bin/python3
"""Makes an area-weighted mean map of many Sentinel-5 granules, as a COG, on Dask distributed.

Each worker opens a granule by name and returns the sums and weights of the cells that it covers.
They are added here in the order given, so the map does not depend on which worker did what, and
only a few granules are under way at a time, so memory does not depend on how many there are.

A granule that can't be read is named and left out: the map of the others is written, and the exit
status is 1. An argument @FILE stands for the lines of that file, one argument each.
"""

import argparse
import contextlib
import logging
import math
import os
import sys
import uuid
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, Nanny, Scheduler, SpecCluster, wait
from osgeo import gdal
from tqdm import tqdm

GRANULES_PER_THREAD = 2  # One being read, and one waiting to be added.
OPEN_OPTIONS = ("BAND", "LAMBDA", "MASK", "MAX_SZA", "NUM_THREADS")


@dataclass(frozen=True)
class Layout:
    """What the maps of all granules must share."""

    shape: tuple[int, int, int]  # Wavelengths, rows and columns.
    geotransform: tuple[float, ...]
    crs: str
    descriptions: tuple[str, ...]
    unit: str


@dataclass(frozen=True)
class Part:
    """A granule's share of the map. It covers few of the cells, so only those travel."""

    layout: Layout
    cells: np.ndarray  # Flat indices.
    sums: np.ndarray
    weights: np.ndarray


def open_map(path: str, options: Mapping[str, str]) -> gdal.Dataset:
    def quoted(text: str) -> str:
        return '"' + text.replace('"', '""') + '"'

    query = "&".join(f"{name}={quoted(value)}" for name, value in options.items())
    return gdal.Open(f"S5L1B:{quoted(path)}?LAYOUT=map&RESAMPLING=average&{query}")


def read_part(path: str, options: Mapping[str, str]) -> Part | str:
    """Runs on a worker. Returns the granule's part, or why there is none."""
    gdal.UseExceptions()
    if gdal.GetDriverByName("S5L1B") is None:
        return "the worker's GDAL has no S5L1B driver"
    try:
        radiance = open_map(path, options)
        means = radiance.ReadAsArray().ravel()
        weight = open_map(path, {**options, "VARIABLE": "photon_radiance_weight"})
        weights = weight.ReadAsArray().ravel()
    except RuntimeError as error:
        return str(error).removeprefix(f"{path}: ")
    bands = [radiance.GetRasterBand(number + 1) for number in range(radiance.RasterCount)]
    layout = Layout(
        (len(bands), radiance.RasterYSize, radiance.RasterXSize),
        radiance.GetGeoTransform(),
        radiance.GetProjection(),
        tuple(band.GetDescription() for band in bands),
        bands[0].GetUnitType(),
    )
    cells = np.flatnonzero(weights > 0)
    return Part(layout, cells, means[cells].astype(np.float64) * weights[cells], weights[cells])


def read_parts(
    client: Client, paths: Sequence[str], options: Mapping[str, str]
) -> Iterator[Part | str]:
    """Yields what `read_part` gives for each path, in order."""

    def submit(path: str) -> Future:
        key = f"{os.path.basename(path)}-{uuid.uuid4().hex}"
        return client.submit(read_part, path, options, key=key)

    under_way: deque[Future] = deque()
    for done, path in enumerate(paths):
        # Asked each time, since workers may come and go.
        limit = GRANULES_PER_THREAD * max(1, sum(client.nthreads().values()))
        under_way.extend(map(submit, paths[done + len(under_way) : done + limit]))
        try:
            part = under_way.popleft().result()
        except KilledWorker:
            # Dask has retried it, but blames every task that a dying worker holds. Try it alone.
            wait(list(under_way))
            try:
                part = submit(path).result()
            except KilledWorker:
                part = "every worker that reads it dies"
        yield part


class Mean:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.granules = 0
        self.sums = np.zeros(layout.shape)
        self.weights = np.zeros(layout.shape)

    def add(self, part: Part) -> None:
        self.sums.ravel()[part.cells] += part.sums
        self.weights.ravel()[part.cells] += part.weights
        self.granules += 1

    def write_mean(self, path: Path) -> None:
        with np.errstate(invalid="ignore"):  # 0 / 0 is the nodata value.
            self._write(path, self.sums / self.weights, self.layout.unit)

    def write_weights(self, path: Path) -> None:
        self._write(path, self.weights, "")

    def _write(self, path: Path, values: np.ndarray, unit: str) -> None:
        count, rows, columns = self.layout.shape
        image = gdal.GetDriverByName("MEM").Create("", columns, rows, count, gdal.GDT_Float32)
        image.SetGeoTransform(self.layout.geotransform)
        image.SetProjection(self.layout.crs)
        image.SetMetadataItem("GRANULE_COUNT", str(self.granules))
        for index, description in enumerate(self.layout.descriptions):
            band = image.GetRasterBand(index + 1)
            band.SetDescription(description)
            band.SetUnitType(unit)
            band.SetNoDataValue(math.nan)
            band.WriteArray(values[index])
        options = ["COMPRESS=DEFLATE", "PREDICTOR=YES", "RESAMPLING=AVERAGE", "BIGTIFF=IF_SAFER"]
        gdal.GetDriverByName("COG").CreateCopy(str(path), image, options=options)


def average(client: Client, paths: Sequence[str], options: Mapping[str, str]) -> Mean | None:
    """The mean of the granules that can be read, if any can. The others are named on stderr."""
    mean = None
    parts = tqdm(read_parts(client, paths, options), total=len(paths), unit="granule")
    for part, path in zip(parts, paths, strict=True):
        if isinstance(part, Part):
            mean = mean or Mean(part.layout)
            if part.layout == mean.layout:
                mean.add(part)
                continue
            part = "its map differs from the first granule's in grid, wavelengths or unit"
        tqdm.write(f"left out {path}: {part}", file=sys.stderr)
    return mean


def local_cluster(workers: int) -> SpecCluster:
    """A process per worker, which only this machine can reach.

    Not a LocalCluster: in distributed 2022.12 its workers serve their status pages on all
    interfaces, unless they are given a dashboard.
    """
    private: dict = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    # A worker whose heartbeat crosses the shutdown logs an error. Real faults come back as results.
    quiet = {"silence_logs": logging.CRITICAL}
    worker = {"cls": Nanny, "options": {**private, **quiet, "nthreads": 1}}
    return SpecCluster(
        workers=dict.fromkeys(range(workers), worker),
        scheduler={"cls": Scheduler, "options": {**private, "port": 0}},
        silence_logs=logging.WARNING,
    )


def open_option(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or name.upper() not in OPEN_OPTIONS:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not NAME=VALUE with a name among {', '.join(OPEN_OPTIONS)}"
        )
    return name.upper(), value


def new_image(text: str) -> Path:
    """Checked first, so that hours of work are not lost and no granule is overwritten."""
    path = Path(text)
    if path.suffix.lower() not in (".tif", ".tiff") or path.is_dir():
        raise argparse.ArgumentTypeError(f"'{text}' is not the name of a .tif file")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise argparse.ArgumentTypeError(f"'{path.parent}' is not a folder that can be written to")
    return path


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        fromfile_prefix_chars="@",
    )
    add = parser.add_argument
    add("granules", nargs="+", metavar="GRANULE", help="a path that every worker can open")
    add("-o", "--output", required=True, type=new_image, metavar="MEAN.tif")
    add("--weights", type=new_image, metavar="WEIGHTS.tif", help="how often each cell was covered")
    add("--wavelengths", required=True, metavar="NM", help="a band each: 340,380 or 340:380:10")
    add("--bbox", default="-180,-90,180,90", metavar="W,S,E,N", help="default: --bbox=%(default)s")
    add("--crs", default="EPSG:4326", help="default: %(default)s")
    add("--res", metavar="SIZE", help="in the units of --crs; default without that: 0.1 degrees")
    add(
        "--oo",
        type=open_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"an open option of the driver: {', '.join(OPEN_OPTIONS)}; may be repeated",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--scheduler", metavar="ADDRESS", help="of a running cluster; default: start a local one")
    add("--workers", type=int, metavar="N", help="of the local cluster; default: one per CPU")
    arguments = parser.parse_args()
    if arguments.res is None and arguments.crs != parser.get_default("crs"):
        parser.error("--crs needs --res")
    if arguments.workers is not None and arguments.workers < 1:
        parser.error("--workers must be 1 or more")
    if arguments.weights and arguments.weights.resolve() == arguments.output.resolve():
        parser.error("--weights and --output name the same file")
    return arguments


def main() -> None:
    gdal.UseExceptions()
    arguments = parse_arguments()
    # A worker has its own current folder.
    paths = [os.path.join(os.getcwd(), path) for path in arguments.granules if path]
    options = {
        "NUM_THREADS": "1",  # Dask keeps the CPUs busy.
        "WAVELENGTHS": arguments.wavelengths,
        "BBOX": arguments.bbox,  # Which gives all granules one grid.
        "CRS": arguments.crs,
        "RES": arguments.res or "0.1",
        **dict(arguments.oo),
    }
    with contextlib.ExitStack() as stack:
        workers = arguments.workers or CPU_COUNT
        cluster = arguments.scheduler or stack.enter_context(local_cluster(workers))
        try:
            client = stack.enter_context(Client(cluster))
        except (OSError, ValueError) as error:
            sys.exit(f"no scheduler at {cluster}: {error}")
        mean = average(client, paths, options)
    if mean is None:
        sys.exit("no granule could be read, and no map was written")
    mean.write_mean(arguments.output)
    if arguments.weights:
        mean.write_weights(arguments.weights)
    if mean.granules < len(paths):
        sys.exit(f"{arguments.output} holds only {mean.granules} of the {len(paths)} granules")


if __name__ == "__main__":
    main()
