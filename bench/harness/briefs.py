"""What the readers of a job are told beyond their file. Finding it out is not timed."""

import dataclasses
import json
import re
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np
from osgeo import gdal

from readers.case import Case
from readers.driver import name_of
from readers.with_h5py import geolocation

Brief = Callable[[Case], Case]


def grid_of(options: str) -> Brief:
    """The grid of the driver's map, for the peers to draw on."""

    def brief(case: Case) -> Case:
        ours = gdal.Open(name_of(dataclasses.replace(case, path=case.source), options))
        west, _, _, north, _, _ = ours.GetGeoTransform()
        return dataclasses.replace(case, grid=(west, north, ours.RasterXSize, ours.RasterYSize))

    return brief


def point_on_swath(case: Case) -> Case:
    longitude, latitude = (geolocation(case, n)[case.pixel] for n in ("longitude", "latitude"))
    return dataclasses.replace(case, point=(float(longitude), float(latitude)))


def point_off_swath(case: Case) -> Case:
    return dataclasses.replace(case, point=(point_on_swath(case).point[0] + 90, 0.0))


def ragged_border(case: Case) -> Case:
    """A country 16 degrees across in the middle of the swath, with bays of every size."""
    turn = np.linspace(0, 2 * np.pi, 100_000, endpoint=False)
    reach = 8 + sum(np.sin(3**octave * turn + octave) / 2**octave for octave in range(1, 10))
    ring = point_on_swath(case).point + reach[:, None] * np.c_[np.cos(turn), np.sin(turn)]
    folder = Path(case.path).parent
    border = folder.with_name(f"{folder.name}-border.gpkg")
    if not border.exists():
        polygon = {"type": "Polygon", "coordinates": [[*ring.tolist(), ring[0].tolist()]]}
        border.with_suffix(".json").write_text(json.dumps(polygon))
        gdal.VectorTranslate(str(border), str(border.with_suffix(".json")), format="GPKG")
    box = ",".join(map(str, [*ring.min(axis=0), *ring.max(axis=0)]))
    return dataclasses.replace(case, box=box, border=str(border))


def all_but_the_neighbours(case: Case) -> Case:
    """The period from the start of the second granule to the start of the last, by their names."""
    _, *others = case.files
    stamps = [re.findall(r"\d{14}", Path(path).name)[1] for path in others[:1] + others[-1:]]
    starts = [datetime.strptime(stamp, "%Y%m%d%H%M%S").isoformat() for stamp in stamps]
    return dataclasses.replace(case, period=",".join(starts))


def sun_of_half_the_scanlines(case: Case) -> Case:
    highest_sun = geolocation(case, "solar_zenith_angle").min(axis=1)
    return dataclasses.replace(case, max_sza=float(np.median(highest_sun)))
