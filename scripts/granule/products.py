"""From a Spec to the granule of either instrument."""

import os
from pathlib import Path

from . import sentinel5, tropomi
from .netcdf import Granule
from .spec import Spec, irradiance_for


def build(spec: Spec) -> Granule:
    """Describes the granule. Its cubes are computed only when they are written or asked for."""
    return tropomi.build(spec) if spec.tropomi else sentinel5.build(spec)


def write_pair(radiance: Spec, path: str | os.PathLike[str]) -> tuple[Path, Path]:
    """Writes a radiance product and, beside it under its official name, its irradiance."""
    irradiance = build(irradiance_for(radiance))
    written = build(radiance).write(path)
    return written, irradiance.write(written.parent)
