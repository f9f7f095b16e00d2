"""Tells whether a file is what the driver takes it for, from a sample of its scanlines.

For each band it prints what the band holds, and a verdict on each assumption of the driver's.
The exit status is 0, or 1 if a check fails, or 2 if the file can't be read. What can't be judged
is said so, and is no pass.
"""

import argparse
import dataclasses
import functools
import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from osgeo import gdal

from .. import __version__
from ..arrays import Group
from ..catalogue import is_many
from ..driver import Opener, the_driver
from ..errors import Error
from ..names import with_absolute_paths
from ..outputs import draft_of, new_file, refuse_overwriting
from ..urls import public_path, public_text
from . import geometry, radiometry, spectral
from .archive import describe_zip
from .description import describe
from .report import as_text
from .sample import Sample
from .verdict import FAIL, NOT_JUDGED, CannotJudge, Verdict

Checks = Mapping[str, Callable[[Sample], Verdict]]

_CHECKS: Checks = {
    "wavelength_order": spectral.wavelength_order,
    "wavelength_range": spectral.wavelength_range,
    "solar_lines": spectral.solar_lines,
    "noise": radiometry.noise,
    "corners": geometry.corners,
    "solar_zenith": geometry.solar_zenith,
    "time": geometry.stated_time,
}
_CHECKS_WITH_IRRADIANCE = {
    "irradiance_rows": radiometry.irradiance_rows,
    "reflectance": radiometry.reflectance,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a radiance or irradiance product, at any path of GDAL's")
    add("--irradiance", metavar="PATH", help="also check reflectance: a product, a folder or auto")
    add("--json", action="store_true", help="print the report as JSON")
    add("--plot", type=new_file(".png"), metavar="PNG", help="draw a map and a spectrum")


def _sample(opener: Opener) -> Sample:
    sample = Sample(opener)
    if sample.has_wavelengths():
        return sample
    nominal = Sample(opener.having(LAMBDA="nominal"))
    if not nominal.has_wavelengths():
        return sample
    opener.remark("there are no calibrated wavelengths; those of LAMBDA=nominal are judged")
    return nominal


def _band_report(opener: Opener, checks: Checks) -> tuple[dict[str, Any], Sample | None]:
    """All that could be learnt before an error, if there is one."""
    report: dict[str, Any] = {"band": opener.options["BAND"], "warnings": [], "checks": {}}
    try:
        sample = _sample(opener.collecting(report["warnings"]))
        report |= describe(sample)
        for name, check in checks.items():
            try:
                verdict = check(sample)
            except CannotJudge as reason:
                verdict = Verdict(NOT_JUDGED, str(reason))
            report["checks"][name] = dataclasses.asdict(verdict)
    except Error as error:
        return report | {"error": opener.cause(error)}, None
    except Exception as error:  # A surprise must not cost the report, or pass for a verdict.
        return report | {"error": public_text(f"{type(error).__name__}: {error}")}, None
    return report, sample


def _bands(opener: Opener) -> list[str]:
    # Warnings come again with their band.
    return Group.open(opener.collecting([])).attributes["AVAILABLE_BANDS"].split(",")


def _irradiance(text: str) -> str:
    """The path, of a file that can be read. That it doesn't fit the granule is for a verdict."""
    path = with_absolute_paths({"IRRADIANCE": text})["IRRADIANCE"]
    status = gdal.VSIStatL(path)
    if text.lower() != "auto" and not (status and status.IsDirectory()):
        _bands(Opener.of(path, {}))
    return path


def _plot(samples: list[Sample], path: Path) -> None:
    from .plot import draw  # Matplotlib is needed for nothing else.

    samples = [sample for sample in samples if sample.measurement in sample.group]
    if not samples:
        raise Error("no band has spectra to plot")
    with draft_of(path) as draft:
        draw(max(samples, key=lambda sample: sample.group[sample.measurement].shape[-1]), draft)


def run(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> int:
    if arguments.plot:
        refuse_overwriting(parser, [arguments.plot], [arguments.file, arguments.irradiance or ""])
    opener = Opener.of(arguments.file, {})
    # To tell a gzip's size, GDAL would inflate it and write a file beside it.
    is_gzip = opener.path.startswith("/vsigzip/")
    if not is_gzip and is_many(opener.path):
        raise Error(f"{public_path(arguments.file)}: check takes one granule; name one of these")
    bands, checks = _bands(opener), dict(_CHECKS)
    if arguments.irradiance is not None:
        irradiance = _irradiance(arguments.irradiance)
        for name, check in _CHECKS_WITH_IRRADIANCE.items():
            checks[name] = functools.partial(check, irradiance=irradiance)

    results = []
    for done, band in enumerate(bands):
        _show_progress(done, len(bands))
        results.append(_band_report(opener.having(BAND=band), checks))
    _show_progress(len(bands), len(bands))
    reports = [report for report, _ in results]
    verdicts = [verdict for report in reports for verdict in report["checks"].values()]
    has_failed = any(verdict["outcome"] == FAIL for verdict in verdicts)
    status = 2 if any("error" in report for report in reports) else int(has_failed)
    versions = {
        "s5l1b": __version__,
        "driver": the_driver().GetMetadataItem("S5L1B_VERSION"),
        "GDAL": gdal.__version__,
    }
    size = None if is_gzip else getattr(gdal.VSIStatL(opener.path), "size", None)
    whole = {
        "file": public_path(arguments.file),
        "bytes": size,
        "zip": describe_zip(opener.path),
        "versions": versions,
        "bands": reports,
        "status": status,
    }
    print(json.dumps(whole, indent=2) if arguments.json else as_text(whole), flush=True)
    if arguments.plot:
        _plot([sample for _, sample in results if sample], arguments.plot)
    return status


def _show_progress(done: int, total: int) -> None:
    """For a remote file. It leaves nothing in what a user will paste."""
    if sys.stderr.isatty():
        bar = f"[{'#' * done:{total}}] band {done + 1} of {total}" if done < total else ""
        print(f"\r\x1b[K{bar}", end="", file=sys.stderr, flush=True)
