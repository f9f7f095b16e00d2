"""Scene albedo and the aerosol index, from the sample writer's Rayleigh layer and SciPy's spline.

It works on the Products of reference.py, while they have the file's channels.
"""

import copy
import functools

import numpy as np
from scipy.interpolate import CubicSpline

from granule import rayleigh
from response_reference import average_bands, responses

NOISE = "_uncertainty_random"
CUBES = ["scene_albedo", "scene_albedo" + NOISE]
NAMES = [*CUBES, "aerosol_index", "aerosol_index" + NOISE, "surface_pressure"]
# What the driver's table may cost, beside the roundings of single precision.
MARGINS = dict(zip(NAMES, (2e-4, 2e-6, 0.01, 2e-4, 1e-3), strict=True))

_KNOTS = np.geomspace(335, 515, 14)
_layer = functools.cache(rayleigh.Layer.of_air)


def clear_sky(product, hpa, nm):
    """At nm[scanline, pixel, channel], over hpa[scanline, pixel]."""
    sun, view = (
        np.cos(np.radians(np.float64(product[f"{name}_zenith_angle"])))
        for name in ("solar", "sensor")
    )
    azimuth = np.float64(product["solar_azimuth_angle"]) - product["sensor_azimuth_angle"]
    hpa = np.broadcast_to(hpa, sun.shape)
    at_knots = np.full((*sun.shape, len(_KNOTS), 3), np.nan)
    for level in np.unique(hpa):
        here = (hpa == level) & (sun > 0)
        for number, knot in enumerate(_KNOTS if here.any() else []):
            sky = _layer(knot, level).sky(sun[here], view[here], azimuth[here])
            at_knots[here, number] = np.stack(np.broadcast_arrays(*sky), axis=-1)
    shares = CubicSpline(np.log(_KNOTS), np.eye(len(_KNOTS)))(np.log(np.clip(nm, 335, 515)))
    return rayleigh.Sky(*np.moveaxis(shares @ at_knots, -1, 0))


def add_air(product, metres):
    """Adds NAMES to a product that has reflectance; the index only if the band has its boxes."""
    hpa = rayleigh.pressure_at(
        np.fmax(np.broadcast_to(np.float64(metres), product["index"].shape), 0)
    )
    is_day = (product["solar_zenith_angle"] < 80)[..., None]

    def albedo_of(reflectance, sky):
        return 1 / (sky.transmission / (reflectance - sky.path_reflectance) + sky.spherical_albedo)

    def with_noise(name, formula, measured, steps):
        """The noise is the change under a small part of each of the reflectance's own."""
        value = np.float64(measured["reflectance"])
        noise = 1e-3 * np.float64(measured["reflectance" + NOISE])
        changes = [formula(value + noise * step) - formula(value) for step in steps]
        return {name: formula(value), name + NOISE: 1e3 * np.linalg.norm(changes, axis=0)}

    nm = np.float64(product["wavelength"])
    sky = clear_sky(product, hpa, np.where(is_day & (nm >= 350) & (nm <= 500), nm, np.nan))
    results = with_noise("scene_albedo", lambda r: albedo_of(r, sky), product, [1])

    if np.nanmin(nm) < 354 and np.nanmax(nm) > 388:
        boxed = copy.deepcopy(product)
        average_bands(boxed, responses("box:1", [354, 388]))
        pair = clear_sky(product, hpa, np.where(is_day, [354.0, 388.0], np.nan))

        def index_of(measured):
            clear = pair.reflectance(albedo_of(measured, pair)[..., 1:])
            with np.errstate(invalid="ignore"):
                return -100 * np.log10(measured[..., 0] / clear[..., 0])

        results |= with_noise("aerosol_index", index_of, boxed, np.eye(2))
    results["surface_pressure"] = hpa
    product.update({name: values.astype(np.float32) for name, values in results.items()})
    product.margin.update({name: MARGINS[name] for name in results})
