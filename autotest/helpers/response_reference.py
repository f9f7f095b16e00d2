"""RESPONSE, from SciPy's antiderivatives. It works on the Products of reference.py."""

from itertools import pairwise

import numpy as np
import scipy

LEAST_COVERAGE = 0.9
# Sums of up to a few hundred numbers in single precision.
TOLERANCE = 4e-6


class Response:
    """Zero outside `low` to `high`, and inside them the derivative of `antiderivative`."""

    def __init__(self, centre, low, high, antiderivative):
        self.centre, self._ends, self._antiderivative = centre, (low, high), antiderivative

    def shares(self, edges):
        """Of the whole area, between each pair of edges."""
        rising = self._antiderivative(np.clip(edges, *self._ends))
        area = np.diff(self._antiderivative(np.array(self._ends)))
        shares = np.diff(rising) * np.sign(np.diff(edges)) / area
        return np.where(np.abs(shares) < 1e-14, 0, shares)  # Rounding, where the response is 0.


def responses(text, centres):
    """A table must be a clean one: commas, one header line, and rising nanometres."""
    shape, _, width = str(text).partition(":")
    if shape == "box":
        return [Response(c, c - float(width) / 2, c + float(width) / 2, np.array) for c in centres]
    if shape == "gauss":
        return [_gaussian(centre, float(width)) for centre in centres]
    nm, *columns = np.loadtxt(text, delimiter=",", skiprows=1, unpack=True)
    return [_tabulated(nm, column) for column in columns]


def _gaussian(centre, fwhm):
    curve = scipy.stats.norm(centre, fwhm / np.sqrt(8 * np.log(2)))
    return Response(centre, centre - 2 * fwhm, centre + 2 * fwhm, curve.cdf)


def _tabulated(nm, values):
    line = scipy.interpolate.make_interp_spline(nm, values, k=1)
    moment = sum(scipy.integrate.quad(lambda x: x * line(x), *ends)[0] for ends in pairwise(nm))
    return Response(moment / line.integrate(nm[0], nm[-1]), nm[0], nm[-1], line.antiderivative())


def _bridged(shares, used):
    """The weights that a sum has if its missing samples are interpolated from those it uses."""
    weights = used.copy()
    for output in map(tuple, np.argwhere((used != shares).any(-1) & used.any(-1))):
        known, missing = (
            np.flatnonzero(used[output]),
            np.flatnonzero(used[output] != shares[output]),
        )
        for channel, unit in zip(known, np.eye(known.size), strict=True):
            weights[output][channel] += shares[output][missing] @ np.interp(missing, known, unit)
    return weights


def average_bands(product, outputs):
    nm = np.float64(product["wavelength"])
    padded = np.pad(nm, [(0, 0), (0, 0), (1, 1)], "reflect", reflect_type="odd")
    edges = (padded[..., 1:] + padded[..., :-1]) / 2
    # [scanline, pixel, output, channel]
    shares = np.nan_to_num(np.stack([output.shares(edges) for output in outputs], axis=2))

    results = {}
    for name in product.spectra:
        values = np.float64(product[name])[:, :, None]
        used = np.where(np.isnan(values), 0, shares)
        weights = _bridged(shares, used)
        if name.startswith(("reflectance", "scene_albedo")):
            weights *= np.nan_to_num(product["photon_irradiance"])[:, :, None]
        with np.errstate(all="ignore"):
            terms = np.nan_to_num(values) * weights / weights.sum(axis=-1, keepdims=True)
        mean = np.linalg.norm(terms, axis=-1) if name.endswith("_random") else terms.sum(axis=-1)
        results[name] = np.where(used.sum(axis=-1) < LEAST_COVERAGE, np.nan, mean)
        if name == ("reflectance" if "reflectance" in product else product.signal):
            results["spectral_coverage"] = used.sum(axis=-1)
    product.update({name: values.astype(np.float32) for name, values in results.items()})
    product.tolerance.update(dict.fromkeys(results, TOLERANCE))

    flag = f"{product.signal}_validity"
    flags = product[flag][:, :, None]
    used = np.where(flags == product.nodata.get(flag), 0, shares)
    nodata = product.nodata.setdefault(flag, np.iinfo(np.int8).min)
    raised = np.bitwise_or.reduce(flags * (used > 0), axis=-1)
    product[flag] = np.where(used.sum(axis=-1) < LEAST_COVERAGE, np.int8(nodata), raised)

    product["wavelength"] = np.array([output.centre for output in outputs])
    product.tolerance["wavelength"] = 5e-12  # The driver gives twelve digits.
    del product["wavelength_uncertainty"]
