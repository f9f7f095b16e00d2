"""What every reader is asked for. HARP's own Python imports this too, so it needs NumPy alone."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

Arrays = dict[str, np.ndarray]

GROUP = "/data/band2"
FEW_NM = (340.0, 380.0, 388.0)
SEVEN_NM = (310, 340, 380, 410, 440, 470, 495)  # In every chunk of 200 channels.
BLOCK = (4, 5)  # Scanlines and pixels.
BOX_NM = 20.0
MAP_NM = 388.0
AVERAGE_DEGREES = 0.1
NEAREST_DEGREES = 0.04
REGRID_START_NM, REGRID_STOP_NM = 301.0, 499.0
DAY_BOX, DAY_POINT = (25, -2, 29, 2), (27.01, 0.01)  # Under the day's first orbit.
REGION = (22, 42, 32, 50)  # Of a map for each day.


def is_tropomi(path: object) -> bool:
    return Path(str(path)).name.startswith("S5P_")


def stored_name(path: object, variable: str) -> str:
    """Where this file keeps a variable that is named as in Sentinel-5's band 2."""
    if is_tropomi(path):
        return (
            f"/BAND3_RADIANCE/STANDARD_MODE/{variable.replace('observation_data', 'OBSERVATIONS')}"
        )
    return f"{GROUP}/{variable}"


def in_day_box(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    west, south, east, north = DAY_BOX
    return (longitude >= west) & (longitude <= east) & (latitude >= south) & (latitude <= north)


def measured_spectra(radiance: np.ndarray) -> Arrays:
    """As [pixel, channel], without the pixels that have no value."""
    return {"photon_radiance": radiance[np.isfinite(radiance).any(axis=-1)]}


@dataclass(frozen=True)
class Timed:
    """The answer of a task that keeps its own time."""

    seconds: float
    answer: Arrays


@dataclass(frozen=True)
class Case:
    path: str
    output: str  # Where a task may write a file.
    scanlines: int
    pixels: int
    channels: int
    grid: tuple[float, float, int, int] = (0.0, 0.0, 0, 0)  # West, north, columns and rows.
    point: tuple[float, float] = (0.0, 0.0)  # Longitude and latitude.
    box: str = ""  # West, south, east and north of the border.
    border: str = ""  # The path of a GeoPackage, with the same as GeoJSON beside it.
    max_sza: float = 90.0
    irradiance: str = ""  # The path of the granule's irradiance product.
    elevation: str = ""  # The path of a global raster of heights.
    land: str = ""  # The path of a global mask.
    server: str = ""  # The /vsicurl path of the slow server.
    is_joined: bool = False  # The path and the sizes are those of the first granule of a folder.
    period: str = ""  # As TIME takes it.

    @property
    def source(self) -> str:
        return str(Path(self.path).parent) if self.is_joined else self.path

    @property
    def files(self) -> list[str]:
        """Those that are not empty, in order of time."""
        paths = Path(self.source).iterdir() if self.is_joined else [Path(self.path)]
        return sorted(str(path) for path in paths if path.stat().st_size and path.suffix != ".xml")

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.scanlines, self.pixels, self.channels

    @property
    def pixel(self) -> tuple[int, int]:
        return self.scanlines // 2, self.pixels // 2

    @property
    def channel(self) -> int:
        return self.channels * 44 // 100  # Near 388 nm.

    @property
    def scattered(self) -> list[int]:
        of_1200 = 11, 99, 229, 409, 504, 776, 899, 1110
        return [channel * self.channels // 1200 for channel in of_1200]

    @property
    def regrid_step_nm(self) -> float:
        """The next power of two to a channel's width, so that all readers get the same axis."""
        return float(2 ** np.round(np.log2(200 / self.channels)))

    @property
    def regrid_count(self) -> int:
        return int((REGRID_STOP_NM - REGRID_START_NM) / self.regrid_step_nm) + 1


def files_by_day(case: Case) -> dict[str, list[str]]:
    """By the dates on which their names say that they start."""
    days: dict[str, list[str]] = {}
    for path in case.files:
        start = re.findall(r"(\d{4})(\d\d)(\d\d)\d{6}", Path(path).name)[1]
        days.setdefault("-".join(start), []).append(path)
    return days
