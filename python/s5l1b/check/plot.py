"""A map and a spectrum of one band."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from .sample import Sample, spread
from .spectral import SOLAR_LINES

_MOST_SCANLINES = 150  # Each costs the decoding of a chunk.


def _brightest_spectrum(cube: np.ndarray) -> tuple[int, int]:
    """In the middle third of the swath, where the view is steepest."""
    first = cube.shape[1] // 3
    sums = np.nansum(cube[:, first : cube.shape[1] - first], axis=-1)
    row, pixel = np.unravel_index(sums.argmax(), sums.shape)
    return int(row), first + int(pixel)


def _draw_spectrum(axes: Axes, nm: np.ndarray | None, values: np.ndarray) -> None:
    axes.plot(np.arange(len(values)) if nm is None else nm, values, linewidth=0.8)
    axes.set_xlabel("channel" if nm is None else "wavelength (nm)")
    low, high = axes.get_xlim()
    for number, line in enumerate(SOLAR_LINES):
        if nm is not None and low < line.nm < high:
            axes.axvline(line.nm, color="tab:red", linewidth=0.6, linestyle=":", zorder=0)
            side = "right" if number % 2 else "left"
            style = {"color": "tab:red", "fontsize": 8, "rotation": 90, "ha": side}
            axes.text(line.nm, 0.02, line.name, transform=axes.get_xaxis_transform(), **style)


def _fill_between(axes: Axes, grid: np.ndarray, norm: Normalize) -> None:
    """Colours what four neighbouring points (x, y, value) enclose, unless it crosses the seam."""
    corners = [grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]]
    quads = np.stack(corners, axis=-2).reshape(-1, 4, 3)
    quads = quads[np.isfinite(quads).all(axis=(1, 2))]
    quads = quads[np.ptp(quads[..., 0], axis=1) < 180]
    colours = quads[..., 2].mean(axis=1)
    axes.add_collection(PolyCollection(quads[..., :2], array=colours, norm=norm, antialiased=False))


def _draw_map(axes: Axes, sample: Sample, channel: int, marked: tuple[int, int]) -> None:
    group = sample.group
    cube = group[sample.measurement]
    scanlines = spread(cube.shape[0], _MOST_SCANLINES)
    values = cube[scanlines, :, channel]
    if "longitude" in group and "latitude" in group:
        x, y = group["longitude"][scanlines], group["latitude"][scanlines]
        mark = [group[name][marked] for name in ("longitude", "latitude")]
        if np.any(x < -90) and np.any(x > 90) and not np.any(np.abs(x) < 20):  # Across 180.
            x, mark[0] = x % 360, mark[0] % 360
        axes.set(xlabel="longitude", ylabel="latitude")
    else:
        x, y = np.meshgrid(np.arange(cube.shape[1]), scanlines)
        mark = list(np.array(marked[::-1]))
        axes.set(xlabel="pixel", ylabel="scanline")
    axes.plot(*mark, "r+", markersize=14)
    grid = np.stack([x, y, values], axis=-1)
    points = grid[np.isfinite(grid).all(axis=-1)]
    if len(points) == 0:
        axes.text(0.5, 0.6, "all fill", transform=axes.transAxes, ha="center")
        return
    dots = axes.scatter(*points.T[:2], s=4, c=points[:, 2], marker="s", linewidths=0)
    _fill_between(axes, grid, dots.norm)
    axes.figure.colorbar(dots, ax=axes, label=cube.unit)


def draw(sample: Sample, path: Path) -> None:
    cube = sample.spectra(sample.measurement)
    row, pixel = _brightest_spectrum(cube)
    scanline, channel = int(sample.scanlines[row]), cube.shape[-1] * 3 // 4
    nm = sample.spectra("wavelength")[row, pixel] if "wavelength" in sample.group else None
    nm = nm if nm is not None and np.isfinite(nm).any() else None

    figure = Figure(figsize=(10, 8), dpi=110, layout="constrained")
    above, below = figure.subplots(2, height_ratios=[3, 2])
    _draw_map(above, sample, channel, (scanline, pixel))
    where = f"channel {channel}" if nm is None else f"{nm[channel]:.1f} nm"
    above.set_title(f"{sample.measurement} of band {sample.band} at {where}")
    _draw_spectrum(below, nm, cube[row, pixel])
    below.set_title(f"At the cross: scanline {scanline}, pixel {pixel}")
    below.set_ylabel(sample.group[sample.measurement].unit)
    figure.savefig(path, format="png")
