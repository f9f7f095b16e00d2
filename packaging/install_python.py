"""Installs the Python package under a prefix, for `cmake --install`, and prints its files.

pip would need setuptools and a network, refuses Debian's own Python, and tells CMake and dpkg
nothing of what it wrote. All that is written here comes from pyproject.toml.

Usage: install_python.py PREFIX, with DESTDIR as make has it
"""

import os
import shutil
import site
import sys
import sysconfig
import tomllib
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
LAUNCHER = """\
#!{python}
import sys

from {module} import {function}

if __name__ == "__main__":
    sys.exit({function}())
"""


def site_folder(prefix: Path) -> Path:
    """The folder under the prefix in which this Python looks, or else the usual one."""
    for folder in map(Path, [*site.getsitepackages(), site.getusersitepackages()]):
        if folder.parents[2].resolve() == prefix.resolve():
            return prefix.joinpath(*folder.parts[-3:])
    folder = prefix / "lib" / f"python{sysconfig.get_python_version()}" / "site-packages"
    print(f'For Python to find s5l1b:\nexport PYTHONPATH="{folder}:$PYTHONPATH"', file=sys.stderr)
    return folder


def entry_points(project: dict[str, Any]) -> str:
    groups = {"console_scripts": project["scripts"], **project["entry-points"]}
    return "".join(
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in entries.items())
        for group, entries in groups.items()
    )


def contents(prefix: Path) -> dict[Path, str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    name, version, folder = project["name"], project["version"], site_folder(prefix)
    sources = [*ROOT.glob(f"python/{name}/**/*.py"), ROOT / "python" / name / "py.typed"]
    files = {
        folder / path.relative_to(ROOT / "python"): path.read_text("utf-8") for path in sources
    }
    for command, target in project["scripts"].items():
        module, function = target.split(":")
        launcher = LAUNCHER.format(python=sys.executable, module=module, function=function)
        files[prefix / "bin" / command] = launcher
    info = folder / f"{name}-{version}.dist-info"
    files[info / "METADATA"] = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
    files[info / "INSTALLER"] = "cmake\n"
    files[info / "entry_points.txt"] = entry_points(project)
    listed = [*files, info / "RECORD"]
    files[info / "RECORD"] = "".join(f"{os.path.relpath(path, folder)},,\n" for path in listed)
    return files


def main() -> None:
    os.umask(0o022)
    prefix = Path(sys.argv[1]).absolute()
    for path, text in sorted(contents(prefix).items()):
        target = Path(os.environ.get("DESTDIR", "") + str(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.parent.suffix == ".dist-info":
            forget_other_versions(target.parent)
        target.unlink(missing_ok=True)  # It may be a hard link into conda's cache.
        target.write_text(text, "utf-8")
        target.chmod(0o755 if path.parent == prefix / "bin" else 0o644)
        print(path)


def forget_other_versions(info: Path) -> None:
    """Python would take the entry points of whichever it lists first."""
    for other in info.parent.glob(f"{info.name.partition('-')[0]}-*.dist-info"):
        if other != info:
            shutil.rmtree(other)


if __name__ == "__main__":
    main()
