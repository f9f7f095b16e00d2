"""Variables beside the 23: those that TROPOMI has, and inventions of every shape and type."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import scene
from .detector import FLOAT_FILL
from .measurement import Measurement
from .netcdf import Scanlines, Variable, described
from .orbit import PERIOD

_INVENTED = "Invented for testing. No Sentinel-5 product is known to have this variable."
_GLINT_DEGREES = 30
_PIXEL_FLAGS = {
    "no_error": 0,
    "solar_eclipse": 1,
    "sun_glint_possible": 2,
    "descending": 4,
    "night": 8,
    "geo_boundary_crossing": 16,
    "geolocation_error": 128,
}
_COLUMN_FLAGS = {
    "no_qualification": 0,
    "skipped": 1,
    "uvn_odd": 16,
    "uvn_prepost": 32,
    "uvn_overscan": 64,
    "swir_adc0": 256,
    "swir_adc1": 512,
    "swir_adc2": 1024,
    "swir_adc3": 2048,
}
_COLUMN_MASKS = (0, 1, 16, 98, 98, 3840, 3840, 3840, 3840)


def name_flags(
    variable: Variable, values: Mapping[str, int], masks: tuple[int, ...] | None = None
) -> Variable:
    dtype = variable.source.dtype
    variable.attributes.update(
        flag_values=np.array(list(values.values()), dtype),
        flag_masks=np.array(masks or list(values.values()), dtype),
        flag_meanings=" ".join(values),
    )
    return variable


def ground_pixel_quality(measured: Measurement) -> Variable:
    """Glint, night and the direction of flight follow from the geometry."""
    place = measured.swath.geolocation
    sun, view = (np.radians(place[f"{name}_zenith_angle"]) for name in ("solar", "viewing"))
    apart = np.radians(place["solar_azimuth_angle"] - place["viewing_azimuth_angle"])
    mirrored = np.cos(sun) * np.cos(view) - np.sin(sun) * np.sin(view) * np.cos(apart)
    corners = place["latitude_bounds"][:, measured.pixels // 2]
    draws = measured.random(3).random(sun.shape) if measured.spec.flags else np.ones(sun.shape)
    raised = {
        "solar_eclipse": draws < 0.03,
        "sun_glint_possible": mirrored > np.cos(np.radians(_GLINT_DEGREES)),
        "descending": (corners[:, 3] < corners[:, 0])[:, None],
        "night": sun > np.pi / 2,
        "geo_boundary_crossing": np.ptp(place["longitude_bounds"], axis=-1) > 180,
        "geolocation_error": (draws > 0.02) & (draws < 0.05),
    }
    flags = np.zeros(sun.shape, np.uint8)
    for meaning, where in raised.items():
        flags |= where * np.uint8(_PIXEL_FLAGS[meaning])
    if measured.spec.fill:
        flags[-1, 0] = 255
    return name_flags(described(measured.grid, flags, "1"), _PIXEL_FLAGS)


def quality_level(measured: Measurement) -> Variable:
    """From 0 to 100."""

    def make(scanlines: range) -> np.ndarray:
        s, p, c = np.ix_(scanlines, range(measured.pixels), range(measured.channels))
        levels = 100 - 10 * ((s + 2 * p + 3 * c) % 11) * ((s + p + c) % 4 == 0)
        lost = measured.spec.fill & (s == p) & (c == 1)
        return np.where(lost, 255, levels).astype(np.uint8)

    shape = (measured.spec.scanlines, measured.pixels, measured.channels)
    cube = Scanlines(shape, np.dtype(np.uint8), make)
    return described((*measured.grid, "spectral_channel"), cube, "1")


def detector_column_qualification(measured: Measurement) -> Variable:
    """Some of its meanings are a value under a mask of several bits."""
    s, c = np.ix_(range(measured.spec.scanlines), range(measured.channels))
    flags = (256 << c % 4) + 16 * (c % 2) + np.array([0, 0, 32, 0, 64, 0, 96])[(s + c) % 7]
    variable = described(("scanline", "spectral_channel"), flags.astype(np.uint16), "1")
    return name_flags(variable, _COLUMN_FLAGS, _COLUMN_MASKS)


def satellite_orbit_phase(measured: Measurement) -> Variable:
    return described(("scanline",), (measured.swath.seconds / PERIOD % 1).astype(np.float32), "1")


def records(dimensions: tuple[str, ...], **members: np.ndarray) -> Variable:
    """A compound variable."""
    dtype = np.dtype([(name, values.dtype) for name, values in members.items()], align=True)
    table = np.zeros(np.broadcast(*members.values()).shape, dtype)
    for name, values in members.items():
        table[name] = values
    return Variable(dimensions, table)


def housekeeping_data(measured: Measurement) -> Variable:
    kelvin = (208 + 0.01 * np.sin(measured.swath.seconds / 60)).astype(np.float32)
    status = np.zeros(kelvin.shape, np.uint8)
    return records(("scanline",), temp_det1=kelvin, temp_det2=kelvin + 1, difm_status=status)


def small_pixel_radiance(measured: Measurement) -> Variable:
    """A variable-length variable: one to three values for each pixel of the first scanlines."""
    rows = np.empty((measured.spec.scanlines, measured.pixels), object)
    rows.fill(np.empty(0, np.float32))
    for s, p in np.ndindex(rows[:16].shape):
        rows[s, p] = np.full(1 + (s + p) % 3, 1e-7, np.float32)
    return Variable(measured.grid, rows, {"units": "mol.m-2.nm-1.sr-1.s-1"})


def surface_altitude(measured: Measurement) -> Variable:
    """The invented planet's, on which the spectra were made. The Earth's heights would not fit."""
    metres = scene.elevation(measured.swath.verticals) * (not measured.spec.featureless)
    heights = (2 * metres - 2000).astype(np.int16)
    if measured.spec.fill:
        heights[-1, -1] = -32767
    packing: dict[str, Any] = {"scale_factor": np.float32(0.5), "add_offset": np.float32(1000)}
    return described(measured.grid, heights, "m", comment=_INVENTED, **packing)


def invented(measured: Measurement) -> dict[str, Variable]:
    """Further variables for a Sentinel-5 band, by their paths in its group."""
    variables = {
        "observation_data/quality_level": quality_level(measured),
        "observation_data/detector_column_qualification": detector_column_qualification(measured),
        "geolocation_data/satellite_orbit_phase": satellite_orbit_phase(measured),
        "geolocation_data/earth_sun_distance": described((), np.array(1.0163), "au"),
        "instrument_data/housekeeping_data": housekeeping_data(measured),
    }
    variables |= {f"instrument_data/{k}": v for k, v in _of_the_detector(measured).items()}
    if not measured.spec.solar:
        variables |= {f"observation_data/{k}": v for k, v in _of_the_ground(measured).items()}
    for variable in variables.values():
        variable.attributes["comment"] = _INVENTED
    return variables


def _of_the_detector(measured: Measurement) -> dict[str, Variable]:
    along, across, spectral = ("scanline",), measured.grid[1:], ("spectral_channel",)
    s, p, c = map(np.arange, (measured.spec.scanlines, measured.pixels, measured.channels))
    widths = measured.slit_nm * (1 + 1e-3 * np.cos(p[:, None] + c / 7))
    stray = 1e-3 * p[:, None] + 1e-5 * s
    return {
        "sample_cycle": described(along, (s // 3 - 1).astype(np.int32), "1"),
        "frame_counter": described(along, (4_000_000_000 + s).astype(np.uint32), "1"),
        # Neither fits a double.
        "clock_ticks": described(along, 2**53 + 1 + 2 * s, "1"),
        "packet_number": described(along, np.uint64(2**63 + 1) + s.astype(np.uint64), "1"),
        "detector_row": described(across, (12 + 2 * p).astype(np.int16), "1"),
        "channel_gain": described(spectral, (1 + 0.01 * np.sin(c)).astype(np.float32), "1"),
        "slit_width": described(across + spectral, widths.astype(np.float32), "nm"),
        "stray_light": described(across + along, stray.astype(np.float32), "1"),
        "processing_mode": Variable(along, np.array(["nominal", "reduced"])[s % 2]),
    }


def _of_the_ground(measured: Measurement) -> dict[str, Variable]:
    grid = measured.grid
    covers = scene.cover_fractions(measured.swath.verticals)
    cloud = covers[..., scene.COVERS.index("cloud")].copy()
    if measured.spec.fill:
        cloud[0, -1] = FLOAT_FILL
    classes: dict[str, Any] = {
        "flag_values": np.arange(len(scene.COVERS), dtype=np.int8),
        "flag_meanings": " ".join(scene.COVERS),
    }
    corners = np.full((*cloud.shape, 4), 0.25, np.float32)
    return {
        "ground_pixel_quality": ground_pixel_quality(measured),
        "cloud_fraction": described(grid, cloud, "1"),
        "surface_altitude": surface_altitude(measured),
        "surface_class": described(grid, covers.argmax(axis=-1).astype(np.int8), "1", **classes),
        "corner_weight": described((*grid, "pixel_corners"), corners, "1"),
        "small_pixel_radiance": small_pixel_radiance(measured),
    }
