#!/usr/bin/python3
"""Draws the README's picture: a synthetic granule's reflectance, albedo and aerosol index.

The plugin must be installed, or GDAL_DRIVER_PATH must name its folder.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from osgeo import gdal
from PIL import Image

from granule import Spec, write_pair

COLOURS = "IRRADIANCE=auto&WAVELENGTHS=480,440,380"
DEFAULT_OUTPUT = Path(__file__).resolve().parents[1] / "docs" / "pictures" / "swath.png"


def colours_of(dataset: gdal.Dataset, darkest: float, brightest: float) -> np.ndarray:
    """Its three bands as red, green and blue, and clear where one has no value."""
    values = np.moveaxis(dataset.ReadAsArray(), 0, -1)
    colours = np.clip((values - darkest) / (brightest - darkest), 0, 1) ** 0.55
    return np.dstack([np.nan_to_num(colours), np.isfinite(values).all(axis=-1)])


def extent_of(dataset: gdal.Dataset) -> tuple[float, float, float, float]:
    west, width, _, north, _, height = dataset.GetGeoTransform()
    return west, west + width * dataset.RasterXSize, north + height * dataset.RasterYSize, north


def save_small(picture: Image.Image, path: Path) -> None:
    """A palette makes the file smaller."""
    few_colours = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=4)
    few_colours.save(path, optimize=True)


def draw(granule: Path) -> Figure:
    name, mapped = f'S5L1B:"{granule}"?', "LAYOUT=map&RESAMPLING=average"
    reflectance = gdal.Open(f"{name}{COLOURS}")
    albedo = gdal.Open(f"{name}{COLOURS}&{mapped}&VARIABLE=scene_albedo")
    index = gdal.Open(f"{name}IRRADIANCE=auto&{mapped}&VARIABLE=aerosol_index")
    extent = extent_of(index)

    figure = Figure(figsize=(11, 3.2), dpi=100, layout="constrained")
    left, middle, right = figure.subplots(1, 3, width_ratios=[1, 2, 2])
    left.imshow(colours_of(reflectance, 0.08, 1), aspect="auto")
    left.set(title="reflectance (synthetic)", xlabel="ground pixel", ylabel="scanline")
    middle.imshow(colours_of(albedo, 0.02, 0.9), extent=extent, aspect="auto")
    middle.set(title="scene_albedo, LAYOUT=map", xlabel="longitude", ylabel="latitude")
    smoke = right.imshow(
        index.ReadAsArray(), "inferno", vmin=-0.5, vmax=8, extent=extent, aspect="auto"
    )
    right.set(title="aerosol_index", xlabel="longitude", yticklabels=[])
    figure.colorbar(smoke, pad=0.02)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, nargs="?", default=DEFAULT_OUTPUT, help="a PNG file")
    output = parser.parse_args().output
    gdal.UseExceptions()
    with tempfile.TemporaryDirectory() as folder:
        spec = Spec(bands={"2": (205, 300)}, fill=False, extras=True)
        canvas = FigureCanvasAgg(draw(write_pair(spec, folder)[0]))
    canvas.draw()
    save_small(Image.fromarray(np.asarray(canvas.buffer_rgba())), output)


if __name__ == "__main__":
    main()
