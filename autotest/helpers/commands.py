"""Fixtures for the tests of the `s5l1b` command, to import where they are used."""

import subprocess

import dask
import pytest

from s5l1b.cli import main
from s5l1b.cluster import local_cluster


@pytest.fixture
def s5l1b(capsys):
    """s5l1b(*words) runs the command in this process."""

    def call(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as refusal:
            status = refusal.code
        return subprocess.CompletedProcess(words, status, *capsys.readouterr())

    return call


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """The address of a cluster on loopback, whose two workers have the plugin but no package."""
    settings = {
        "distributed.worker.preload": ["import sys\nsys.modules['s5l1b'] = None"],
        "temporary-directory": str(tmp_path_factory.mktemp("dask")),
    }
    with dask.config.set(settings), local_cluster(workers=2) as cluster:
        yield cluster.scheduler_address
