"""Runs the commands and the Python that a page of the docs shows.

A page's `sh` and `python` blocks run in order in one folder, and its Python blocks share their
variables. Blocks that install, build or measure are fenced `console`, and are not run.
A line `<!-- needs GDAL 3.11 -->` before a fence leaves that block to newer versions.
"""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from osgeo import gdal

BLOCK = re.compile(
    r"(?:<!-- needs GDAL (?P<major>\d+)\.(?P<minor>\d+) -->\s*?\n)?"
    r"^ *```(?P<language>\w*)\n(?P<code>.*?)^ *```$",
    re.DOTALL | re.MULTILINE,
)


def runnable_blocks(page: Path) -> Iterator[tuple[str, str]]:
    """The language and the code of each."""
    for block in BLOCK.finditer(page.read_text()):
        needs = int(block["major"] or 0) * 1_000_000 + int(block["minor"] or 0) * 10_000
        if block["language"] in ("sh", "python") and needs <= int(gdal.VersionInfo()):
            yield block["language"], textwrap.dedent(block["code"])


def program_of(page: Path) -> str:
    """Python that runs them all, and stops at the first that fails."""
    shell = ["bash", "-euxo", "pipefail", "-c"]
    return "\n".join(
        f"exec({code!r})"
        if language == "python"
        else f"__import__('subprocess').run({[*shell, code]!r}, check=True)"
        for language, code in runnable_blocks(page)
    )
