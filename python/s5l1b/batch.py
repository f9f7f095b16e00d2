"""The arguments and the exit status that the commands for many granules share."""

import argparse
import sys
from collections.abc import Callable, Collection, Mapping
from typing import Any

from .catalogue import is_many
from .driver import Opener, has_driver, option_names
from .errors import Error
from .names import with_absolute_paths
from .urls import public_text

EPILOG = """\
A granule that can't be read is named and left out: the output holds the others, and the exit
status is 1. Scanlines that several files hold count once. An argument @FILE stands for the lines
of that file, one argument each."""


def add_arguments(parser: argparse.ArgumentParser, reserved: Collection[str]) -> None:
    """`reserved` are the open options that the command sets itself, or has no use for."""
    # With --scheduler only the workers need the driver, and they check the names too.
    legal = [name for name in option_names() if name not in reserved] if has_driver() else []
    listed = ", ".join(legal) or f"all but {', '.join(reserved)}"

    def open_option(text: str) -> tuple[str, str]:
        name, equals, value = text.partition("=")
        if not equals or name.upper() in reserved or (legal and name.upper() not in legal):
            raise argparse.ArgumentTypeError(
                f"'{text}' is not NAME=VALUE with a name among {listed}"
            )
        return name.upper(), value

    def count(text: str) -> int:
        if not text.isdecimal() or int(text) < 1:
            raise argparse.ArgumentTypeError("must be 1 or more")
        return int(text)

    add = parser.add_argument
    add(
        "granules",
        nargs="+",
        metavar="GRANULE",
        help="a file, a folder or a pattern with *, at a path that every worker can open",
    )
    add(
        "--oo",
        "-oo",
        type=open_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"an open option of the driver: {listed}; may be repeated",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--scheduler", metavar="ADDRESS", help="of a running cluster; default: start a local one")
    add("--workers", type=count, metavar="N", help="of the local cluster; default: one per CPU")


def warn(text: str) -> None:
    print(f"warning: {public_text(text)}", file=sys.stderr)


def inputs_of(arguments: argparse.Namespace) -> list[str]:
    return [*arguments.granules, *(value for _, value in arguments.oo)]


def area_of(arguments: argparse.Namespace) -> dict[str, str]:
    return with_absolute_paths({name: value for name, value in arguments.oo if name == "AREA"})


def run(
    arguments: argparse.Namespace,
    options: Mapping[str, str],
    place: Mapping[str, str],
    read: Callable[..., Any],
    add: Callable[[Any], None],
    product: str,
    trial: Callable[[Opener], None] | None = None,
) -> tuple[list[Opener], str | None]:
    """Returns the granules that were read, and what to tell the user if some were left out."""
    from .cluster import connect  # Dask takes a second to import, and --help needs none.
    from .gathering import Gathering

    options = {"NUM_THREADS": "1", **options, **dict(arguments.oo)}  # Dask keeps the CPUs busy.
    openers = [Opener.of(path, options) for path in arguments.granules if path]
    if not openers:
        raise Error("the list of granules is empty")
    folders = {opener.name for opener in openers if is_many(opener.path)}
    most_granules = sys.maxsize if folders else len(openers)
    with connect(arguments.scheduler, arguments.workers, most_granules) as client:
        added, failed = Gathering(client, read, add).run(openers, folders, place, trial)
    if not added:
        cause = "could be read" if failed else "with radiances for these options was found"
        raise Error(f"no granule {cause}, and no {product} was written")
    shortfall = f"{arguments.output} holds only {len(added)} of the {len(added) + failed} granules"
    return added, shortfall if failed else None
