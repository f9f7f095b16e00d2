"""The Python package, installed for the tests and for every program that they start."""

import os
import sys
from pathlib import Path

import pytest

from support import ROOT, run


@pytest.fixture(scope="session", autouse=True)
def installed_package(tmp_path_factory):
    """Provides the `s5l1b` command, and the entry point by which xarray finds the engine."""
    prefix = tmp_path_factory.mktemp("prefix")
    files = run(sys.executable, ROOT / "packaging" / "install_python.py", prefix).stdout
    folder = next(Path(file).parents[1] for file in files.splitlines() if file.endswith("RECORD"))
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        patch.setenv("PATH", str(prefix / "bin"), prepend=os.pathsep)
        yield
