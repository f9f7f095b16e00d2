#!/usr/bin/python3
"""`s5l1b mosaic`, run from a checkout in which nothing but the plugin is installed."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))

from s5l1b import cli
from s5l1b.cluster import local_cluster

__all__ = ["local_cluster", "main"]


def main() -> None:
    if status := cli.main(["mosaic", *sys.argv[1:]]):
        sys.exit(status)


if __name__ == "__main__":
    main()
