"""What a process has used, by Linux's accounts, and running a function in a fresh one."""

import inspect
import json
import os
import re
import sys
from pathlib import Path

from support import ROOT, run


def _account(file, name):
    return int(re.search(rf"^{name}:\s*(\d+)", Path("/proc/self", file).read_text(), re.M)[1])


def bytes_read():
    """By all threads, through read and pread, whether or not from the page cache."""
    return _account("io", "rchar")


def reads_made():
    return _account("io", "syscr")


def resident_bytes():
    return 1024 * _account("status", "VmRSS")


def peak_resident_bytes():
    return 1024 * _account("status", "VmHWM")


def reset_peak():
    Path("/proc/self/clear_refs").write_text("5")


def threads_and_descriptors():
    return [len(os.listdir(f"/proc/self/{kind}")) for kind in ("task", "fd")]


def child_environment(**variables):
    """For a Python that imports the tests' modules."""
    folders = [ROOT / "scripts", ROOT / "autotest" / "helpers"]
    folders += filter(None, [os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders)), **variables}


def in_fresh_process(function, *arguments, **variables):
    """Calls a test module's function. Arguments and result are JSON; paths become strings."""
    folders = [str(ROOT / "autotest"), str(Path(inspect.getfile(function)).parent)]
    program = (
        f"import json, sys; sys.path += {folders!r}\n"
        f"import conftest, {function.__module__} as module\n"
        f"print(json.dumps(module.{function.__name__}(*json.loads(sys.argv[1]))))"
    )
    encoded = json.dumps(arguments, default=str)
    result = run(sys.executable, "-c", program, encoded, env=child_environment(**variables))
    return json.loads(result.stdout)
