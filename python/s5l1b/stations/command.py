"""Makes a table of the spectra near each station, from many granules, on Dask distributed.

  s5l1b stations sites.csv --radius 25 --oo WAVELENGTH_RANGE=425,465 -o spectra.gpkg *UVR*.nc

The table has a row for each station, pixel and channel. Without an option that chooses the band,
it is the file's first.
"""

import argparse
import functools
import math
import sys

from .. import batch
from ..errors import Error
from ..outputs import draft_of, new_file, refuse_overwriting
from .listing import read_stations
from .search import circle_round
from .spectra import read_tables
from .table import Table

_RESERVED = ("POINT", "RADIUS", "BBOX", "LAYOUT", "CRS", "RES", "RESAMPLING", "VARIABLE", "PERIOD")
_MOST_NAMES_SHOWN = 10


def _kilometres(text: str) -> float:
    try:
        if 0 < (radius := float(text.lower().removesuffix("km"))) < math.inf:
            return radius
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a distance in km, such as 12.5")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = batch.EPILOG
    add, table = parser.add_argument, new_file(".csv", ".gpkg")
    add("stations", metavar="STATIONS.csv", help="with columns station, latitude and longitude")
    add("--radius", required=True, type=_kilometres, metavar="KM", help="to a pixel's centre")
    add("-o", "--output", required=True, type=table, metavar="TABLE", help="a .csv or .gpkg file")
    add("--encoding", metavar="NAME", help="of the list, such as cp1251; default: detected")
    batch.add_arguments(parser, _RESERVED)


def run(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> int:
    inputs = [arguments.stations, *batch.inputs_of(arguments)]
    refuse_overwriting(parser, [arguments.output], inputs)
    stations = read_stations(arguments.stations, arguments.encoding, batch.warn)
    read = functools.partial(read_tables, stations=stations, radius=arguments.radius)
    place = batch.area_of(arguments) or circle_round(stations, arguments.radius)
    with draft_of(arguments.output) as draft:
        table = Table(draft)
        _, shortfall = batch.run(arguments, {}, place, read, table.add, "table")
        table.finish()

    summary = f"{table.spectra} spectra near {len(table.stations)} of {len(stations)} stations"
    if unseen := [station.name for station in stations if station.name not in table.stations]:
        more = ", ..." if len(unseen) > _MOST_NAMES_SHOWN else ""
        summary += f"; none near {', '.join(unseen[:_MOST_NAMES_SHOWN])}{more}"
    print(summary, file=sys.stderr)
    if shortfall:
        raise Error(shortfall)
    return 0
