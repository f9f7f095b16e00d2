#!/usr/bin/python3
"""Writes a synthetic Sentinel-5 L1B granule and prints its path."""

import argparse
import dataclasses
import re
from pathlib import Path
from typing import Any

from granule import BANDS, ORBITS, PRODUCTS, Orbit, Spec, Storage, build


def band_size(text: str) -> tuple[str, tuple[int, int]]:
    match = re.fullmatch(r"(\w+)(?::([1-9]\d*)x([1-9]\d*))?", text)
    if not match or match[1] not in BANDS:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not BAND or BAND:PIXELSxCHANNELS, with a band of {', '.join(BANDS)}"
        )
    band = BANDS[match[1]]
    return match[1], (int(match[2] or band.pixels), int(match[3] or band.channels))


def chunk_shape(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d+x\d+x\d+", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not SCANLINESxPIXELSxCHANNELS")
    return tuple(int(size) for size in text.split("x"))


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def make_parser() -> argparse.ArgumentParser:
    # An option that isn't given stays out of the result, and the dataclass's default applies.
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    on, off = "store_true", "store_false"
    parser.add_argument(
        "output", type=Path, help="a file, or a folder in which to use the product's official name"
    )

    add = parser.add_argument_group("content").add_argument
    add("--product", choices=PRODUCTS, help=f"default: {Spec.product}")
    add("--scanlines", type=positive, metavar="N", help=f"default: {Spec.scanlines}")
    add(
        "--band",
        dest="bands",
        type=band_size,
        action="append",
        metavar="BAND[:PIXELSxCHANNELS]",
        help="a band to write, at full size unless one is given; may be repeated "
        "(default: all bands, with a quarter of their channels)",
    )
    add("--seed", type=int, metavar="N", help="of the noise, the fill and the flags")
    add("--featureless", action=on, help="the same spectral shape everywhere")
    add("--falling", action=on, help="wavelengths fall with the channel")
    add("--no-noise", dest="noise", action=off, help="smooth spectra")
    add("--no-fill", dest="fill", action=off, help="no missing values")
    add("--no-flags", dest="flags", action=off, help="no quality bits set")

    add = parser.add_argument_group("orbit").add_argument
    add("--orbit", dest="preset", choices=ORBITS, default="descending", help="default: %(default)s")
    add("--longitude", type=float, metavar="DEGREES", help="moves the middle of the pass")
    add("--latitude", type=float, metavar="DEGREES", help="likewise; at most 81.3 north or south")
    add("--scanline-seconds", type=float, metavar="S", help="default: 1, which is 6.6 km")
    add("--half-angle", type=float, metavar="DEGREES", help=f"of view; default: {Orbit.half_angle}")
    add("--orbit-number", type=positive, metavar="N", help=f"default: {Spec.orbit_number}")

    add = parser.add_argument_group("storage").add_argument
    add("--chunks", type=chunk_shape, metavar="SxPxC", help="0 is a whole axis; default: 1x0x0")
    add("--deflate", type=int, choices=range(10), metavar="0-9", help=f"default: {Storage.deflate}")
    add("--no-shuffle", dest="shuffle", action=off, help="deflate without shuffling")
    add("--fletcher32", action=on, help="add checksums")
    add("--szip", action=on, help="in place of shuffle and deflate")
    add("--contiguous", action=on, help="no chunks and no filters")
    add("--big-endian", action=on, help="store the most significant byte first")
    return parser


def fields_of(cls: type, arguments: dict[str, Any]) -> dict[str, Any]:
    return {f.name: arguments[f.name] for f in dataclasses.fields(cls) if f.name in arguments}


def main() -> None:
    parser = make_parser()
    arguments = vars(parser.parse_args())
    arguments["bands"] = dict(arguments.get("bands", []))
    spec = Spec(
        orbit=dataclasses.replace(ORBITS[arguments["preset"]], **fields_of(Orbit, arguments)),
        storage=Storage(**fields_of(Storage, arguments)),
        **fields_of(Spec, arguments),
    )
    try:
        print(build(spec).write(arguments["output"]))
    except (OSError, ValueError) as error:
        parser.exit(1, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
