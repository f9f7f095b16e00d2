"""Small radiance products of both instruments, each with the irradiance that belongs to it."""

import dataclasses
from typing import NamedTuple

from granule import TROPOMI_ORBIT, Granule, Spec, build, irradiance_for
from support import SMALL_BANDS, SMALL_ORBIT, SMALL_SCANLINES


def sentinel5_spec(band="2", **changes):
    product = {"1": "UVR", "2": "UVR", "3": "NIR"}.get(band[0], "SWR")
    spec = Spec(product, SMALL_SCANLINES, {band: SMALL_BANDS[band]}, SMALL_ORBIT)
    return dataclasses.replace(spec, **changes)


def tropomi_spec(band="3", **changes):
    """Over the same place as the small Sentinel-5 granules."""
    orbit = dataclasses.replace(TROPOMI_ORBIT, scanline_seconds=12.0, half_angle=27.0)
    spec = Spec(f"RA_BD{band}", SMALL_SCANLINES, {band: (10, 40 + int(band))}, orbit)
    return dataclasses.replace(spec, **changes)


def sun_for(spec, **changes):
    """The irradiance product, to alter and write. The changes are fields of its Spec."""
    return build(dataclasses.replace(irradiance_for(spec), **changes))


class Pair(NamedTuple):
    earth: Granule
    sun: Granule

    @classmethod
    def of(cls, spec, **changes_of_sun):
        return cls(build(spec), sun_for(spec, **changes_of_sun))

    def write(self, folder):
        """The two paths."""
        return self.earth.write(folder), self.sun.write(folder)
