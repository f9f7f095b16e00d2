"""What one band measures, whichever instrument's file then stores it."""

import dataclasses
from datetime import datetime, timedelta

import numpy as np

from . import instrument, scene, spectra, sun
from .detector import DECIBELS, NEPERS, Detector, raise_flags
from .orbit import DAY, Swath
from .spec import Spec


def observe(spec: Spec, pixels: int) -> Swath:
    swath = spec.orbit.observe(spec.scanlines, pixels)
    if not spec.hours_later:
        return swath
    seconds = swath.seconds + 3600 * spec.hours_later
    days = seconds[0] // DAY
    return dataclasses.replace(swath, day=swath.day + timedelta(days), seconds=seconds - days * DAY)


def start_and_end(spec: Spec) -> tuple[datetime, datetime]:
    swath = observe(spec, pixels=1)
    start, end = (swath.day + timedelta(seconds=float(s)) for s in swath.seconds[[0, -1]])
    return start, end


def _covers(verticals: np.ndarray, plume_east: float) -> np.ndarray:
    """The scene's, with its smoke moved east by so many degrees."""
    fractions = scene.cover_fractions(verticals)
    if not plume_east:
        return fractions
    cos, sin = np.cos(np.radians(plume_east)), np.sin(np.radians(plume_east))
    upwind = verticals @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    layer = scene.COVERS.index("smoke")
    smoke = scene.cover_fractions(upwind)[..., layer]
    fractions[..., layer] = 0
    # Where the smoke hid all, it rose from a forest.
    fractions[..., scene.COVERS.index("forest")] += ~fractions.any(axis=-1)
    fractions *= ((1 - smoke) / fractions.sum(axis=-1))[..., None]
    fractions[..., layer] = smoke
    return fractions


class Measurement:
    def __init__(self, spec: Spec, band: str) -> None:
        self.spec, self.band = spec, spec.instrument_bands[band]
        self.pixels, self.channels = spec.sizes[band]
        self.signal = "irradiance" if spec.solar else "radiance"
        self.grid = ("scanline", "pixel" if spec.solar else "ground_pixel")
        self.swath = observe(spec, self.pixels)
        # No two bands or products may share their noise.
        stream = list(spec.instrument_bands).index(band) + 8 * spec.solar + 16 * spec.tropomi
        self.seed = (spec.seed, stream)
        # In a lone solar scanline, a lost spectrum would cost a row of every reflectance.
        self.loses_spectra = spec.fill and not (spec.solar and spec.scanlines == 1)

    @property
    def slit_nm(self) -> float:
        spacing = (self.band.longest_nm - self.band.shortest_nm) / max(self.channels - 1, 1)
        return self.spec.slit_nm or max(self.band.slit_nm, min(2 * spacing, 10))

    def coefficients(self, scanlines: int, *, calibrated: bool) -> np.ndarray:
        values = instrument.wavelength_coefficients(
            self.band, scanlines, self.pixels, calibrated=calibrated, falling=self.spec.falling
        )
        stretch = 1 + self.spec.doppler_nm / 400 if calibrated else 1
        return (values * stretch).astype(np.float32)

    def detector(self, nm: np.ndarray, drift: np.ndarray | None = None) -> Detector:
        """Records at nm[pixel, channel], plus drift[scanline, pixel]."""
        spec, band = self.spec, self.band
        margin = 2 + abs(spec.doppler_nm) * band.longest_nm / 400
        low, high = band.shortest_nm - margin, band.longest_nm + margin
        sunlight = sun.through_slit(spec.sun, low, high, self.slit_nm)
        if spec.solar:
            weights = np.ones((spec.scanlines, self.pixels, 1), np.float32)
            components = sunlight.at(nm)[:, None]
        else:
            nodes = spectra.nodes_of(band)
            light = spectra.illumination(self.swath.geolocation["solar_zenith_angle"])
            weights = self._reflectances(nodes) * light[..., None]
            components = spectra.shapes(nodes, nm) * (sunlight.at(nm)[:, None] / np.pi).astype("f4")
        return Detector(
            weights=weights,
            components=components.astype(np.float32),
            drift=np.zeros(weights.shape[:2], np.float32) if drift is None else drift,
            relative_slope=sunlight.relative_slope(nm).astype(np.float32),
            code=DECIBELS if spec.tropomi else NEPERS,
            seed=self.seed,
            noise=spec.noise,
            fill=spec.fill,
            loses_spectrum=self.loses_spectra,
            flags=spec.flags,
        )

    def _reflectances(self, nodes: tuple[int, ...]) -> np.ndarray:
        verticals, angles = self.swath.verticals, self.swath.geolocation
        if self.spec.featureless:
            zero = np.zeros(verticals.shape[:2], np.float32)
            overhead = dict.fromkeys(angles, zero)
            return spectra.reflectances(
                nodes, scene.featureless_fractions(verticals), zero, overhead
            )
        fractions, metres = _covers(verticals, self.spec.plume_east), scene.elevation(verticals)
        return spectra.reflectances(nodes, fractions, metres, angles)

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, 0, stream])

    def flags(self, rank: int, highest_bit: int = 0x8000) -> np.ndarray:
        """16 bits for each scanline, or with rank 2 for each pixel. The last is fill."""
        flags = np.zeros((self.spec.scanlines, self.pixels)[:rank], np.uint16)
        if self.spec.flags:
            raise_flags(flags, self.random(rank), highest_bit)
        if self.spec.fill:
            flags.flat[-1] = 0xFFFF
        return flags
