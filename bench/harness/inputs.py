"""The files that are read. Each is written once into the work folder."""

import dataclasses
import shutil
import sys
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import h5py
import numpy as np
from osgeo import gdal, gdal_array

from granule import AS_DELIVERED, TROPOMI_ORBIT, Spec, Storage, build, deliver, irradiance_for
from readers.case import GROUP, Case

from . import archive, many_granules

ORBIT_FACTOR = 10
TALL_CHUNKS = (0, 35, 200)  # All scanlines. For an orbit, netCDF's default is (500, 35, 200).
SMALL_SHAPE = (20, 41, 60)


class Input(Enum):
    GRANULE = auto()
    ORBIT = auto()  # ORBIT_FACTOR times the scanlines.
    TALL = auto()  # The granule in TALL_CHUNKS.
    FLAGGED = auto()  # The granule with bit 1 of `validity` set in its second half alone.
    IRRADIANCE = auto()  # Of the granule, and not beside it, which would change its menu.
    ELEVATION = auto()  # Of the globe: 52 MB in tiles, at the default size.
    LAND = auto()  # A mask of the globe: cells of 1 km, at the default size.
    TROPOMI = auto()  # Its band 3, which is 450 x 497 where the granule is 205 x 1200.
    MANY = auto()  # The first of many small granules in one folder.
    UNCOMPRESSED = auto()  # A scanline a chunk.
    SMALL_CHUNKS = auto()  # Uncompressed, and one pixel's spectrum a chunk.
    CONTIGUOUS = auto()
    STORED_ZIP = auto()  # Of the uncompressed granule.
    DEFLATED_ZIP = auto()
    SHORT_ZIPS = auto()  # The first of eight deflated ones, each with a fifth of the scanlines.
    THREE_BANDS = auto()  # With each geolocation variable in one chunk.
    WHOLE_BANDS = auto()  # The same without fill.
    TWO_PRODUCTS = auto()  # The granule, and band 3a beside it.
    PASS = auto()  # 50 uncompressed granules of 60 scanlines, with a quarter of the channels.
    PASS_IN_ONE_FILE = auto()
    PASS_IN_ZIPS = auto()
    DAY = auto()  # 14 orbits of 50 such granules from pole to pole, with 16 channels.
    TENTH_OF_DAY = auto()
    PERIOD = auto()  # The second to the eleventh of the day.
    ARCHIVE = auto()  # Those, their two neighbours, and empty files: 20,000 in all.
    TRUE_DAY = auto()  # 720 granules along one true orbit, with 16 channels.
    REAL_PLAIN = auto()  # Workshop.granules of them, with all channels, and stored as delivered.
    REAL_ZIPS = auto()
    FEW_PLAIN = auto()  # A sixth as many.
    REAL_BZIP2 = auto()  # Those, each in many streams.
    YEAR = auto()  # One granule, and empty files: 262,800 in all.
    TEN_DAYS_IN_ZIPS = auto()  # A dozen a day near one place, with a quarter of the channels.
    TEN_THIN_DAYS = auto()  # In zips, with 16 channels.
    HUNDRED_THIN_DAYS = auto()
    ONE_PLAIN = auto()
    ONE_BZIP2 = auto()  # In one stream.
    FOREIGN_NETCDF = auto()
    GEOTIFF = auto()


_FOREIGN: dict[Input, tuple[str, str, list[str]]] = {
    Input.FOREIGN_NETCDF: ("foreign.nc", "netCDF", ["FORMAT=NC4"]),
    Input.GEOTIFF: ("foreign.tif", "GTiff", []),
}
_STORAGE = {
    Input.TALL: Storage(chunks=TALL_CHUNKS),
    Input.UNCOMPRESSED: Storage(deflate=0),
    Input.SMALL_CHUNKS: AS_DELIVERED,
    Input.CONTIGUOUS: Storage(contiguous=True),
}
_ZIPS = {Input.STORED_ZIP: zipfile.ZIP_STORED, Input.DEFLATED_ZIP: zipfile.ZIP_DEFLATED}
_OF_PASS = Input.PASS, Input.PASS_IN_ZIPS
_OF_DAY = Input.DAY, Input.TENTH_OF_DAY, Input.PERIOD, Input.ARCHIVE, Input.YEAR
# How they are packed, and by what Workshop.granules is divided.
_OF_ARCHIVE = {
    Input.REAL_PLAIN: (None, 1),
    Input.REAL_ZIPS: ("deflated", 1),
    Input.FEW_PLAIN: (None, 6),
    Input.REAL_BZIP2: ("bzip2", 6),
}
# Their days, and by what the channels are divided.
_OF_REGION = {
    Input.TEN_DAYS_IN_ZIPS: (10, 4),
    Input.TEN_THIN_DAYS: (10, 75),
    Input.HUNDRED_THIN_DAYS: (100, 75),
}
_ALONE = {Input.ONE_PLAIN: None, Input.ONE_BZIP2: "bzip2"}
_FOLDERS = *_OF_PASS, *_OF_DAY, *_OF_ARCHIVE, *_OF_REGION, Input.TRUE_DAY


@dataclass(frozen=True)
class Workshop:
    folder: Path
    scanlines: int
    pixels: int
    channels: int
    granules: int = 24  # Of real size, in an archive.

    @property
    def many(self) -> int:
        """200 at the default size."""
        return max(2, 2 * self.scanlines // 3)

    @property
    def pieces(self) -> int:
        """The granules of a pass or an orbit: 50 at the default size."""
        return max(3, self.scanlines // 6)

    def case(self, kind: Input) -> Case:
        path, sun, dem = (str(self._path(k)) for k in (kind, Input.IRRADIANCE, Input.ELEVATION))
        case = Case(path, "", *self._shape(kind), irradiance=sun, elevation=dem)
        case = dataclasses.replace(case, land=str(self._path(Input.LAND)))
        return dataclasses.replace(case, is_joined=kind in _FOLDERS)

    def _path(self, kind: Input) -> Path:
        name = f"{self.scanlines}x{self.pixels}x{self.channels}-{kind.name.lower()}"
        name += f"-{self.granules}" * (kind in _OF_ARCHIVE)
        return self._once(name, lambda folder: self._write(kind, folder))

    def _shape(self, kind: Input) -> tuple[int, int, int]:
        if kind is Input.MANY:
            return SMALL_SHAPE
        if kind in (Input.SHORT_ZIPS, *_OF_ARCHIVE, *_ALONE):
            return max(2, self.scanlines // 5), self.pixels, self.channels
        if kind in (*_OF_PASS, *_OF_DAY, *_OF_REGION, Input.TRUE_DAY):
            divisor = _OF_REGION[kind][1] if kind in _OF_REGION else 4 if kind in _OF_PASS else 75
            channels = max(8, self.channels // divisor)
            # Even, since an odd number of pixels in a granule can abort HARP.
            return 2 * max(1, self.scanlines // 10), self.pixels, channels
        if kind is Input.PASS_IN_ONE_FILE:
            scanlines, pixels, channels = self._shape(Input.PASS)
            return self.pieces * scanlines, pixels, channels
        if kind is Input.TROPOMI:
            return self.scanlines, self.pixels * 450 // 205, max(2, self.channels * 497 // 1200)
        scanlines = self.scanlines * (ORBIT_FACTOR if kind is Input.ORBIT else 1)
        return scanlines, self.pixels, self.channels

    def _write(self, kind: Input, folder: Path) -> None:
        scanlines, pixels, channels = self._shape(kind)
        if kind in _FOREIGN:
            _write_foreign(folder, *_FOREIGN[kind])
        elif kind is Input.ELEVATION:
            _write_heights(folder, rows=12 * scanlines)
        elif kind is Input.LAND:
            _write_land(folder, rows=72 * scanlines)
        elif kind is Input.TROPOMI:
            build(Spec("RA_BD3", scanlines, {"3": (pixels, channels)}, TROPOMI_ORBIT)).write(folder)
        elif kind is Input.FLAGGED:
            with h5py.File(shutil.copy(self._path(Input.GRANULE), folder), "r+") as root:
                flags = [scanline >= scanlines // 2 for scanline in range(scanlines)]
                root[GROUP]["observation_data/measurement_quality"][...] = flags
        elif kind in _ZIPS:
            path = self._path(Input.UNCOMPRESSED)
            with zipfile.ZipFile(folder / f"{path.stem}.zip", "w", _ZIPS[kind]) as archive:
                archive.write(path, path.name)
        elif kind is Input.SHORT_ZIPS:
            spec = Spec("UVR", scanlines, {"2": (pixels, channels)}, storage=Storage(deflate=0))
            path = deliver(build(spec), folder, "deflated")
            for number in range(1, 8):
                shutil.copy(path, folder / f"copy{number}.zip")
        elif kind in (*_OF_PASS, *_OF_DAY, Input.PASS_IN_ONE_FILE):
            self._write_many(kind, folder)
        elif kind in (*_OF_ARCHIVE, *_OF_REGION, *_ALONE, Input.TRUE_DAY):
            self._write_archive(kind, folder)
        elif kind in (Input.THREE_BANDS, Input.WHOLE_BANDS):
            _write_three_bands(folder, scanlines, pixels, channels, kind is Input.THREE_BANDS)
        elif kind is Input.TWO_PRODUCTS:
            shutil.copy(self._path(Input.GRANULE), folder)
            build(Spec("NIR", scanlines, {"3a": (pixels, max(8, channels // 6))})).write(folder)
        else:
            storage = _STORAGE.get(kind, Storage())
            spec = Spec(scanlines=scanlines, bands={"2": (pixels, channels)}, storage=storage)
            if kind is Input.IRRADIANCE:  # The peer's splines expect no fill.
                spec = dataclasses.replace(irradiance_for(spec), fill=False)
            path = build(spec).write(folder)
            for number in range(1, self.many if kind is Input.MANY else 0):
                shutil.copy(path, folder / f"copy{number}.nc")

    def _write_many(self, kind: Input, folder: Path) -> None:
        def granules(of: Input) -> list[Path]:
            return sorted(self._path(of).parent.iterdir())

        shape = self._shape(Input.DAY if kind in _OF_DAY else Input.PASS)
        with_neighbours = min(12, self.pieces)
        if kind is Input.PASS_IN_ZIPS:
            many_granules.write_zips(granules(Input.PASS), folder)
        elif kind is Input.TENTH_OF_DAY:
            day = granules(Input.DAY)
            many_granules.link(day[: max(1, len(day) // 10)], folder)
        elif kind is Input.PERIOD:
            many_granules.link(granules(Input.DAY)[1 : with_neighbours - 1], folder)
        elif kind is Input.ARCHIVE:
            many_granules.link(granules(Input.DAY)[:with_neighbours], folder)
            empty = 400 * self.pieces - with_neighbours
            many_granules.add_empty_files(max(folder.iterdir()), empty)
        elif kind is Input.YEAR:  # One in every other minute, as the daylight gives.
            many_granules.link(granules(Input.TRUE_DAY)[:1], folder)
            many_granules.add_empty_files(
                max(folder.iterdir()), self.scanlines**2 * 73 // 25 - 1, 2
            )
        elif kind is Input.DAY:
            orbit = many_granules.long_granule(shape, self.pieces, scanline_seconds=1)
            first = many_granules.write_pieces(orbit, shape[0], folder)
            many_granules.add_orbits(first, max(2, 14 * self.scanlines // 300))
        else:  # It stays away from the poles, where HARP's footprints are not ours.
            whole = many_granules.long_granule(shape, self.pieces, scanline_seconds=0.5)
            if kind is Input.PASS:
                many_granules.write_pieces(whole, shape[0], folder)
            else:
                whole.write(folder)

    def _write_archive(self, kind: Input, folder: Path) -> None:
        scanlines, pixels, channels = self._shape(kind)
        storage = Storage(deflate=0) if kind is Input.TRUE_DAY else AS_DELIVERED
        spec = Spec("UVR", scanlines, {"2": (pixels, channels)}, storage=storage)
        if kind in _ALONE:
            deliver(archive.overhead(spec), folder, _ALONE[kind])
        elif kind is Input.TRUE_DAY:
            count = max(2, 720 * self.scanlines // 300)
            archive.write(archive.round_the_pass(spec, count), folder, None)
        elif kind in _OF_REGION:
            count = max(2, _OF_REGION[kind][0] * self.scanlines // 300)
            archive.write(archive.near_the_pass(spec, count), folder, "deflated")
        else:
            method, divisor = _OF_ARCHIVE[kind]
            count = max(2, self.granules // divisor)
            archive.write(archive.round_the_pass(spec, count), folder, method)

    def _once(self, name: str, write: Callable[[Path], object]) -> Path:
        """The first file in the folder `name`, which appears only when it is complete."""
        folder = self.folder / name
        if not folder.exists():
            print(f"writing {folder}", file=sys.stderr)
            partial = self.folder / f"{name}.partial"
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir(parents=True)
            write(partial)
            partial.rename(folder)
        endings = ".nc", ".tif", ".zip", ".bz2"
        return min(path for path in folder.iterdir() if path.suffix in endings)


def _write_three_bands(
    folder: Path, scanlines: int, pixels: int, channels: int, fill: bool
) -> None:
    bands = {
        "1a": (max(2, pixels * 35 // 205), max(2, channels // 12)),
        "1b": (pixels, max(2, channels // 20)),
        "2": (pixels, channels),
    }
    granule = build(Spec(scanlines=scanlines, bands=bands, fill=fill))
    for path, variable in granule.variables.items():
        if "/geolocation_data/" in path:
            variable.storage = Storage(chunks=(0, 0, 0))
    granule.write(folder)


def _write_heights(folder: Path, rows: int) -> None:
    dem = gdal.GetDriverByName("GTiff").Create(
        str(folder / "dem.tif"), 2 * rows, rows, 1, gdal.GDT_Int16, ["TILED=YES"]
    )
    dem.SetGeoTransform((-180, 180 / rows, 0, 90, 0, -180 / rows))
    dem.SetProjection("EPSG:4326")
    dem.WriteArray(np.random.default_rng(0).integers(3000, size=(rows, 2 * rows), dtype=np.int16))


def _write_land(folder: Path, rows: int) -> None:
    """Land and sea at random, in patches of 12 cells."""
    patches = np.random.default_rng(0).integers(2, size=(rows // 12, rows // 6), dtype=np.uint8)
    gdal.Translate(
        str(folder / "land.tif"),
        gdal_array.OpenArray(patches),
        width=2 * rows,
        height=rows,
        outputBounds=(-180, 90, 180, -90),
        outputSRS="EPSG:4326",
        creationOptions=["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"],
    )


def _write_foreign(folder: Path, name: str, driver: str, options: list[str]) -> None:
    image = gdal.GetDriverByName("MEM").Create("", 720, 360, 1, gdal.GDT_Float32)
    image.SetGeoTransform((-180, 0.5, 0, 90, 0, -0.5))
    image.GetRasterBand(1).Fill(1)
    gdal.Translate(
        str(folder / name), image, format=driver, creationOptions=options, outputSRS="EPSG:4326"
    )
