#!/usr/bin/python3
"""Writes a synthetic Sentinel-5 or TROPOMI L1B granule, or several, and prints their paths."""

import argparse
import dataclasses
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from granule import (
    AS_DELIVERED,
    BANDS,
    COMPRESSORS,
    ORBITS,
    PRODUCTS,
    TROPOMI_BANDS,
    TROPOMI_ORBIT,
    TROPOMI_PRODUCTS,
    ZIP_METHODS,
    Days,
    MeasuredOrbit,
    Orbit,
    Spec,
    Storage,
    build,
    consecutive,
    deliver,
    deliver_irradiance,
    folder_for,
    irradiance_for,
)


def band_size(text: str) -> tuple[str, tuple[int, int] | None]:
    match = re.fullmatch(r"(\w+)(?::([1-9]\d*)x([1-9]\d*))?", text)
    if not match or match[1] not in BANDS | TROPOMI_BANDS:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not BAND or BAND:PIXELSxCHANNELS, with a band of {', '.join(BANDS)}, "
            "or of TROPOMI's 1 to 8"
        )
    return match[1], (int(match[2]), int(match[3])) if match[2] else None


def chunk_shape(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d+x\d+x\d+", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not SCANLINESxPIXELSxCHANNELS")
    return tuple(int(size) for size in text.split("x"))


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def width(text: str) -> float:
    if not 0.01 <= float(text) <= 20:
        raise argparse.ArgumentTypeError("must be from 0.01 to 20")
    return float(text)


def day_count(text: str) -> float:
    if not 0 < float(text) <= 3660:
        raise argparse.ArgumentTypeError("must be above 0, and at most 3660")
    return float(text)


def moment(text: str) -> datetime:
    given = datetime.fromisoformat(text)
    return given.astimezone(UTC).replace(tzinfo=None) if given.tzinfo else given


def place(text: str) -> tuple[float, float]:
    longitude, latitude = map(float, text.split(","))
    if not (abs(longitude) <= 360 and abs(latitude) <= 90):
        raise argparse.ArgumentTypeError(f"'{text}' is not LONGITUDE,LATITUDE")
    return longitude, latitude


def make_parser() -> argparse.ArgumentParser:
    # An option that isn't given stays out of the result, and the dataclass's default applies.
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    on, off = "store_true", "store_false"
    parser.add_argument(
        "output", type=Path, help="a file, or a folder in which to use the product's official name"
    )

    add = parser.add_argument_group("content").add_argument
    add(
        "--product",
        choices=PRODUCTS | TROPOMI_PRODUCTS,
        help=f"RA_ and IR_ are TROPOMI's; default: {Spec.product}",
    )
    add(
        "--with-irradiance",
        action=on,
        help="also write the irradiance product that belongs to it, beside it and under its "
        "official name; it never replaces another",
    )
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
    add("--no-heights", dest="heights", action=off, default=True, help="no surface_altitude")
    add("--extras", action=on, help="further, invented variables of many shapes and types")

    add = parser.add_argument_group("sunlight").add_argument
    add(
        "--sun",
        type=Path,
        metavar="FILE",
        help="netCDF with `wavelength` in nm and `irradiance` in W m-2 nm-1; beyond its ends, "
        "and by default, a black body with the strongest real lines",
    )
    add("--slit-nm", type=width, metavar="NM", help="default: the band's, or two channels if wider")
    add("--doppler-nm", type=float, metavar="NM", help="shifts calibrated wavelengths, at 400 nm")

    add = parser.add_argument_group("orbit").add_argument
    add("--orbit", dest="preset", choices=ORBITS, help="default: descending, or TROPOMI's")
    add(
        "--geometry",
        type=Path,
        metavar="FILE",
        help="netCDF with a real orbit's `latitude`, `longitude` and `delta_time`, over which "
        "the scanlines and pixels are spread; in place of the options that shape the orbit",
    )
    add("--longitude", type=float, metavar="DEGREES", help="moves the middle of the pass")
    add("--latitude", type=float, metavar="DEGREES", help="likewise; at most 81.3 north or south")
    add("--scanline-seconds", type=float, metavar="S", help="default: 1, which is 6.6 km")
    add("--half-angle", type=float, metavar="DEGREES", help=f"of view; default: {Orbit.half_angle}")
    add("--orbit-number", type=positive, metavar="N", help=f"default: {Spec.orbit_number}")
    add("--hours-later", type=float, metavar="H", help="moves the clock alone")

    add = parser.add_argument_group("storage").add_argument
    add("--chunks", type=chunk_shape, metavar="SxPxC", help="0 is a whole axis; default: 1x0x0")
    add("--deflate", type=int, choices=range(10), metavar="0-9", help=f"default: {Storage.deflate}")
    add("--no-shuffle", dest="shuffle", action=off, help="deflate without shuffling")
    add("--fletcher32", action=on, help="add checksums")
    add("--szip", action=on, help="in place of shuffle and deflate")
    add("--contiguous", action=on, help="no chunks and no filters")
    add("--big-endian", action=on, help="store the most significant byte first")

    delivery = parser.add_argument_group("delivery")
    add = delivery.add_argument
    add(
        "--as-delivered",
        action=on,
        help="no compression, and one pixel's spectrum a chunk, unless other options say otherwise",
    )
    add(
        "--granule-scanlines",
        type=positive,
        metavar="N",
        help="cut the pass into consecutive granules of N scanlines; the output is then a folder",
    )
    add("--dated-folders", action=on, help="in the output's YYYY/MM/DD, by each product's start")
    add = delivery.add_mutually_exclusive_group().add_argument
    add("--zip", choices=ZIP_METHODS, help="put each product in a zip, with two XML files")
    add("--compress", choices=COMPRESSORS, help="write .nc.bz2 or .nc.gz")

    add = parser.add_argument_group("whole days").add_argument
    add(
        "--days",
        type=day_count,
        metavar="N",
        help="a folder with a granule for each minute of daylight, about 719 a day, along the "
        "orbit of the pass. --scanlines divide each minute (default: 60), --with-irradiance "
        "writes a product a day, and the plume drifts east",
    )
    add("--start", type=moment, metavar="DATE[THH:MM:SS]", help=f"default: {Days.start:%Y-%m-%d}")
    add("--near", type=place, metavar="LON,LAT", help="only the granules that may see this place")
    return parser


def fields_of(cls: type, arguments: dict[str, Any]) -> dict[str, Any]:
    return {f.name: arguments[f.name] for f in dataclasses.fields(cls) if f.name in arguments}


def orbit_of(arguments: dict[str, Any], default: Orbit) -> Orbit | MeasuredOrbit:
    changes = fields_of(Orbit, arguments)
    if "geometry" not in arguments:
        return dataclasses.replace(ORBITS.get(arguments.get("preset", ""), default), **changes)
    if changes or "preset" in arguments:
        raise ValueError("--geometry gives the orbit, which no other option can then shape")
    return MeasuredOrbit(arguments["geometry"])


def spec_of(arguments: dict[str, Any]) -> Spec:
    spec = Spec(**fields_of(Spec, arguments))
    # A band of the other instrument is refused later, with the product's own in the message.
    known = BANDS | TROPOMI_BANDS | dict(spec.instrument_bands)
    storage = AS_DELIVERED if "as_delivered" in arguments else Storage()
    return dataclasses.replace(
        spec,
        bands={band: size or known[band][:2] for band, size in arguments.get("bands", [])},
        orbit=orbit_of(arguments, TROPOMI_ORBIT if spec.tropomi else Orbit()),
        storage=dataclasses.replace(storage, **fields_of(Storage, arguments)),
    )


def write_days(spec: Spec, arguments: dict[str, Any], method: str | None) -> list[Path]:
    for name in "geometry", "granule_scanlines", "scanline_seconds", "hours_later":
        if name in arguments:
            raise ValueError(f"--days can't be combined with --{name.replace('_', '-')}")
    if spec.solar:
        raise ValueError("--days writes radiance products, and --with-irradiance adds the Sun's")
    spec = dataclasses.replace(spec, scanlines=arguments.get("scanlines", 60))
    days = Days(spec, arguments["days"], **fields_of(Days, arguments))
    where = arguments["output"], method, "dated_folders" in arguments
    sun = days.write_irradiances(*where) if "with_irradiance" in arguments else []
    if not (paths := days.write(*where)):
        raise ValueError("the spacecraft sees no daylight in that time, or not near that place")
    return paths + sun


def write(spec: Spec, arguments: dict[str, Any]) -> list[Path]:
    output, method = arguments["output"], arguments.get("zip") or arguments.get("compress")
    if "days" in arguments:
        return write_days(spec, arguments, method)
    if "start" in arguments or "near" in arguments:
        raise ValueError("--start and --near go with --days")
    dated = "dated_folders" in arguments
    granules = [build(spec)]
    if "granule_scanlines" in arguments:
        granules = consecutive(granules[0], arguments["granule_scanlines"])
        if len({granule.file_name for granule in granules}) < len(granules):
            raise ValueError("granules of under a second would share their names")
    is_folder = dated or "granule_scanlines" in arguments or output.is_dir()

    sun = []  # First, since it may be refused.
    if "with_irradiance" in arguments:
        product = build(irradiance_for(spec))
        folder = folder_for(product, output, dated) if is_folder else output.parent
        sun = [deliver_irradiance(product, folder, method)]
    if not is_folder:
        return [deliver(granules[0], output, method), *sun]
    send = deliver_irradiance if spec.solar else deliver
    return [send(each, folder_for(each, output, dated), method) for each in granules] + sun


def main() -> None:
    parser = make_parser()
    arguments = vars(parser.parse_args())
    try:
        print(*write(spec_of(arguments), arguments), sep="\n")
    except (OSError, ValueError) as error:
        parser.exit(1, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
