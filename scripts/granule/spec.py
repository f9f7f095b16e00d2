"""What a granule is to hold."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .instrument import BANDS, PRODUCTS, TROPOMI_BANDS, TROPOMI_PRODUCTS, Band
from .measured_orbit import MeasuredOrbit
from .netcdf import Storage
from .orbit import Leg, Orbit

DOPPLER_NM = 0.011


@dataclass(frozen=True)
class Spec:
    product: str = "UVR"  # Of PRODUCTS or TROPOMI_PRODUCTS.
    scanlines: int = 300
    # Pixels and channels by band. Default: all bands, with a quarter of their channels.
    bands: Mapping[str, tuple[int, int]] | None = None
    orbit: Orbit | Leg | MeasuredOrbit = field(default_factory=Orbit)
    orbit_number: int = 4321
    storage: Storage = field(default_factory=Storage)
    seed: int = 0  # Of the noise, the fill and the flags.
    noise: bool = True
    featureless: bool = False  # One spectral shape everywhere.
    falling: bool = False  # Wavelengths fall with the channel.
    fill: bool = True  # Some samples, flags and calibrated coefficients are missing.
    flags: bool = True  # Some quality bits are set.
    data_group: bool = True  # The bands are under /data, and not under the root.
    heights: bool = False  # The invented planet's are stored, as they also are with `extras`.
    extras: bool = False  # Sentinel-5 gets invented variables beside those that are known.
    sun: Path | None = None  # A file with the solar spectrum. Default: the built-in one.
    slit_nm: float | None = None  # Default: the band's, or two channels if that is wider.
    doppler_nm: float = 0.0  # Added to calibrated wavelengths at 400 nm, and so in proportion.
    hours_later: float = 0.0  # Moves the clock, and neither the swath nor the Sun.
    plume_east: float = 0.0  # Degrees by which the smoke has drifted.

    @property
    def tropomi(self) -> bool:
        return self.product in TROPOMI_PRODUCTS

    @property
    def solar(self) -> bool:
        return self.product.startswith("IR")

    @property
    def instrument_bands(self) -> Mapping[str, Band]:
        return TROPOMI_BANDS if self.tropomi else BANDS

    @property
    def sizes(self) -> Mapping[str, tuple[int, int]]:
        own, known = (PRODUCTS | TROPOMI_PRODUCTS)[self.product], self.instrument_bands
        if not set(self.bands or ()) <= set(own):
            raise ValueError(f"the bands of {self.product} are {', '.join(own)}")
        return self.bands or {band: (known[band].pixels, known[band].channels // 4) for band in own}


def irradiance_for(radiance: Spec) -> Spec:
    """The irradiance product of a radiance product: one scanline, half an hour before it."""
    if radiance.solar:
        raise ValueError(f"{radiance.product} is itself an irradiance product")
    product = "IRR"
    if radiance.tropomi:
        product = "IR_SIR" if set(radiance.sizes) <= set(TROPOMI_PRODUCTS["IR_SIR"]) else "IR_UVN"
    return dataclasses.replace(
        radiance,
        product=product,
        scanlines=1,
        bands=radiance.sizes,
        doppler_nm=radiance.doppler_nm + DOPPLER_NM,
        hours_later=radiance.hours_later - 0.5,
    )
