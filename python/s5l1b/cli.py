"""Checks a Sentinel-5 L1B file, and makes maps and tables of many."""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from . import __version__
from .errors import Error
from .urls import public_text

_COMMANDS = {
    "check": "tell whether a file is what the driver takes it for",
    "mosaic": "make one map of many granules",
    "stations": "make a table of the spectra near some stations, from many granules",
}
# By module: its package in Debian and on conda-forge.
_PACKAGES = {
    "charset_normalizer": ("python3-charset-normalizer", "charset-normalizer"),
    "cloudpickle": ("python3-distributed", "distributed"),
    "dask": ("python3-distributed", "distributed"),
    "distributed": ("python3-distributed", "distributed"),
    "matplotlib": ("python3-matplotlib", "matplotlib-base"),
    "numpy": ("python3-numpy", "numpy"),
    "osgeo": ("python3-gdal", "gdal"),
    "tqdm": ("python3-tqdm", "tqdm"),
}


class _Parser(argparse.ArgumentParser):
    def convert_arg_line_to_args(self, arg_line: str) -> list[str]:
        return [arg_line.removeprefix("\ufeff")]  # Notepad's mark.

    def error(self, message: str) -> NoReturn:
        super().error(public_text(message))


def _choose_command(words: Sequence[str]) -> str:
    listing = "\n".join(f"  {name:10}{summary}" for name, summary in _COMMANDS.items())
    parser = _Parser(
        prog="s5l1b",
        usage="s5l1b COMMAND [--help] ...",
        description=f"{__doc__}\n\ncommands:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"s5l1b {__version__}")
    if not words:
        parser.exit(2, parser.format_help())
    return parser.parse_args(words[:1]).command


def _run(name: str, words: Sequence[str]) -> int:
    command = importlib.import_module(f".{name}.command", __package__)
    parser = _Parser(
        prog=f"s5l1b {name}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        fromfile_prefix_chars="@",
    )
    command.add_arguments(parser)
    return command.run(parser, parser.parse_intermixed_args(words))


def main(words: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    words = sys.argv[1:] if words is None else words
    name = _choose_command(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For a terminal without UTF-8.
    # So that a job that is cancelled also removes its drafts and stops its workers.
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = 2 if name == "check" else 1  # There 1 is a verdict.
    try:
        return _run(name, words[1:])
    except BrokenPipeError:  # As behind `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (Error, OSError) as error:
        cause = str(error)
    except MemoryError as error:
        cause = f"out of memory: {error}"
    except ModuleNotFoundError as error:
        module = (error.name or "").partition(".")[0]
        if module not in _PACKAGES:
            raise
        debian, conda = _PACKAGES[module]
        cause = f"{sys.executable} lacks {module}; install Debian's {debian} or conda's {conda}"
    except KeyboardInterrupt:
        cause, status = "interrupted", 130
    finally:
        signal.signal(signal.SIGTERM, handler)
    print(f"s5l1b {name}: {public_text(cause)}", file=sys.stderr)
    return status
