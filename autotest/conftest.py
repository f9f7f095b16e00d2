"""Fixtures of the whole suite.

GDAL_DRIVER_PATH   must name the plugin's folder, unless the plugin is installed.
S5L1B_HARP_PREFIX  a conda prefix with HARP 1.30; without it the comparisons are skipped.
S5L1B_NO_SKIPS=1   makes a skipped test a failed one, unless it lacks the measured data.
"""

import functools
import os
import shutil
from pathlib import Path

import pytest
from osgeo import gdal, ogr

pytest.register_assert_rewrite(
    "average_reference", "harp_tools", "reference", "selection_reference", "support"
)

from harp_tools import Harp  # noqa: E402
from package import installed_package  # noqa: E402, F401
from support import GDAL_VERSION, ROOT, small_granule  # noqa: E402

gdal.UseExceptions()
ogr.UseExceptions()

collect_ignore = ["tools/test_newer_gdal.py"] if GDAL_VERSION < 3_110_000 else []

_NO_DATA = "measured data is not part of the repository"


def _forbid_skip(report):
    forbidden = os.environ.get("S5L1B_NO_SKIPS") == "1"
    if forbidden and report.skipped and _NO_DATA not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"S5L1B_NO_SKIPS=1 forbids this skip: {report.longrepr}"


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    _forbid_skip((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    _forbid_skip((yield).get_result())


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """sample(product, **spec) is the path of a small granule, written once. Don't alter it."""

    @functools.cache
    def write(product="UVR", **changes):
        return small_granule(product, **changes).write(tmp_path_factory.mktemp("sample"))

    return write


@pytest.fixture(scope="session")
def uvr(sample):
    """The shared small UVR granule, under its official name."""
    return sample("UVR")


@pytest.fixture
def own_uvr(uvr, tmp_path):
    """A copy of it for this test alone, beside which side-car files may appear."""
    return Path(shutil.copy(uvr, tmp_path / "granule.nc"))


@pytest.fixture(scope="session")
def shared_data():
    """shared_data(name) is the path of a file in ../shared/data. Without it the test is skipped."""

    def find(name):
        path = ROOT.parent / "shared" / "data" / name
        if not path.exists():
            pytest.skip(f"{_NO_DATA}, and there is no {path}")
        return path

    return find


@pytest.fixture(scope="session")
def harp():
    prefix = os.environ.get("S5L1B_HARP_PREFIX")
    if not prefix:
        pytest.skip("S5L1B_HARP_PREFIX does not name a conda prefix with HARP 1.30")
    return Harp(Path(prefix))


@pytest.fixture
def cache_max():
    """cache_max(bytes) sets GDAL_CACHEMAX for this test."""
    before = gdal.GetCacheMax()
    yield gdal.SetCacheMax
    gdal.SetCacheMax(before)
