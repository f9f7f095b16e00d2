#!/usr/bin/python3
"""Turns an export of a fit window into the two files of QDOAS's APEX format.

The export comes from gdalmdimtranslate with IRRADIANCE and WAVELENGTH_RANGE; see docs/cookbook.md.
"""

import argparse
import sys
from pathlib import Path

import netCDF4
import numpy as np
from scipy.interpolate import CubicSpline

CUBES = "wavelength", "photon_radiance", "photon_irradiance"
GEOMETRY = {
    "latitude": "latitude",
    "longitude": "longitude",
    "solar_zenith_angle": "solar_zenith_angle",
    "sensor_zenith_angle": "viewing_zenith_angle",
    "relative_azimuth_angle": "relative_azimuth_angle",
}
ROW, COLUMN, SPECTRAL = "row_dim", "col_dim", "spectral_dim"


def numbers(values: np.ndarray) -> np.ndarray:
    return np.ma.filled(values.astype(np.float64), np.nan)


def common_grid(wavelength: netCDF4.Variable) -> np.ndarray:
    """As fine as the channels, over the range that every pixel covers."""
    ends = numbers(wavelength[..., 0]), numbers(wavelength[..., -1])
    low, high = np.minimum(*ends), np.maximum(*ends)
    known = low < high
    if not known.any() or low[known].max() >= high[known].min():
        raise ValueError("its pixels have no range of wavelengths in common")
    step = np.median((high - low)[known]) / (wavelength.shape[2] - 1)
    return np.arange(low[known].max(), high[known].min(), step)


def splined(nm: np.ndarray, values: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """NaN beside a missing channel. Linear interpolation would leave solar lines in the fit."""
    order = np.argsort(nm)
    nm, values = nm[order], values[order]
    valid = np.isfinite(values)
    if valid.sum() < 2 or not np.isfinite(nm).all():
        return np.full(grid.shape, np.nan)
    is_beside_a_gap = np.interp(grid, nm, ~valid) > 0
    return np.where(is_beside_a_gap, np.nan, CubicSpline(nm[valid], values[valid])(grid))


def add(file: netCDF4.Dataset, name: str, axes: tuple, like: netCDF4.Variable) -> netCDF4.Variable:
    variable = file.createVariable(name, "f8", axes)
    variable.units = like.units
    return variable


def convert(export: netCDF4.Dataset, spectra_path: Path, reference_path: Path) -> str:
    for name in CUBES:
        if name not in export.variables or export[name].dimensions[:1] != ("scanline",):
            raise ValueError(
                f"it has no {name} for each scanline, pixel and channel; "
                "export a swath with IRRADIANCE and WAVELENGTH_RANGE"
            )
    wavelength, earth, sun = (export[name] for name in CUBES)
    grid = common_grid(wavelength)
    rows, columns, _ = earth.shape
    sun_sum, sun_count = np.zeros((2, columns, grid.size))
    has_nan = np.zeros((rows, columns), bool)

    with netCDF4.Dataset(spectra_path, "w") as spectra:
        for axis, size in (ROW, rows), (COLUMN, columns), (SPECTRAL, grid.size):
            spectra.createDimension(axis, size)
        add(spectra, "radiance_wavelength", (SPECTRAL,), wavelength)[:] = grid
        for ours, theirs in GEOMETRY.items():
            if ours in export.variables:
                add(spectra, theirs, (ROW, COLUMN), export[ours])[:] = numbers(export[ours][:])
        radiance = add(spectra, "radiance", (ROW, COLUMN, SPECTRAL), earth)
        for row in range(rows):
            nm = numbers(wavelength[row])
            measured, sunlight = (
                np.array([splined(*pixel, grid) for pixel in zip(nm, values, strict=True)])
                for values in (numbers(earth[row]), numbers(sun[row]))
            )
            radiance[row] = measured
            has_nan[row] = np.isnan(measured).any(axis=1)
            sun_sum += np.nan_to_num(sunlight)
            sun_count += np.isfinite(sunlight)

    # A column sees one solar spectrum, at wavelengths that drift a little from row to row.
    mean_sun = sun_sum / np.where(sun_count > 0, sun_count, np.nan)
    with netCDF4.Dataset(reference_path, "w") as reference:
        for axis, size in (COLUMN, columns), (SPECTRAL, grid.size):
            reference.createDimension(axis, size)
        add(reference, "reference_wavelength", (SPECTRAL,), wavelength)[:] = grid
        add(reference, "reference_radiance", (COLUMN, SPECTRAL), sun)[:] = mean_sun
    return (
        f"{grid.size} wavelengths from {grid[0]:.2f} to {grid[-1]:.2f} nm\n"
        f"{has_nan.sum()} of {has_nan.size} spectra hold a NaN\n"
        f"{np.isnan(mean_sun).any(axis=1).sum()} of {columns} references hold a NaN\n"
        "QDOAS can't fit a spectrum if it or its reference holds one"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("export", type=Path, help="the fit window, as netCDF")
    parser.add_argument("spectra", type=Path, help="a new file for the radiances")
    parser.add_argument("reference", type=Path, help="a new file for the irradiances")
    paths = parser.parse_args()
    if paths.spectra.resolve() == paths.reference.resolve():
        parser.error("the spectra and the reference need a file each")
    for output in paths.spectra, paths.reference:
        if output.exists():
            parser.error(f"{output} exists")
    try:
        with netCDF4.Dataset(paths.export) as export:
            print(convert(export, paths.spectra, paths.reference))
    except (OSError, RuntimeError, ValueError) as error:
        paths.spectra.unlink(missing_ok=True)
        paths.reference.unlink(missing_ok=True)
        sys.exit(f"{paths.export}: {error}")


if __name__ == "__main__":
    main()
