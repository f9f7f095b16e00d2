"""What the driver should return, evaluated plainly in NumPy and double precision.

It shares no code with the driver or with the sample writer, and reads files through netCDF4.
"""

import functools
import itertools

import netCDF4
import numpy as np

from air_reference import CUBES, add_air
from reflectance_reference import ADDED, add_reflectance
from response_reference import average_bands, responses

FLAGS = {
    "validity": np.int16,
    "wavelength_validity": np.int16,
    "photon_radiance_validity": np.int8,
    "photon_irradiance_validity": np.int8,
}
INDEX_ARRAYS = {"scanline", "ground_pixel", "spectral_channel", "corner"}

_GEOLOCATION = {
    "latitude": "latitude",
    "longitude": "longitude",
    "latitude_bounds": "latitude_bounds",
    "longitude_bounds": "longitude_bounds",
    "sensor_altitude": "satellite_altitude",
    "sensor_latitude": "satellite_latitude",
    "sensor_longitude": "satellite_longitude",
    "solar_zenith_angle": "solar_zenith_angle",
    "solar_azimuth_angle": "solar_azimuth_angle",
    "sensor_zenith_angle": "viewing_zenith_angle",
    "sensor_azimuth_angle": "viewing_azimuth_angle",
}
_FROM_2010_TO_2020 = 3652 * 86400
_TWO_ULP = 2 * float(np.finfo(np.float32).eps)


class Product(dict):
    """Arrays by name, in the swath's shapes. `nodata` has the flags' nodata, where there is one."""

    def __init__(self, signal):
        super().__init__()
        self.signal = signal
        self.nodata = {}
        self.tolerance = {}
        self.margin = {}  # An absolute tolerance.
        self.rows = []  # Each pixel's number on the detector.
        self.channels = slice(None)  # Those of the file that WAVELENGTH_RANGE kept.
        self.unmasked = True  # The pixels that no mask of whole pixels has made NaN.
        self.shared = dict  # Gives the part of each random uncertainty that a row's pixels share.

    @property
    def measurements(self):
        suffixes = ("", "_uncertainty_systematic", "_uncertainty_random")
        return [self.signal + suffix for suffix in suffixes if self.signal + suffix in self]

    @property
    def spectra(self):
        """The measurements, and what IRRADIANCE adds to them."""
        return self.measurements + [
            name for name in (*ADDED, *CUBES) if name in self and name not in self.measurements
        ]

    def runs_of(self, name):
        """Slices of the channels within which a mean makes up for a pixel's missing samples."""
        if self[name].ndim < 3 or name not in (
            *self.spectra,
            "wavelength",
            "wavelength_uncertainty",
        ):
            return []
        nm = self.get("wavelength", self[name])
        breaks = np.flatnonzero(np.abs(np.diff(nm)) > 10) + 1 if nm.ndim == 1 else []
        return [slice(*ends) for ends in itertools.pairwise([0, *breaks, None])]

    def assert_equal(self, name, actual, where=...):
        """Compares with self[name][where]: exactly, unless the values are computed."""
        expected = np.asarray(self[name][where])
        assert np.shape(actual) == expected.shape, name
        tolerances = self.tolerance.get(name, 0), self.margin.get(name, 0)
        np.testing.assert_allclose(actual, expected, *tolerances, err_msg=name)

    def assert_all_equal(self, arrays):
        assert set(arrays) - INDEX_ARRAYS == set(self)
        for name in self:
            self.assert_equal(name, arrays[name])


def evaluate(
    path,
    BAND,
    LAMBDA=None,
    MASK=None,
    MAX_SZA=None,
    IRRADIANCE=None,
    WAVELENGTH_RANGE=None,
    WAVELENGTHS=None,
    RESPONSE=None,
    LAYOUT="swath",
    *,
    cut_out=...,
    before_masks=None,
    metres=None,
):
    """The variables of a granule under these open options, which are written as for the driver.

    IRRADIANCE is a file. The result has all pixels, but only those that `cut_out` indexes decide
    which channels WAVELENGTH_RANGE keeps. `before_masks` is called with the Product, to alter it.
    With `metres`, the ground's height, it also has the variables that look through the air.
    """
    arguments = dict(locals())

    def without_own_noise(product):
        if before_masks:
            before_masks(product)
        product["photon_radiance_uncertainty_random"] = 0 * product["photon_radiance"]

    @functools.cache
    def shared():
        parts = evaluate(**arguments | {"before_masks": without_own_noise})
        return {n: v for n, v in parts.items() if n.endswith("_random") and "_radiance" not in n}

    product = _read(path, BAND, LAMBDA)
    sun = None if IRRADIANCE is None else _read(IRRADIANCE, BAND, LAMBDA)
    if before_masks:
        before_masks(product)
    if MASK is not None:
        _mask(product, sun, MASK)
    if MAX_SZA is not None:
        _blank(product, ~(product["solar_zenith_angle"] <= float(MAX_SZA)))
    if sun is not None:
        add_reflectance(product, sun)
        product.shared = shared
    if metres is not None:
        add_air(product, metres)
    centres = None if WAVELENGTHS is None else _parse_wavelengths(str(WAVELENGTHS))
    if WAVELENGTH_RANGE is not None:
        _keep_channels(product, WAVELENGTH_RANGE, cut_out)
    elif RESPONSE is not None:
        average_bands(product, responses(RESPONSE, centres))
    elif centres is not None:
        _interpolate(product, centres)
    if LAYOUT == "harp":
        for name, values in product.items():
            if values.ndim >= 2:
                product[name] = values.reshape(-1, *values.shape[2:])
    return product


def read_netcdf(path):
    """The stored values of the variables in a file's root group."""
    with netCDF4.Dataset(path) as root:
        root.set_auto_maskandscale(False)
        return {name: variable[...] for name, variable in root.variables.items()}


def _numbers(variable):
    return np.ma.filled(variable[...].astype(np.float64), np.nan)


def _read(path, band, kind):
    with netCDF4.Dataset(path) as root:
        modes = [g for name, g in root.groups.items() if name.startswith(f"BAND{band}_")]
        group = modes[0]["STANDARD_MODE"] if modes else root.groups.get("data", root)[f"band{band}"]
        sources = {name: v for part in group.groups.values() for name, v in part.variables.items()}
        orbit = root.getncattr("orbit_start" if "orbit_start" in root.ncattrs() else "orbit")
        product = _read_tropomi(sources, kind) if modes else _read_sentinel5(sources, kind)
    product["orbit_index"] = np.array(orbit, np.int32)
    return product


def _read_sentinel5(sources, kind):
    product = _read_common(sources, ..., lambda codes: np.exp(codes / 20))
    _add_times(product, _numbers(sources["time"]) * 86400, _numbers(sources["delta_time"]))
    if product[product.signal].shape[2] > 1:
        _add_wavelengths(product, sources, kind or "calibrated", product[product.signal].shape[2])
    return product


def _read_tropomi(sources, kind):
    product = _read_common(sources, 0, lambda dB: np.where(dB == -126, np.nan, 10 ** (dB / 10)))
    midnight = _numbers(sources["time"]) - _FROM_2010_TO_2020
    _add_times(product, midnight, _numbers(sources["delta_time"])[0] / 1000)
    product.tolerance.update(datetime=1e-15, datetime_length=1e-10)
    product.rows = sources.get("ground_pixel", sources.get("pixel"))[:].tolist()

    kinds = ("calibrated", "nominal") if kind in (None, "auto") else (kind,)
    tables = [f"{which}_wavelength" for which in kinds if f"{which}_wavelength" in sources]
    for name, suffix in ("wavelength", ""), ("wavelength_uncertainty", "_error"):
        if tables:
            lacking = np.isnan(_numbers(sources[tables[0]])).all(axis=-1, keepdims=True)
            best, other = (_numbers(sources[tables[i] + suffix]) for i in (0, -1))
            table = np.where(lacking, other, best).astype(np.float32)
            product[name] = np.repeat(table, len(product["index"]), axis=0)
    return product


def _read_common(sources, time, ratio_of):
    """What both instruments have. `time` indexes away a leading axis, or is an ellipsis."""
    stored = "irradiance" if "irradiance" in sources else "radiance"
    product = Product(f"photon_{stored}")
    signal = _numbers(sources[stored])[time]
    scanlines, pixels, _ = signal.shape
    product.rows = range(pixels)

    def on_pixels(values):
        return np.repeat(values[:, None], pixels, axis=1) if values.ndim == 1 else values

    product["index"] = np.arange(scanlines * pixels, dtype=np.int32).reshape(scanlines, pixels)
    for name, source in _GEOLOCATION.items():
        if source in sources:
            product[name] = on_pixels(_numbers(sources[source])[time]).astype(np.float32)

    product[product.signal] = signal.astype(np.float32)
    for suffix, code in ("systematic", "error"), ("random", "noise"):
        name = f"{product.signal}_uncertainty_{suffix}"
        uncertainty = np.abs(signal / ratio_of(_numbers(sources[f"{stored}_{code}"])[time]))
        product[name], product.tolerance[name] = uncertainty.astype(np.float32), _TWO_ULP

    for name, source in (
        ("validity", "measurement_quality"),
        ("wavelength_validity", "spectral_calibration_quality"),
        (f"{product.signal}_validity", "spectral_channel_quality"),
    ):
        if (flag := sources.get(source)) is None:
            continue
        flag.set_auto_maskandscale(False)
        product[name] = on_pixels(flag[...][time]).astype(FLAGS[name])
        for attribute in "missing_value", "_FillValue":
            if attribute in flag.ncattrs():
                product.nodata[name] = int(np.array(flag.getncattr(attribute)).astype(FLAGS[name]))
    return product


def _add_times(product, start, seconds):
    product["datetime"] = np.repeat((start + seconds)[:, None], len(product.rows), axis=1)
    product["datetime_length"] = np.array(seconds[1] - seconds[0] if len(seconds) > 1 else np.nan)


def _add_wavelengths(product, sources, kind, channels):
    def coefficients(suffix):
        def of(which):
            return _numbers(sources[f"{which}_wavelength_coefficients{suffix}"])

        if kind != "auto":
            return of(kind)
        missing = np.isnan(_numbers(sources["calibrated_wavelength_coefficients"]))
        return np.where(missing.any(axis=-1, keepdims=True), of("nominal"), of("calibrated"))

    def terms(weights):
        angle = np.arccos(2 * np.arange(channels) / (channels - 1) - 1)
        return weights[..., None] * np.cos(np.arange(weights.shape[-1])[:, None] * angle)

    product["wavelength"] = terms(coefficients("")).sum(axis=2).astype(np.float32)
    variance = (terms(coefficients("_error")) ** 2).sum(axis=2)
    product["wavelength_uncertainty"] = np.sqrt(variance).astype(np.float32)
    product.tolerance.update(wavelength=_TWO_ULP, wavelength_uncertainty=_TWO_ULP)


def _blank(product, bad):
    if bad.ndim == 2:
        product.unmasked = product.unmasked & ~bad
    for name in product.measurements:
        product[name][bad] = np.nan


def _mask(product, sun, text):
    owners = {name: product for name in FLAGS if name in product}
    if sun is not None:
        owners["photon_irradiance_validity"] = sun
    for item in owners if text == "all" else text.split(","):
        name, _, bits = item.partition(":")
        owner = owners[name]
        flags = owner[name]
        unsigned = flags.view(f"u{flags.itemsize}")
        bad = (unsigned & int(bits, 0) if bits else unsigned) != 0
        if name in owner.nodata:
            bad |= flags == owner.nodata[name]
        _blank(owner, bad)


def _keep_channels(product, text, cut_out):
    low, high = (float(end) for end in text.replace(":", ",").split(","))
    nm = np.float64(product["wavelength"][cut_out])
    inside = np.nonzero((low <= nm) & (nm <= high))[-1]
    product.channels = slice(inside.min(), inside.max() + 1)
    for name, values in product.items():
        if values.ndim == 3 and not name.endswith("_bounds"):
            product[name] = values[..., product.channels]


def _parse_wavelengths(text):
    if ":" not in text:
        return np.array([float(item) for item in text.split(",")])
    start, stop, step = (float(item) for item in text.split(":"))
    return start + step * np.arange(int((stop - start) / step + 1e-9) + 1)


def _contributions(axis, target):
    """The channels that a wavelength is made from, each with its weight."""
    hits = np.flatnonzero(axis == target)
    if hits.size:
        return [(hits[0], 1.0)]
    for k in np.flatnonzero((axis[:-1] - target) * (axis[1:] - target) < 0):
        weight = (target - axis[k]) / (axis[k + 1] - axis[k])
        return [(k, 1 - weight), (k + 1, weight)]
    return []


def _interpolate(product, targets):
    axes = product["wavelength"].astype(np.float64)
    shape = (*axes.shape[:2], len(targets))
    flag = f"{product.signal}_validity"
    fill = product.nodata.get(flag)
    nodata = product.nodata.setdefault(flag, np.iinfo(np.int8).min)
    results = {name: np.full(shape, np.nan, np.float32) for name in product.spectra}
    results[flag] = np.full(shape, nodata, np.int8)

    for s, p, t in np.ndindex(shape):
        parts = _contributions(axes[s, p], targets[t])
        if not parts:
            continue
        for name in product.spectra:
            terms = [weight * float(product[name][s, p, k]) for k, weight in parts]
            random = name.endswith("_random")
            results[name][s, p, t] = sum(x * x for x in terms) ** 0.5 if random else sum(terms)
        flags = [int(product[flag][s, p, k]) for k, _ in parts]
        if fill not in flags:
            results[flag][s, p, t] = flags[0] | flags[-1]

    product.update(results, wavelength=targets)
    del product["wavelength_uncertainty"]
    product.tolerance.update(dict.fromkeys(product.measurements, 4 * _TWO_ULP), wavelength=1e-14)
