"""The groups, variables and attributes of a Sentinel-5 L1B product."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from . import instrument, scene, spectra
from .detector import CODE_FILL, FLOAT_FILL, Detector, raise_flags
from .instrument import BANDS, PRODUCTS
from .netcdf import Granule, Scanlines, Storage, Variable
from .orbit import Orbit, Swath, observe, scanline_times

_EPOCH = datetime(2020, 1, 1)
_DAY = datetime(2026, 6, 21)
_FILL = {
    "float32": FLOAT_FILL,
    "float64": np.float64(9.969209968386869e36),
    "int8": CODE_FILL,
    "uint8": np.uint8(255),
    "uint16": np.uint16(65535),
}
_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east", "altitude": "m"}


@dataclass(frozen=True)
class Spec:
    product: str = "UVR"
    scanlines: int = 300
    # Pixels and channels by band. Default: all bands, with a quarter of their channels.
    bands: Mapping[str, tuple[int, int]] | None = None
    orbit: Orbit = field(default_factory=Orbit)
    orbit_number: int = 4321
    storage: Storage = field(default_factory=Storage)
    seed: int = 0  # Of the noise, the fill and the flags.
    noise: bool = True
    featureless: bool = False  # One spectral shape everywhere.
    falling: bool = False  # Wavelengths fall with the channel.
    fill: bool = True  # Some samples, flags and calibrated coefficients are missing.
    flags: bool = True  # Some quality bits are set.
    data_group: bool = True  # The bands are under /data, and not under the root.


def build(spec: Spec) -> Granule:
    """Describes the granule. Its cubes are computed only when they are written or asked for."""
    own_bands = PRODUCTS[spec.product]
    sizes = spec.bands or {b: (BANDS[b].pixels, BANDS[b].channels // 4) for b in own_bands}
    if not set(sizes) <= set(own_bands):
        raise ValueError(f"the bands of {spec.product} are {', '.join(own_bands)}")
    granule = Granule(_root_attributes(spec), spec.storage)
    for band, (pixels, channels) in sizes.items():
        _BandBuilder(granule, spec, band, pixels, channels).build()
    return granule


def _root_attributes(spec: Spec) -> dict[str, Any]:
    seconds = scanline_times(spec.orbit, spec.scanlines)
    start, end = (_DAY + timedelta(seconds=float(s)) for s in seconds[[0, -1]])
    made = end + timedelta(hours=1)
    return {
        "title": f"Synthetic Sentinel-5 L1B {spec.product} granule",
        "comment": "Synthetic data of an invented scene. Nothing in this file was measured.",
        "product_name": f"W_XX-EUMETSAT-Darmstadt,SAT,SGA1-SN5-1B-{spec.product}_C_EUMT_"
        f"{made:%Y%m%d%H%M%S}_G_O_{start:%Y%m%d%H%M%S}_{end:%Y%m%d%H%M%S}_O_N____",
        "spacecraft": "SGA1",
        "instrument": "SN5",
        "orbit_start": np.uint32(spec.orbit_number),
        "sensing_start_time_utc": start.isoformat(" ", "milliseconds"),
        "sensing_end_time_utc": end.isoformat(" ", "milliseconds"),
    }


class _BandBuilder:
    def __init__(self, granule: Granule, spec: Spec, band: str, pixels: int, channels: int) -> None:
        self.granule, self.spec, self.band = granule, spec, BANDS[band]
        self.pixels, self.channels = pixels, channels
        self.group = f"data/band{band}" if spec.data_group else f"band{band}"
        self.solar = spec.product == "IRR"
        self.grid = ("scanline", "pixel" if self.solar else "ground_pixel")
        self.seed = (spec.seed, list(BANDS).index(band))

    def build(self) -> None:
        swath = observe(self.spec.orbit, self.spec.scanlines, self.pixels)
        self._add_dimensions()
        self._add_geolocation(swath)
        self._add_times(swath)
        self._add_cubes(self._detector(swath))
        self._add_coefficients()
        self._add_flag("observation_data/measurement_quality", rank=1)
        self._add_flag("instrument_data/spectral_calibration_quality", rank=2)

    def _add(
        self, path: str, dimensions: tuple[str, ...], source: np.ndarray | Scanlines, units: str
    ) -> None:
        attributes = {"_FillValue": _FILL[source.dtype.name], "units": units}
        self.granule.variables[f"{self.group}/{path}"] = Variable(dimensions, source, attributes)

    def _add_dimensions(self) -> None:
        sizes = dict(zip(self.grid, (self.spec.scanlines, self.pixels), strict=True))
        sizes["spectral_channel"] = self.channels
        if not self.solar:
            sizes["pixel_corners"] = 4
        for name, size in sizes.items():
            path = f"{self.group}/{name}"
            self.granule.dimensions[path] = size
            self.granule.variables[path] = Variable((name,), np.arange(size, dtype=np.int32))
        self.granule.dimensions[f"{self.group}/time"] = 1
        self.granule.dimensions[f"{self.group}/wavelength_coefficients"] = 4

    def _add_geolocation(self, swath: Swath) -> None:
        for name, values in swath.geolocation.items():
            if self.solar and not name.startswith("satellite"):
                continue
            units = next((unit for word, unit in _UNITS.items() if word in name), "degree")
            dimensions = (*self.grid, "pixel_corners")[: values.ndim]
            self._add(f"geolocation_data/{name}", dimensions, values, units)

    def _add_times(self, swath: Swath) -> None:
        days = np.array([(_DAY - _EPOCH).days], np.float64)
        self._add("observation_data/time", ("time",), days, f"days since {_EPOCH:%Y-%m-%d}")
        self._add("observation_data/delta_time", ("scanline",), swath.seconds, "s")

    def _coefficients(self, *, calibrated: bool) -> np.ndarray:
        spec = self.spec
        return instrument.wavelength_coefficients(
            self.band, spec.scanlines, self.pixels, calibrated=calibrated, falling=spec.falling
        )

    def _detector(self, swath: Swath) -> Detector:
        spec = self.spec
        # The drift along the orbit is too small to matter to the spectra.
        middle = self._coefficients(calibrated=True)[spec.scanlines // 2]
        nm = instrument.wavelengths(middle, self.channels)
        if self.solar:
            weights = np.ones((spec.scanlines, self.pixels, 1), np.float32)
            components = spectra.solar_irradiance(nm)[:, None].astype(np.float32)
        else:
            fractions = scene.featureless_fractions if spec.featureless else scene.cover_fractions
            light = spectra.illumination(swath.geolocation["solar_zenith_angle"])
            weights = fractions(swath.verticals) * light[..., None]
            components = spectra.cover_radiances(nm)
        return Detector(weights, components, self.seed, spec.noise, spec.fill, spec.flags)

    def _add_cubes(self, detector: Detector) -> None:
        signal = "irradiance" if self.solar else "radiance"
        units = "mol.s-1.m-2.nm-1" if self.solar else "mol.s-1.m-2.nm-1.sr-1"
        for name, dtype, make, unit in (
            (signal, "float32", detector.signal, units),
            (f"{signal}_error", "int8", detector.error_code, "1"),
            (f"{signal}_noise", "int8", detector.noise_code, "1"),
            ("spectral_channel_quality", "uint8", detector.quality, "1"),
        ):
            source = Scanlines(detector.shape, np.dtype(dtype), make)
            self._add(f"observation_data/{name}", (*self.grid, "spectral_channel"), source, unit)

    def _add_coefficients(self) -> None:
        dimensions = (*self.grid, "wavelength_coefficients")
        scanlines = self.spec.scanlines
        for kind, calibrated in ("nominal", False), ("calibrated", True):
            values = self._coefficients(calibrated=calibrated)
            errors = instrument.coefficient_errors(scanlines, self.pixels, calibrated=calibrated)
            if calibrated and self.spec.fill:
                failed = (3 * scanlines // 4, self.pixels // 4)
                values[failed] = errors[failed] = FLOAT_FILL
            path = f"instrument_data/{kind}_wavelength_coefficients"
            self._add(path, dimensions, values, "nm")
            self._add(f"{path}_error", dimensions, errors, "nm")

    def _add_flag(self, path: str, rank: int) -> None:
        flags = np.zeros((self.spec.scanlines, self.pixels)[:rank], np.uint16)
        if self.spec.flags:
            raise_flags(flags, np.random.default_rng([*self.seed, 0, rank]), share=0.002)
        if self.spec.fill:
            flags.flat[-1] = _FILL["uint16"]
        self._add(path, self.grid[:rank], flags, "1")
