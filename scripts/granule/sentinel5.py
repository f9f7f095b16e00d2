"""The groups, variables and attributes of a Sentinel-5 L1B product."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from . import extras, instrument
from .detector import FLOAT_FILL
from .measurement import Measurement, start_and_end
from .netcdf import SYNTHETIC, Granule, Scanlines, Variable, described
from .orbit import unit_of
from .spec import Spec

_EPOCH = datetime(2020, 1, 1)


def build(spec: Spec) -> Granule:
    attributes: dict[str, Any] = {
        "title": f"Synthetic Sentinel-5 L1B {spec.product} granule",
        "comment": SYNTHETIC,
        "product_name": f"W_XX-EUMETSAT-Darmstadt,SAT,SGA1-SN5-1B-{spec.product}",
        "spacecraft": "SGA1",
        "instrument": "SN5",
        "orbit_start": np.uint32(spec.orbit_number),
    }
    granule = Granule(attributes, spec.storage)
    rename(granule, *start_and_end(spec), timedelta())
    for band in spec.sizes:
        _BandBuilder(granule, spec, band).build()
    return granule


def rename(granule: Granule, start: datetime, end: datetime, made_later: timedelta) -> None:
    """Puts the times of sensing and making in the product's name and attributes."""
    product = granule.attributes["product_name"].partition("_C_EUMT_")[0]
    made = end + timedelta(hours=1) + made_later
    granule.attributes.update(
        product_name=f"{product}_C_EUMT_"
        f"{made:%Y%m%d%H%M%S}_G_O_{start:%Y%m%d%H%M%S}_{end:%Y%m%d%H%M%S}_O_N____",
        sensing_start_time_utc=start.isoformat(" ", "milliseconds"),
        sensing_end_time_utc=end.isoformat(" ", "milliseconds"),
    )


def time_at(time: float, delta_time: float) -> datetime:
    return _EPOCH + timedelta(days=time, seconds=delta_time)


class _BandBuilder:
    def __init__(self, granule: Granule, spec: Spec, band: str) -> None:
        self.granule, self.spec = granule, spec
        self.measured = Measurement(spec, band)
        self.grid = self.measured.grid
        self.group = f"data/band{band}" if spec.data_group else f"band{band}"

    def build(self) -> None:
        self._add_dimensions()
        self._add_geolocation()
        self._add_times()
        self._add_cubes()
        self._add_coefficients()
        self._add_flag("observation_data/measurement_quality", rank=1)
        self._add_flag("instrument_data/spectral_calibration_quality", rank=2)
        if self.spec.heights and not self.spec.solar:
            path = f"{self.group}/observation_data/surface_altitude"
            self.granule.variables[path] = extras.surface_altitude(self.measured)
        if self.spec.extras:
            for path, variable in extras.invented(self.measured).items():
                self.granule.variables[f"{self.group}/{path}"] = variable

    def _add(
        self, path: str, dimensions: tuple[str, ...], source: np.ndarray | Scanlines, units: str
    ) -> None:
        self.granule.variables[f"{self.group}/{path}"] = described(dimensions, source, units)

    def _add_dimensions(self) -> None:
        sizes = dict(zip(self.grid, (self.spec.scanlines, self.measured.pixels), strict=True))
        sizes["spectral_channel"] = self.measured.channels
        if not self.spec.solar:
            sizes["pixel_corners"] = 4
        for name, size in sizes.items():
            path = f"{self.group}/{name}"
            self.granule.dimensions[path] = size
            self.granule.variables[path] = Variable((name,), np.arange(size, dtype=np.int32))
        self.granule.dimensions[f"{self.group}/time"] = 1
        self.granule.dimensions[f"{self.group}/wavelength_coefficients"] = 4

    def _add_geolocation(self) -> None:
        for name, values in self.measured.swath.geolocation.items():
            if not self.spec.solar or name.startswith("satellite"):
                dimensions = (*self.grid, "pixel_corners")[: values.ndim]
                self._add(f"geolocation_data/{name}", dimensions, values, unit_of(name))

    def _add_times(self) -> None:
        swath = self.measured.swath
        days = np.array([(swath.day - _EPOCH).days], np.float64)
        self._add("observation_data/time", ("time",), days, f"days since {_EPOCH:%Y-%m-%d}")
        self._add("observation_data/delta_time", ("scanline",), swath.seconds, "s")

    def _add_cubes(self) -> None:
        measured = self.measured
        coefficients = measured.coefficients(self.spec.scanlines, calibrated=True)
        middle = coefficients[self.spec.scanlines // 2]
        drift = coefficients[..., 0] - middle[:, 0]
        detector = measured.detector(instrument.wavelengths(middle, measured.channels), drift)
        units = "mol.s-1.m-2.nm-1" if self.spec.solar else "mol.s-1.m-2.nm-1.sr-1"
        for name, cube in detector.cubes(measured.signal).items():
            unit = units if name == measured.signal else "1"
            self._add(f"observation_data/{name}", (*self.grid, "spectral_channel"), cube, unit)

    def _add_coefficients(self) -> None:
        dimensions = (*self.grid, "wavelength_coefficients")
        scanlines, pixels = self.spec.scanlines, self.measured.pixels
        for kind, calibrated in ("nominal", False), ("calibrated", True):
            values = self.measured.coefficients(scanlines, calibrated=calibrated)
            errors = instrument.coefficient_errors(scanlines, pixels, calibrated=calibrated)
            if calibrated and self.measured.loses_spectra:
                failed = (3 * scanlines // 4, pixels // 4)
                values[failed] = errors[failed] = FLOAT_FILL
            path = f"instrument_data/{kind}_wavelength_coefficients"
            self._add(path, dimensions, values, "nm")
            self._add(f"{path}_error", dimensions, errors, "nm")

    def _add_flag(self, path: str, rank: int) -> None:
        self._add(path, self.grid[:rank], self.measured.flags(rank), "1")
