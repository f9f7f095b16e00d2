"""h5py + Shapely."""

import json
from pathlib import Path

import numpy as np
import shapely.geometry
import shapely.vectorized

from .by_hand import RADIANCE, floats
from .case import Arrays, Case
from .with_h5py import geolocation, open_band


def in_border(case: Case) -> Arrays:
    border = shapely.geometry.shape(json.loads(Path(case.border).with_suffix(".json").read_text()))
    centres = (geolocation(case, name).astype(np.float64) for name in ("longitude", "latitude"))
    inside = shapely.vectorized.contains(border, *centres)
    window = tuple(slice(int(at.min()), int(at.max()) + 1) for at in np.nonzero(inside))
    cube = floats(open_band(case.path), RADIANCE, window)
    cube[~inside[window]] = np.nan
    return {"photon_radiance": cube}
