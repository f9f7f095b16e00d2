"""IRRADIANCE, with SciPy's spline. It works on the Products of reference.py."""

import numpy as np
import scipy

UNCERTAINTIES = ("_uncertainty_systematic", "_uncertainty_random")
ADDED = [
    name + suffix
    for name in ("photon_irradiance", "reflectance")
    for suffix in ("", *UNCERTAINTIES)
]
# A few roundings to single precision. A wrong spline or a neighbour's wavelength is far outside.
TOLERANCE = 2e-6


def add_reflectance(earth, sun):
    """Adds the six arrays to `earth`."""
    times = earth["datetime"][np.isfinite(earth["datetime"])]
    scanline = np.nanargmin(np.abs(sun["datetime"][:, 0] - (times[0] + times[-1]) / 2))
    shape = earth["photon_radiance"].shape
    irradiance = np.full(shape, np.nan)
    relative = {suffix: np.full(shape, np.nan) for suffix in UNCERTAINTIES}
    for pixel, row in enumerate(earth.rows):
        spectrum = scanline, list(sun.rows).index(row)
        nm, values = (np.float64(sun[n][spectrum]) for n in ("wavelength", "photon_irradiance"))
        wanted = np.float64(earth["wavelength"][:, pixel])
        irradiance[:, pixel] = _spline(nm, values, wanted)
        for suffix, shares in relative.items():
            with np.errstate(all="ignore"):
                known = sun[f"photon_irradiance{suffix}"][spectrum] / np.abs(values)
            shares[:, pixel] = _linear(nm, known, wanted)

    zenith = np.float64(earth["solar_zenith_angle"])[..., None]
    with np.errstate(all="ignore"):
        factor = np.pi / (np.cos(np.radians(zenith)) * irradiance)
    factor[~((zenith < 90) & (irradiance > 0))] = np.nan
    results = {"photon_irradiance": irradiance, "reflectance": factor * earth["photon_radiance"]}
    for suffix, shares in relative.items():
        results[f"photon_irradiance{suffix}"] = np.abs(irradiance) * shares
        results[f"reflectance{suffix}"] = np.hypot(
            factor * earth[f"photon_radiance{suffix}"], results["reflectance"] * shares
        )
    earth.update({name: values.astype(np.float32) for name, values in results.items()})
    earth.tolerance.update(dict.fromkeys(results, TOLERANCE))


def _linear(nm, values, wanted):
    """NaN outside the channels and beside a NaN, but not on a channel that has a value."""
    order = np.argsort(nm)[: np.isfinite(nm).sum()]
    if not order.size:
        return np.nan
    return np.interp(wanted, nm[order], values[order], left=np.nan, right=np.nan)


def _spline(nm, values, wanted):
    valid = np.isfinite(nm) & np.isfinite(values)
    if valid.sum() < 2:
        return np.nan
    order = np.argsort(nm[valid])
    spline = scipy.interpolate.CubicSpline(
        nm[valid][order], values[valid][order], bc_type="not-a-knot"
    )
    return np.where(np.isnan(_linear(nm, values, wanted)), np.nan, spline(wanted))
