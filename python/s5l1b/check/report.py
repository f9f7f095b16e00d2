"""The report as text, to paste into a message."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from .verdict import FAIL, NOT_JUDGED, PASS

_WIDTH = 100


def _item(label: str, text: str, indent: int = 14) -> str:
    start = f"  {label}".ljust(indent)
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.2f} MB"


def _span(axis: str, start: float, end: float) -> str:
    return f"{axis} {start:.2f} to {end:.2f}" + (" across 180" if start > end else "")


def _noise_codes(codes: Mapping[str, Any]) -> str:
    text = f"{'signed' if codes['signed'] else 'unsigned'}, {codes['lowest']} to {codes['highest']}"
    if not codes["saturated"]:
        return f"{text}; they don't saturate"
    return (
        f"{text}; {100 * codes['saturated']:.3g} % saturate at the highest code there is, where "
        "the random uncertainty is an upper bound"
    )


def _description(band: Mapping[str, Any]) -> Iterator[str]:
    sizes = [f"{band[axis]} {axis}" for axis in ("scanlines", "pixels", "channels") if band[axis]]
    yield _item("size", " x ".join(sizes))
    if storage := band["storage"]:
        block, size = " x ".join(map(str, storage["block"])), _megabytes(storage["decoded_bytes"])
        yield _item("storage", f"blocks of {block}; the spectra are {size} when decoded")
        for name, cube in band["cubes"].items():
            chunks = " x ".join(map(str, cube["chunks"] or ()))
            filters = ", ".join(cube["filters"]) or "no filters"
            yield _item(
                "", f"{name}: " + (f"chunks of {chunks}; {filters}" if chunks else "no chunks")
            )
    if codes := band["noise_codes"]:
        yield _item("noise codes", _noise_codes(codes))
    if band["time"]:
        yield _item("time", " to ".join(band["time"]))
    axes = [axis for axis in ("longitude", "latitude") if band[axis]]
    if axes:
        yield _item("place", ", ".join(_span(axis, *band[axis]) for axis in axes))
    variables = band["variables"]
    found, missing = variables["found"], variables["missing"]
    yield _item("found", ", ".join(found) if missing else f"all {len(found)} variables")
    for name, cause in missing.items():
        yield _item("missing", cause if cause.startswith(name) else f"{name}: {cause}")
    extra = variables["extra"]
    yield _item("extra", "can't be listed" if extra is None else ", ".join(extra) or "none")


def _lines(report: Mapping[str, Any]) -> Iterator[str]:
    yield report["file"] + (f", {_megabytes(report['bytes'])}" if report["bytes"] else "")
    yield ", ".join(f"{name} {version}" for name, version in report["versions"].items())
    outcomes: Counter[str] = Counter()
    if archive := report["zip"]:
        yield "\nzip"
        yield _item(archive["method"], archive["member"])
        outcomes[archive["crc"]["outcome"]] += 1
        yield _item(f"{archive['crc']['outcome']:12}CRC", archive["crc"]["detail"], indent=32)
    for band in report["bands"]:
        yield f"\nband {band['band']}"
        if "variables" in band:
            yield from _description(band)
        for warning in band["warnings"]:
            yield _item("warning", warning)
        for name, verdict in band["checks"].items():
            outcomes[verdict["outcome"]] += 1
            label = f"{verdict['outcome']:12}{name.replace('_', ' ')}"
            yield _item(label, verdict["detail"], indent=32)
        if "error" in band:
            yield _item("ERROR", band["error"])
    unread = sum("error" in band for band in report["bands"])
    summary = f"{outcomes[PASS]} passed, {outcomes[FAIL]} failed, {outcomes[NOT_JUDGED]} not judged"
    yield f"\n{summary}" + (f"; {unread} of the bands can't be read" if unread else "")


def as_text(report: Mapping[str, Any]) -> str:
    return "\n".join(_lines(report))
