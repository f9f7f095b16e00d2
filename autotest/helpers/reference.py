"""What the driver should return, evaluated plainly in NumPy and double precision.

It shares no code with the driver or with the sample writer, and reads files through netCDF4.
"""

import netCDF4
import numpy as np

FLAGS = {
    "validity": np.int16,
    "wavelength_validity": np.int16,
    "photon_radiance_validity": np.int8,
    "photon_irradiance_validity": np.int8,
}
INDEX_ARRAYS = {"scanline", "ground_pixel", "spectral_channel"}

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
_TWO_ULP = 2 * float(np.finfo(np.float32).eps)


class Product(dict):
    """Arrays by name, in the swath's shapes. `nodata` has the flags' nodata, where there is one."""

    def __init__(self, signal):
        super().__init__()
        self.signal = signal
        self.nodata = {}
        self.tolerance = {}

    @property
    def measurements(self):
        suffixes = ("", "_uncertainty_systematic", "_uncertainty_random")
        return [self.signal + suffix for suffix in suffixes if self.signal + suffix in self]

    def assert_equal(self, name, actual, where=...):
        """Compares with self[name][where]: exactly, unless the values are computed."""
        expected = np.asarray(self[name][where])
        assert np.shape(actual) == expected.shape, name
        np.testing.assert_allclose(actual, expected, self.tolerance.get(name, 0), err_msg=name)

    def assert_all_equal(self, arrays):
        assert set(arrays) - INDEX_ARRAYS == set(self)
        for name in self:
            self.assert_equal(name, arrays[name])


def evaluate(
    path, BAND, LAMBDA="calibrated", MASK=None, MAX_SZA=None, WAVELENGTHS=None, LAYOUT="swath"
):
    """The variables of a granule under these open options, which are written as for the driver."""
    with netCDF4.Dataset(path) as root:
        product = _read(root, BAND, LAMBDA)
    if MASK is not None:
        _mask(product, MASK)
    if MAX_SZA is not None:
        _blank(product, ~(product["solar_zenith_angle"] <= float(MAX_SZA)))
    if WAVELENGTHS is not None:
        _interpolate(product, _parse_wavelengths(str(WAVELENGTHS)))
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


def _read(root, band, kind):
    group = root.groups.get("data", root)[f"band{band}"]
    sources = {name: v for part in group.groups.values() for name, v in part.variables.items()}
    stored = "irradiance" if "irradiance" in sources else "radiance"
    product = Product(f"photon_{stored}")
    signal = _numbers(sources[stored])
    scanlines, pixels, channels = signal.shape

    def on_pixels(values):
        return np.repeat(values[:, None], pixels, axis=1) if values.ndim == 1 else values

    orbit = "orbit_start" if "orbit_start" in root.ncattrs() else "orbit"
    product["orbit_index"] = np.array(root.getncattr(orbit), np.int32)
    product["index"] = np.arange(scanlines * pixels, dtype=np.int32).reshape(scanlines, pixels)
    for name, source in _GEOLOCATION.items():
        if source in sources:
            product[name] = on_pixels(_numbers(sources[source])).astype(np.float32)

    delta = _numbers(sources["delta_time"])
    product["datetime"] = on_pixels(_numbers(sources["time"]) * 86400 + delta)
    product["datetime_length"] = np.array(delta[1] - delta[0] if scanlines > 1 else np.nan)

    product[product.signal] = signal.astype(np.float32)
    for suffix, code in ("systematic", "error"), ("random", "noise"):
        name = f"{product.signal}_uncertainty_{suffix}"
        uncertainty = np.abs(signal / np.exp(_numbers(sources[f"{stored}_{code}"]) / 20))
        product[name], product.tolerance[name] = uncertainty.astype(np.float32), _TWO_ULP

    for name, source in (
        ("validity", "measurement_quality"),
        ("wavelength_validity", "spectral_calibration_quality"),
        (f"{product.signal}_validity", "spectral_channel_quality"),
    ):
        flag = sources[source]
        flag.set_auto_maskandscale(False)
        product[name] = on_pixels(flag[...]).astype(FLAGS[name])
        for attribute in "missing_value", "_FillValue":
            if attribute in flag.ncattrs():
                product.nodata[name] = int(np.array(flag.getncattr(attribute)).astype(FLAGS[name]))

    if channels > 1:
        _add_wavelengths(product, sources, kind, channels)
    return product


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
    for name in product.measurements:
        product[name][bad] = np.nan


def _mask(product, text):
    for item in [name for name in FLAGS if name in product] if text == "all" else text.split(","):
        name, _, bits = item.partition(":")
        flags = product[name]
        unsigned = flags.view(f"u{flags.itemsize}")
        bad = (unsigned & int(bits, 0) if bits else unsigned) != 0
        if name in product.nodata:
            bad |= flags == product.nodata[name]
        _blank(product, bad)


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
    results = {name: np.full(shape, np.nan, np.float32) for name in product.measurements}
    results[flag] = np.full(shape, nodata, np.int8)

    for s, p, t in np.ndindex(shape):
        parts = _contributions(axes[s, p], targets[t])
        if not parts:
            continue
        for name in product.measurements:
            terms = [weight * float(product[name][s, p, k]) for k, weight in parts]
            random = name.endswith("_random")
            results[name][s, p, t] = sum(x * x for x in terms) ** 0.5 if random else sum(terms)
        flags = [int(product[flag][s, p, k]) for k, _ in parts]
        if fill not in flags:
            results[flag][s, p, t] = flags[0] | flags[-1]

    product.update(results, wavelength=targets)
    del product["wavelength_uncertainty"]
    product.tolerance.update(dict.fromkeys(product.measurements, 4 * _TWO_ULP), wavelength=1e-14)
