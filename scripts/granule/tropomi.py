"""The groups, variables and attributes of a Sentinel-5P TROPOMI L1B product.

Names, types, units and flags follow the headers of real files. Compound variables have only a
few of their members.
"""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from . import extras, instrument
from .extras import name_flags, records
from .measurement import Measurement, observe, start_and_end
from .netcdf import SYNTHETIC, Granule, Variable, described
from .orbit import unit_of
from .spec import Spec

_EPOCH = datetime(2010, 1, 1)
_SCANLINE_FLAGS = {
    "no_error": 0,
    "proc_skipped": 1,
    "no_residual": 2,
    "saa": 16,
    "spacecraft_manoeuvre": 32,
    "sub_grp": 128,
    "irr_out_of_range": 256,
    "sub_group": 4096,
}
_CHANNEL_FLAGS = {
    "no_error": 0,
    "missing": 1,
    "bad_pixel": 2,
    "processing_error": 8,
    "saturated": 16,
    "transient": 32,
    "rts": 64,
    "underflow": 128,
}
_ROW_FLAGS = {
    "no_qualification": 0,
    "uvn_ror": 1,
    "uvn_dump": 2,
    "uvn_covered": 4,
    "uvn_overscan": 8,
    "uvn_higain": 16,
    "swir_reference": 256,
    "gen_transistion": 4096,
    "gen_non_illuminated": 8192,
}
_ROW_MASKS = (0, 9, 2, 4, 9, 16, 256, 4096, 8192)


def build(spec: Spec) -> Granule:
    kind = "Irradiance" if spec.solar else "Radiance"
    attributes: dict[str, Any] = {
        "Conventions": "CF-1.6",
        "title": f"Synthetic Sentinel-5p TROPOMI Level 1b {kind} product",
        "comment": SYNTHETIC,
        "orbit": np.int32(spec.orbit_number),
        "processor_version": "1.0.0",
        "time_reference": f"{observe(spec, pixels=1).day:%Y-%m-%dT%H:%M:%SZ}",
    }
    granule = Granule(attributes, spec.storage, name=f"S5P_OFFL_L1B_{spec.product}")
    rename(granule, *start_and_end(spec), timedelta())
    for band in spec.sizes:
        _add_band(granule, band, Measurement(spec, band))
    return granule


def rename(granule: Granule, start: datetime, end: datetime, made_later: timedelta) -> None:
    """Puts the times of sensing and making in the product's name and attributes."""
    product = granule.file_name[: len("S5P_OFFL_L1B_RA_BD1")]
    made = end + timedelta(hours=3) + made_later
    granule.name = (
        f"{product}_{start:%Y%m%dT%H%M%S}_{end:%Y%m%dT%H%M%S}_"
        f"{granule.attributes['orbit']:05}_01_010000_{made:%Y%m%dT%H%M%S}"
    )
    granule.attributes.update(
        time_coverage_start=f"{start:%Y-%m-%dT%H:%M:%SZ}",
        time_coverage_end=f"{end:%Y-%m-%dT%H:%M:%SZ}",
    )


def time_at(time: float, delta_time: float) -> datetime:
    return _EPOCH + timedelta(seconds=time, milliseconds=delta_time)


def _add_band(granule: Granule, band: str, measured: Measurement) -> None:
    mode = f"BAND{band}_{measured.signal.upper()}/STANDARD_MODE"
    sizes = dict(zip(measured.grid, (measured.spec.scanlines, measured.pixels), strict=True))
    sizes["spectral_channel"] = measured.channels
    indices = {
        name: Variable((name,), np.arange(size, dtype=np.int32), {"units": "1"})
        for name, size in sizes.items()
    }
    sizes |= {"time": 1, "nsettings": 1} | ({} if measured.spec.solar else {"ncorner": 4})
    granule.dimensions |= {f"{mode}/{name}": size for name, size in sizes.items()}

    tables = _wavelength_tables(measured)
    best = tables.get("calibrated_wavelength", tables["nominal_wavelength"])
    groups = {
        "OBSERVATIONS": indices | _observations(measured, best.values),
        "GEODATA": _geodata(measured),
        "INSTRUMENT": tables | _instrument(measured),
    }
    for group, variables in groups.items():
        for name, variable in variables.items():
            variable.leading_time = name not in (*indices, "instrument_settings")
            granule.variables[f"{mode}/{group}/{name}"] = variable


def _wavelength_tables(measured: Measurement) -> dict[str, Variable]:
    dimensions = (measured.grid[1], "spectral_channel")
    tables = {}
    for kind in ("nominal", "calibrated") if measured.spec.solar else ("nominal",):
        calibrated = kind == "calibrated"
        coefficients = measured.coefficients(1, calibrated=calibrated)[0]
        nm = instrument.wavelengths(coefficients, measured.channels).astype(np.float32)
        error = nm * np.float32(5e-6 if calibrated else 5e-5)
        tables[f"{kind}_wavelength"] = described(dimensions, nm, "1e-09 m")
        tables[f"{kind}_wavelength_error"] = described(dimensions, error, "1e-09 m")
    return tables


def _observations(measured: Measurement, nm: np.ndarray) -> dict[str, Variable]:
    swath, solar = measured.swath, measured.spec.solar
    units = "mol.m-2.nm-1.s-1" if solar else "mol.m-2.nm-1.sr-1.s-1"
    variables = {
        name: described(
            (*measured.grid, "spectral_channel"), cube, units if name == measured.signal else "1"
        )
        for name, cube in measured.detector(nm).cubes(measured.signal).items()
    }
    name_flags(variables["spectral_channel_quality"], _CHANNEL_FLAGS)
    midnight = np.array((swath.day - _EPOCH).total_seconds(), np.int32)
    milliseconds = np.rint(1000 * swath.seconds).astype(np.int32)
    quality = described(("scanline",), measured.flags(rank=1, highest_bit=4096), "1")
    rows = np.zeros((measured.spec.scanlines, measured.pixels), np.uint16)
    rows[:, [0, -1]] = _ROW_FLAGS["gen_transistion"]
    variables |= {
        "time": Variable((), midnight, {"units": f"seconds since {_EPOCH}"}),
        "delta_time": described(("scanline",), milliseconds, f"milliseconds since {swath.day}"),
        "measurement_quality": name_flags(quality, _SCANLINE_FLAGS),
        "quality_level": extras.quality_level(measured),
        "detector_row_qualification": name_flags(
            described(measured.grid, rows, "1"), _ROW_FLAGS, _ROW_MASKS
        ),
        "detector_column_qualification": extras.detector_column_qualification(measured),
    }
    if not solar:
        variables["ground_pixel_quality"] = extras.ground_pixel_quality(measured)
        variables["small_pixel_radiance"] = extras.small_pixel_radiance(measured)
    return variables


def _geodata(measured: Measurement) -> dict[str, Variable]:
    variables = {"earth_sun_distance": described((), np.array(1.0163, np.float32), "au")}
    if not measured.spec.solar:
        variables["satellite_orbit_phase"] = extras.satellite_orbit_phase(measured)
        if measured.spec.heights or measured.spec.extras:
            variables["surface_altitude"] = extras.surface_altitude(measured)
        for name, values in measured.swath.geolocation.items():
            dimensions = (*measured.grid, "ncorner")[: values.ndim]
            variables[name] = described(dimensions, values, unit_of(name))
    return variables


def _instrument(measured: Measurement) -> dict[str, Variable]:
    along, scanlines = ("scanline",), measured.spec.scanlines
    first_rows = np.tile(12 + 2 * np.arange(measured.pixels, dtype=np.int16), (scanlines, 1))
    ic_id, version = np.full(scanlines, 1902, np.int32), np.ones(scanlines, np.int16)
    return {
        "sample_cycle": described(along, np.arange(scanlines, dtype=np.int32), "1"),
        "sample_cycle_length": described(along, np.full(scanlines, 1080, np.int32), "ms"),
        "processing_class": described(along, np.ones(scanlines, np.int16), "1"),
        "housekeeping_data": extras.housekeeping_data(measured),
        "instrument_configuration": records(along, ic_id=ic_id, ic_version=version),
        "instrument_settings": records(("nsettings",), ic_id=ic_id[:1], ic_version=version[:1]),
        "measurement_to_detector_row_table": records(
            measured.grid, det_start_row=first_rows, det_end_row=first_rows + 2
        ),
    }
