"""Runs qgis_session.py, offscreen."""

import importlib.util
import json
import os
import re
import sys

import pytest

from support import ROOT, run


def seen_in_qgis(source, folder, *more):
    """The session's report on a path or name. Its pictures go to the folder."""
    if importlib.util.find_spec("qgis") is None:
        pytest.skip("this Python has no QGIS; Debian's package is python3-qgis")
    settings = {"QT_QPA_PLATFORM": "offscreen", "XDG_RUNTIME_DIR": str(folder), "HOME": str(folder)}
    script = ROOT / "autotest" / "helpers" / "qgis_session.py"
    result = run(
        sys.executable, script, source, folder, *more, env=os.environ | settings, check=False
    )
    # QGIS asks for update access to a vector layer first, and goes on when that is refused.
    # Errors without a number are from its reader of meshes, which is tried on any name.
    errors = re.findall(r"^ERROR \d.*", result.stderr, re.MULTILINE)
    assert result.returncode == 0 and all("read-only" in line for line in errors), result.stderr
    return json.loads(result.stdout.splitlines()[-1])
