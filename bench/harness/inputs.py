"""The files that are read. Each is written once into the work folder."""

import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from osgeo import gdal

from granule import Spec, build
from readers.case import Case

ORBIT_FACTOR = 10


class Input(Enum):
    GRANULE = auto()
    ORBIT = auto()  # ORBIT_FACTOR times the scanlines.
    FOREIGN_NETCDF = auto()
    GEOTIFF = auto()


_FOREIGN: dict[Input, tuple[str, str, list[str]]] = {
    Input.FOREIGN_NETCDF: ("foreign.nc", "netCDF", ["FORMAT=NC4"]),
    Input.GEOTIFF: ("foreign.tif", "GTiff", []),
}


@dataclass(frozen=True)
class Workshop:
    folder: Path
    scanlines: int
    pixels: int
    channels: int

    @property
    def scratch(self) -> Path:
        return self.folder / "scratch"

    def case(self, kind: Input) -> Case:
        scanlines = self.scanlines * (ORBIT_FACTOR if kind is Input.ORBIT else 1)
        if kind in _FOREIGN:
            path = self._once(kind.name.lower(), lambda to: _write_foreign(to, *_FOREIGN[kind]))
        else:
            spec = Spec(scanlines=scanlines, bands={"2": (self.pixels, self.channels)})
            name = f"{scanlines}x{self.pixels}x{self.channels}"
            path = self._once(name, lambda to: build(spec).write(to))
        output = self.scratch / "output.nc"
        return Case(str(path), str(output), scanlines, self.pixels, self.channels)

    def _once(self, name: str, write: Callable[[Path], object]) -> Path:
        """The file in the folder `name`, which appears only when the file is complete."""
        folder = self.folder / name
        if not folder.exists():
            print(f"writing {folder}", file=sys.stderr)
            partial = self.folder / f"{name}.partial"
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir(parents=True)
            write(partial)
            partial.rename(folder)
        return next(path for path in folder.iterdir() if path.suffix in (".nc", ".tif"))


def _write_foreign(folder: Path, name: str, driver: str, options: list[str]) -> None:
    image = gdal.GetDriverByName("MEM").Create("", 720, 360, 1, gdal.GDT_Float32)
    image.SetGeoTransform((-180, 0.5, 0, 90, 0, -0.5))
    image.GetRasterBand(1).Fill(1)
    gdal.Translate(
        str(folder / name), image, format=driver, creationOptions=options, outputSRS="EPSG:4326"
    )
