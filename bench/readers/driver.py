"""The S5L1B driver, through GDAL's Python API."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from osgeo import (  # noqa: F401  (or the first read would pay for their import)
    gdal,
    gdal_array,
    ogr,
)

from .case import (
    AVERAGE_DEGREES,
    BLOCK,
    BOX_NM,
    FEW_NM,
    MAP_NM,
    NEAREST_DEGREES,
    REGRID_START_NM,
    SEVEN_NM,
    Arrays,
    Case,
    is_tropomi,
)

gdal.UseExceptions()

AVERAGE_MAP = f"LAYOUT=map&RESAMPLING=average&RES={AVERAGE_DEGREES}&WAVELENGTHS={MAP_NM}"
NEAREST_MAP = f"LAYOUT=map&RES={NEAREST_DEGREES}"
ORBIT_MAP = f"LAYOUT=map&RES={AVERAGE_DEGREES}&WAVELENGTHS={MAP_NM}"
_COARSE_MAP = "LAYOUT=map&RES=0.25"


def quoted(path: str) -> str:
    return '"' + path.replace('"', '""') + '"'


def name_of(case: Case, options: str = "LAYOUT=swath") -> str:
    return f"S5L1B:{quoted(case.path)}:band{3 if is_tropomi(case.path) else 2}?{options}"


def _group(name: str) -> gdal.Group:
    return gdal.OpenEx(name, gdal.OF_MULTIDIM_RASTER).GetRootGroup()


def _whole(name: str, array: str) -> Arrays:
    return {array: _group(name).OpenMDArray(array).ReadAsArray()}


def _band(name: str, channel: int) -> Arrays:
    dataset = gdal.Open(name)
    return {"photon_radiance": dataset.GetRasterBand(channel + 1).ReadAsArray()}


def _cube(name: str, channels: list[int] | None = None) -> np.ndarray:
    """The classic bands in one read, as [y, x, band]."""
    dataset = gdal.Open(name)
    values = dataset.ReadAsArray(band_list=channels and [channel + 1 for channel in channels])
    return np.moveaxis(values, 0, -1)


def _at(wavelengths: Sequence[float]) -> str:
    return f"WAVELENGTHS={','.join(map(str, wavelengths))}"


def _with_sun(case: Case, options: str = "LAYOUT=swath") -> str:
    return name_of(case, f"IRRADIANCE={quoted(case.irradiance)}&{options}")


def shape(case: Case) -> Arrays:
    dataset = gdal.Open(case.path)
    return {"shape": np.array([dataset.RasterYSize, dataset.RasterXSize, dataset.RasterCount])}


def radiance(case: Case) -> Arrays:
    return _whole(name_of(case), "photon_radiance")


def binned(case: Case) -> Arrays:
    return _whole(name_of(case, "BIN={}x{}".format(*BLOCK)), "photon_radiance")


def uncertainty(case: Case) -> Arrays:
    return _whole(name_of(case), "photon_radiance_uncertainty_random")


def wavelength(case: Case) -> Arrays:
    return _whole(name_of(case), "wavelength")


def spectrum(case: Case) -> Arrays:
    group = _group(name_of(case))
    window = {"array_start_idx": [*case.pixel, 0], "count": [1, 1, case.channels]}
    names = "photon_radiance", "photon_radiance_uncertainty_random", "wavelength"
    return {name: group.OpenMDArray(name).ReadAsArray(**window).ravel() for name in names}


def channel(case: Case) -> Arrays:
    return _band(name_of(case), case.channel)


def bands(case: Case) -> Iterator[np.ndarray]:
    dataset = gdal.Open(name_of(case))
    for number in range(1, dataset.RasterCount + 1):
        yield dataset.GetRasterBand(number).ReadAsArray()


def convert(case: Case) -> Path:
    # The file is closed, and so complete, when the result is dropped.
    gdal.MultiDimTranslate(case.output, name_of(case, "LAYOUT=harp"), format="netCDF")
    return Path(case.output)


def average_map(case: Case) -> Arrays:
    return _band(name_of(case, AVERAGE_MAP), 0)


def nearest_map(case: Case) -> Arrays:
    return _band(name_of(case, NEAREST_MAP), case.channel)


def few_wavelengths(case: Case) -> Arrays:
    return {"photon_radiance": _cube(name_of(case, _at(FEW_NM)))}


def regrid(case: Case) -> Arrays:
    stop = REGRID_START_NM + (case.regrid_count - 1) * case.regrid_step_nm
    options = f"WAVELENGTHS={REGRID_START_NM}:{stop}:{case.regrid_step_nm}"
    return _whole(name_of(case, options), "photon_radiance")


def scattered_bands(case: Case) -> Arrays:
    return {"photon_radiance": _cube(name_of(case), case.scattered)}


def harp_radiance(case: Case) -> Arrays:
    return _whole(name_of(case, "LAYOUT=harp"), "photon_radiance")


def half_by_sun(case: Case) -> Arrays:
    return _whole(name_of(case, f"MAX_SZA={case.max_sza!r}"), "photon_radiance")


def half_by_flag(case: Case) -> Arrays:
    return _whole(name_of(case, "MASK=validity:1"), "photon_radiance")


def half_by_where(case: Case) -> Arrays:
    return _whole(name_of(case, f"WHERE=scanline < {case.scanlines // 2}"), "photon_radiance")


def point(case: Case) -> Arrays:
    try:
        group = _group(name_of(case, f"POINT={case.point[0]},{case.point[1]}"))
    except RuntimeError as error:
        if "outside the swath" not in str(error):
            raise
        return {"index": np.array([-1])}
    names = "index", "photon_radiance"
    return {name: group.OpenMDArray(name).ReadAsArray().ravel() for name in names}


def in_border(case: Case) -> Arrays:
    return _whole(name_of(case, f"AREA={quoted(case.border)}"), "photon_radiance")


def in_box(case: Case) -> Arrays:
    return _whole(name_of(case, f"BBOX={case.box}"), "photon_radiance")


def wavelength_map(case: Case) -> Arrays:
    return _band(name_of(case, f"{NEAREST_MAP}&{_at([MAP_NM])}"), 0)


def orbit_map(case: Case) -> Arrays:
    return _band(name_of(case, ORBIT_MAP), 0)


def where_map(case: Case) -> Arrays:
    """No term rejects a whole scanline, which would spare its inflation."""
    where = (
        "sensor_zenith_angle < 60 AND ground_pixel BETWEEN 20 AND 180"
        " AND datetime >= '2026-01-01T00:00:00'"
    )
    return _band(name_of(case, f'{ORBIT_MAP}&WHERE="{where}"'), 0)


def all_bands_map(case: Case) -> Arrays:
    return {"photon_radiance": _cube(name_of(case, _COARSE_MAP))}


def pick_scattered(case: Case) -> Arrays:
    return {name: cube[..., case.scattered] for name, cube in all_bands_map(case).items()}


def translate_scattered(case: Case) -> Arrays:
    numbers = [channel + 1 for channel in case.scattered]
    gdal.Translate(case.output, name_of(case, _COARSE_MAP), format="GTiff", bandList=numbers)
    return {"photon_radiance": _cube(case.output)}


def footprints(case: Case, options: str = "LAYOUT=swath") -> Arrays:
    dataset = gdal.OpenEx(name_of(case, f"{options}&{_at(SEVEN_NM)}"), gdal.OF_VECTOR)
    layer = dataset.GetLayerByName("footprints")
    fields = [layer.FindFieldIndex(f"photon_radiance_{nm}", True) for nm in SEVEN_NM]
    rows = [list(map(feature.GetFieldAsDouble, fields)) for feature in layer]
    return {"photon_radiance": np.array(rows, np.float32)}


def reflectance(case: Case) -> Arrays:
    return _whole(_with_sun(case), "reflectance")


def few_reflectances(case: Case) -> Arrays:
    return {"reflectance": _cube(_with_sun(case, _at(FEW_NM)))}


def reflectance_map(case: Case) -> Arrays:
    return {"reflectance": _cube(_with_sun(case, _COARSE_MAP))}


def two_reflectances_map(case: Case) -> Arrays:
    return {"reflectance": _cube(_with_sun(case, f"{NEAREST_MAP}&{_at([354, 388])}"))}


def _index(case: Case, options: str, *window: int) -> Arrays:
    dataset = gdal.Open(_with_sun(case, f"VARIABLE=aerosol_index&{options}"))
    return {"aerosol_index": dataset.ReadAsArray(*window)}


def _index_by_pixel(case: Case, options: str) -> Arrays:
    pixels = gdal.Open(name_of(case, f"{NEAREST_MAP}&VARIABLE=index")).ReadAsArray()
    swath = _index(case, options)["aerosol_index"]
    return {"aerosol_index": np.where(pixels >= 0, swath.flat[pixels], np.float32(np.nan))}


def index_map(case: Case) -> Arrays:
    return _index(case, NEAREST_MAP)


def index_by_pixel(case: Case) -> Arrays:
    return _index_by_pixel(case, "LAYOUT=swath")


def terrain_map(case: Case) -> Arrays:
    return _index(case, f"{NEAREST_MAP}&ELEVATION={quoted(case.elevation)}")


def terrain_by_pixel(case: Case) -> Arrays:
    return _index_by_pixel(case, f"ELEVATION={quoted(case.elevation)}")


def land_map(case: Case) -> Arrays:
    options = f"{NEAREST_MAP}&SAMPLE={quoted(case.land)}&WHERE=land > 0.5"
    return _band(name_of(case, options), case.channel)


def land_by_pixel(case: Case) -> Arrays:
    pixels = gdal.Open(name_of(case, f"{NEAREST_MAP}&VARIABLE=index")).ReadAsArray()
    land = _whole(name_of(case, f"SAMPLE={quoted(case.land)}"), "land")["land"]
    (radiance,) = nearest_map(case).values()
    return {"photon_radiance": np.where(land.flat[pixels] > 0.5, radiance, np.float32(np.nan))}


def one_index(case: Case) -> Arrays:
    return _index(case, "LAYOUT=swath", *case.pixel[::-1], 1, 1)


def dark_spectra(case: Case) -> Arrays:
    return _whole(_with_sun(case, "WHERE=reflectance_388 < 0.3"), "photon_radiance")


def dark_spectra_by_hand(case: Case) -> Arrays:
    is_dark = _whole(_with_sun(case, _at([388])), "reflectance")["reflectance"] < 0.3
    return {
        name: np.where(is_dark, cube, np.float32(np.nan)) for name, cube in radiance(case).items()
    }


def box(case: Case) -> Arrays:
    return _band(name_of(case, f"{_at([MAP_NM])}&RESPONSE=box:{BOX_NM}"), 0)


def box_footprints(case: Case) -> Arrays:
    return footprints(case, f"RESPONSE=box:{BOX_NM / 4}")
