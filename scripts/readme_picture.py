#!/usr/bin/python3
"""Draws the README's picture: a synthetic granule's reflectance, as stored and as a map.

The plugin must be installed, or GDAL_DRIVER_PATH must name its folder.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from osgeo import gdal
from PIL import Image

from granule import Spec, write_pair

COLOURS = "IRRADIANCE=auto&WAVELENGTHS=480,420,340"
DEFAULT_OUTPUT = Path(__file__).resolve().parents[1] / "docs" / "swath.png"


def show(axes: Axes, dataset: gdal.Dataset, limits: np.ndarray, **placement: object) -> None:
    """Draws three bands as red, green and blue, each stretched between its two limits."""
    values = np.moveaxis(dataset.ReadAsArray(), 0, -1)
    colours = np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1) ** 0.6
    opacity = np.isfinite(values).all(axis=-1)
    axes.imshow(np.dstack([np.nan_to_num(colours), opacity]), **placement)


def draw(granule: Path) -> Figure:
    swath = gdal.Open(f'S5L1B:"{granule}"?{COLOURS}')
    mapped = gdal.Open(f'S5L1B:"{granule}"?{COLOURS}&LAYOUT=map&RESAMPLING=average')
    # With some room, so that the sea is not black, nor a cloud as white as the page.
    limits = np.nanpercentile(swath.ReadAsArray(), [0.5, 99.5], axis=(1, 2)) * [[0.85], [1.08]]
    west, width, _, north, _, height = mapped.GetGeoTransform()
    east, south = west + width * mapped.RasterXSize, north + height * mapped.RasterYSize

    figure = Figure(figsize=(9, 3.6), dpi=100, layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1, 2.6])
    show(left, swath, limits)
    left.set(title="LAYOUT=swath", xlabel="ground pixel", ylabel="scanline")
    show(right, mapped, limits, extent=(west, east, south, north), aspect="auto")
    right.set(title="LAYOUT=map", xlabel="longitude", ylabel="latitude")
    right.text(
        0.99,
        0.97,
        "reflectance of a synthetic scene",
        transform=right.transAxes,
        ha="right",
        va="top",
        size=8,
    )
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, nargs="?", default=DEFAULT_OUTPUT, help="a PNG file")
    output = parser.parse_args().output
    gdal.UseExceptions()
    with tempfile.TemporaryDirectory() as folder:
        spec = Spec(bands={"2": (205, 100)}, fill=False)
        canvas = FigureCanvasAgg(draw(write_pair(spec, folder)[0]))
    canvas.draw()
    # A palette makes the file smaller.
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=4).save(output, optimize=True)


if __name__ == "__main__":
    main()
