"""HARP's command-line tools, as a second opinion.

HARP ingests a granule only under its official name. Version 1.30 writes one value past the end
of `datetime`, which can abort it when scanlines x pixels is odd.
"""

import os
import shlex
import tempfile
from pathlib import Path

from reference import read_netcdf
from support import run

# They are set for GDAL, and would load its libraries or a sanitizer into HARP.
_NOT_INHERITED = ("LD_PRELOAD", "LD_LIBRARY_PATH", "HDF5_PLUGIN_PATH")


class Harp:
    def __init__(self, prefix):
        self.prefix = prefix

    def run(self, tool, *arguments, check=True):
        environment = {k: v for k, v in os.environ.items() if k not in _NOT_INHERITED}
        return run(self.prefix / "bin" / tool, *arguments, check=check, env=environment)

    def link_tools(self, folder):
        """Puts the tools in a folder for PATH, without the rest of the conda prefix."""
        unset = " ".join(f"-u {name}" for name in _NOT_INHERITED)
        for tool in self.prefix.glob("bin/harp*"):
            link = folder / tool.name
            link.write_text(f'#!/bin/sh\nexec env {unset} {shlex.quote(str(tool))} "$@"\n')
            link.chmod(0o755)

    def check(self, path):
        """harpcheck's report, which must be a pass."""
        report = self.run("harpcheck", path).stdout
        assert "[OK]" in report and "ERROR" not in report, report
        return report

    def ingest(self, path, options="", operations=""):
        """The variables that harpconvert writes, by name."""
        with tempfile.TemporaryDirectory() as folder:
            product = Path(folder) / "product.nc"
            self.run("harpconvert", "-o", options, "-a", operations, path, product)
            return read_netcdf(product)
