#!/usr/bin/python3
"""Runs the tutorial's commands, and draws its pictures from what they write.

It needs what the tutorial does, and Debian's python3-pil, xvfb and xauth. The plugin must be
installed, or GDAL_DRIVER_PATH must name its folder.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import xarray
from matplotlib.figure import Figure
from osgeo import gdal
from PIL import Image

from doc_blocks import program_of
from readme_picture import extent_of, save_small

ROOT = Path(__file__).resolve().parents[1]
INDEX = "aerosol index", "inferno", (-0.5, 8)
# For each GeoTIFF: what it shows, its colours and their range.
MAPS = {"reflectance": ("reflectance at 388 nm", "gray", (0.1, 0.9)), "smoke": INDEX}


def follow_tutorial(folder: Path) -> None:
    (folder / "scripts").symlink_to(ROOT / "scripts")
    environment = os.environ | {"MPLBACKEND": "Agg", "PYTHONPATH": str(ROOT / "python")}
    python = [sys.executable, "-c", program_of(ROOT / "docs" / "tutorial.md")]
    qgis = ["xvfb-run", "--auto-servernum", "qgis", "--nologo", "--noplugins", "--noversioncheck"]
    qgis += ["--profiles-path", str(folder), "--code", str(ROOT / "scripts" / "qgis_picture.py")]
    # QGIS fetches its news as it starts, unless told not to.
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text("[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n")
    for command in python, qgis:
        subprocess.run(command, cwd=folder, env=environment, check=True, timeout=300)


def draw_map(path: Path, label: str, colours: str, limits: tuple[float, float]) -> Figure:
    dataset = gdal.Open(str(path))
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes = figure.subplots()
    image = axes.imshow(
        dataset.ReadAsArray(), colours, clim=limits, extent=extent_of(dataset), aspect="auto"
    )
    axes.set(title=path.name, xlabel="longitude", ylabel="latitude", facecolor="aliceblue")
    figure.colorbar(image, label=label, pad=0.02)
    return figure


def draw_days(path: Path) -> Figure:
    label, colours, limits = INDEX
    dataset = gdal.Open(str(path))
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    panels = figure.subplots(1, dataset.RasterCount, sharey=True)
    with xarray.open_dataset(path) as cube:
        dates = cube.time.dt.strftime("%Y-%m-%d").values
    for axes, date, values in zip(panels, dates, dataset.ReadAsArray(), strict=True):
        image = axes.imshow(values, colours, clim=limits, extent=extent_of(dataset), aspect="auto")
        axes.set(title=date, xlabel="longitude", facecolor="aliceblue")
    panels[0].set(ylabel="latitude")
    figure.colorbar(image, label=label, pad=0.02)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = ROOT / "docs" / "pictures"
    parser.add_argument("output", type=Path, nargs="?", default=default, help="a folder")
    output = parser.parse_args().output
    gdal.UseExceptions()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        follow_tutorial(folder)
        for stem, style in MAPS.items():
            draw_map(folder / f"{stem}.tif", *style).savefig(folder / f"{stem}.png")
        draw_days(folder / "days.nc").savefig(folder / "days.png")
        for stem in "qgis", "spectrum", "days", *MAPS:
            save_small(Image.open(folder / f"{stem}.png"), output / f"{stem}.png")


if __name__ == "__main__":
    main()
