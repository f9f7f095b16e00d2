"""The package installs, and says what it lacks."""

import os
import re
import shutil
import sys

import pytest
from osgeo import gdal

import s5l1b
from support import ROOT, run

OPEN = "import sys, xarray; print(xarray.open_dataset(sys.argv[1], engine='s5l1b').spacecraft)"


def test_pip_installs_it_offline(uvr, tmp_path):
    source, target = tmp_path / "source", tmp_path / "target"
    shutil.copytree(ROOT / "python", source / "python")
    shutil.copy(ROOT / "pyproject.toml", source)
    offline = "--no-build-isolation", "--no-deps", "--no-index", "--disable-pip-version-check"
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, source)

    def files(folder):
        return {p.relative_to(folder) for p in folder.rglob("*") if p.suffix in (".py", ".typed")}

    assert files(target / "s5l1b") == files(ROOT / "python" / "s5l1b")
    alone = {"env": os.environ | {"PYTHONPATH": str(target)}, "cwd": tmp_path}
    assert run(sys.executable, "-c", OPEN, uvr, **alone).stdout == "SGA1\n"
    assert (
        run(target / "bin" / "s5l1b", "--version", **alone).stdout.split()[1] == s5l1b.__version__
    )


def test_all_parts_have_one_version():
    for file in "pyproject.toml", "CMakeLists.txt", "packaging/conda/recipe.yaml":
        version = re.search(r'^ *version[ =:"]+([\d.]+)', (ROOT / file).read_text(), re.I | re.M)
        assert version[1] == s5l1b.__version__, file


@pytest.mark.parametrize(
    "command",
    [
        [sys.executable, "-c", OPEN],
        ["s5l1b", "check"],
        ["s5l1b", "mosaic", "--wavelengths=388", "-o", "map.tif"],
    ],
    ids=["engine", "check", "mosaic"],
)
def test_without_the_plugin_the_error_says_how_to_get_it(uvr, tmp_path, command):
    environment = os.environ | {"GDAL_SKIP": "S5L1B"}
    result = run(*command, uvr, check=False, env=environment, cwd=tmp_path)
    last = result.stderr.splitlines()[-1]
    assert result.returncode != 0 and "scripts/install.sh" in last and gdal.__version__ in last


def test_check_needs_no_dask_and_a_missing_package_is_named(uvr, tmp_path):
    program = f"""if True:
        import sys
        sys.modules.update(dict.fromkeys(["dask", "distributed", "matplotlib", "tqdm", "xarray"]))
        from s5l1b.cli import main
        assert main(["check", {str(uvr)!r}]) == 0
        assert main(["mosaic", "--wavelengths=388", "-o", "map.tif", {str(uvr)!r}]) == 1"""
    assert "python3-distributed" in run(sys.executable, "-c", program, cwd=tmp_path).stderr
