"""Makes one map of many granules, as a COG with a band for each wavelength, on Dask distributed.

s5l1b mosaic --wavelengths 340,388 --bbox=-10,35,45,60 --oo MAX_SZA=88 -o mean.tif *UVR*.nc
"""

import argparse
import contextlib

from .. import batch
from ..driver import shared_options
from ..errors import Error
from ..outputs import draft_of, new_file, refuse_overwriting
from ..urls import public_path
from .composites import Best, Composite, Mean
from .parts import DEMAND, RANDOM, RANKS, SYSTEMATIC, VALUE, WEIGHT, Request

_RESERVED = (
    *("LAYOUT", "RESAMPLING", "WAVELENGTHS", "BBOX", "CRS", "RES"),
    *("POINT", "RADIUS", "WAVELENGTH_RANGE", "EXTRA", "PERIOD"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = batch.EPILOG
    add, image = parser.add_argument, new_file(".tif", ".tiff")
    add("-o", "--output", required=True, type=image, metavar="MAP.tif", help="the map")
    add("--wavelengths", metavar="NM", help="a band each: 340,380 or 340:380:10")
    add(
        "--method",
        choices=["mean", *RANKS],
        default="mean",
        help="the mean weighted by area (default), or the pixel with the smallest viewing angle, "
        "or the latest one",
    )
    add("--weights", type=image, metavar="FILE.tif", help="how often a mean's cells were covered")
    add("--uncertainty", type=image, metavar="FILE.tif", help="the map's random uncertainty")
    add("--systematic", type=image, metavar="FILE.tif", help="the map's systematic uncertainty")
    add("--bbox", default="-180,-90,180,90", metavar="W,S,E,N", help="default: --bbox=%(default)s")
    add("--crs", default="EPSG:4326", help="default: %(default)s")
    add("--res", metavar="SIZE", help="in the units of --crs; default without that: 0.1 degrees")
    batch.add_arguments(parser, _RESERVED)


def run(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> int:
    if arguments.wavelengths is None and {"RESPONSE", "VARIABLE"}.isdisjoint(dict(arguments.oo)):
        parser.error(DEMAND)
    if arguments.res is None and arguments.crs != parser.get_default("crs"):
        parser.error("--crs needs --res")
    if arguments.weights and arguments.method != "mean":
        parser.error("--weights needs --method mean")
    asked = {
        VALUE: arguments.output,
        WEIGHT: arguments.weights,
        RANDOM: arguments.uncertainty,
        SYSTEMATIC: arguments.systematic,
    }
    outputs = {kind: path for kind, path in asked.items() if path}
    refuse_overwriting(parser, list(outputs.values()), batch.inputs_of(arguments))

    options = {
        "LAYOUT": "map",
        "BBOX": arguments.bbox,  # Which gives all granules one grid.
        "CRS": arguments.crs,
        "RES": arguments.res or "0.1",
    }
    if arguments.wavelengths is not None:
        options["WAVELENGTHS"] = arguments.wavelengths
    from distributed.system import MEMORY_LIMIT  # Not above, since --help needs no Dask.

    composite: Composite = Mean() if arguments.method == "mean" else Best()
    uncertainties = [kind for kind in (RANDOM, SYSTEMATIC) if kind in outputs]
    request = Request(arguments.method, uncertainties, MEMORY_LIMIT)
    place = {"BBOX": arguments.bbox} if arguments.bbox != parser.get_default("bbox") else {}
    place |= batch.area_of(arguments)
    added, shortfall = batch.run(
        arguments, options, place, request.read, composite.add, "map", request.try_size
    )
    shared = shared_options([opener.without("LAYOUT", "NUM_THREADS") for opener in added])
    composite.metadata = {name: public_path(value) for name, value in shared.items()}
    composite.metadata |= {"METHOD": arguments.method, "GRANULE_COUNT": str(len(added))}
    with contextlib.ExitStack() as drafts:
        for kind, path in outputs.items():
            composite.write(kind, drafts.enter_context(draft_of(path)))
    if not composite.has_value.any():
        batch.warn(f"no granule has a value in --bbox={arguments.bbox}")
    if shortfall:
        raise Error(shortfall)
    return 0
