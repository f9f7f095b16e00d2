"""Opens granules with the S5L1B driver, and turns GDAL's errors into exceptions."""

import contextlib
import functools
import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from xml.etree import ElementTree

from osgeo import gdal

from .errors import DriverWarning, Error, Miss, NoDriver

_PREFIX = "S5L1B:"
_QUOTED_NAME = re.compile(rf'{_PREFIX}"((?:[^"]|"")*)"(.*)', re.IGNORECASE | re.DOTALL)
_FILE_SYSTEMS = {"http": "/vsicurl/http://", "https": "/vsicurl/https://", "s3": "/vsis3/"}


def call(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Calls GDAL, and raises what it reports, whether or not the host uses GDAL's exceptions."""
    result, remarks = _attempt(functools.partial(function, *arguments, **keywords))
    _warn(remarks)
    return result


def _warn(remarks: list[str]) -> None:
    for remark in remarks:
        warnings.warn(remark, DriverWarning, stacklevel=3)


def _attempt(function: Callable[[], Any]) -> tuple[Any, list[str]]:
    reports: list[tuple[int, int, str]] = []
    # From GDAL 3.7 on its exceptions would hide the error's number from the handler.
    manager = getattr(gdal, "ExceptionMgr", None)
    with manager(useExceptions=False) if manager else contextlib.nullcontext():
        gdal.PushErrorHandler(lambda *report: reports.append(report))
        gdal.SetCurrentErrorHandlerCatchDebug(False)
        try:
            result = function()
        except RuntimeError as error:
            reports.append((gdal.CE_Failure, gdal.CPLE_AppDefined, str(error)))
        finally:
            gdal.PopErrorHandler()
    for level, number, text in reports:
        if level >= gdal.CE_Failure:
            gdal.ErrorReset()
            raise (Miss if _is_miss(number) else Error)(text)
    return result, [text for _, _, text in reports]


def _is_miss(number: int) -> bool:
    return has_driver() and str(number) == the_driver().GetMetadataItem("S5L1B_MISS_ERROR_NUMBER")


def has_driver() -> bool:
    return gdal.GetDriverByName("S5L1B") is not None


def the_driver() -> gdal.Driver:
    if not has_driver():
        raise NoDriver(
            f"this Python's GDAL {gdal.__version__} has no S5L1B driver. Install the plugin for it "
            "with scripts/install.sh of gdal-s5l1b, its .deb or its conda package, or add the "
            "folder of gdal_S5L1B.so to GDAL_DRIVER_PATH"
        )
    return gdal.GetDriverByName("S5L1B")


def option_names() -> list[str]:
    listing = ElementTree.fromstring(the_driver().GetMetadataItem(gdal.DMD_OPENOPTIONLIST))
    return [option.attrib["name"] for option in listing]


def absolute(path: str) -> str:
    """The path as GDAL takes it, and as it holds in a process with another current folder."""
    scheme, separator, rest = path.partition("://")
    if separator and scheme in _FILE_SYSTEMS:
        return _FILE_SYSTEMS[scheme] + rest
    # Not abspath, which would spoil the // and the .. of a /vsi path.
    return os.path.join(os.getcwd(), os.path.expanduser(path))


def _quoted(path: str) -> str:
    return '"' + path.replace('"', '""') + '"'


def _names_a_file(option: str, value: str) -> bool:
    if option == "IRRADIANCE":
        return value.lower() not in ("auto", "")
    return option == "RESPONSE" and not value.lower().startswith(("box:", "gauss:"))


@dataclass(frozen=True)
class Source:
    """A granule and open options: all that another process needs to open the same dataset."""

    name: str
    options: Mapping[str, str] = field(default_factory=dict)
    remarks: list[str] | None = None  # If given, the driver's warnings go here, each once.

    @classmethod
    def of(cls, path: str, options: Mapping[str, str]) -> "Source":
        """From a path, a URL or an S5L1B: name, as a user gives it."""
        if quoted := _QUOTED_NAME.fullmatch(path):
            name = _PREFIX + _quoted(absolute(quoted[1].replace('""', '"'))) + quoted[2]
        elif path.upper().startswith(_PREFIX):
            name = path
        else:
            name = _PREFIX + _quoted(absolute(path))
        placed = {k: absolute(v) if _names_a_file(k, v) else v for k, v in options.items()}
        return cls(name, placed)

    @property
    def path(self) -> str:
        quoted = _QUOTED_NAME.fullmatch(self.name)
        return quoted[1].replace('""', '"') if quoted else self.name[len(_PREFIX) :]

    def having(self, **options: str) -> "Source":
        return replace(self, options={**self.options, **options})

    def without(self, *names: str) -> "Source":
        return replace(self, options={k: v for k, v in self.options.items() if k not in names})

    def collecting(self, remarks: list[str]) -> "Source":
        return replace(self, remarks=remarks)

    def cause(self, error: object) -> str:
        """A message of the driver's, less the path that it begins with."""
        return str(error).removeprefix(f"{self.path}: ")

    def remark(self, *texts: object) -> None:
        if self.remarks is None:
            _warn([str(text) for text in texts])
        else:
            self.remarks[:] = dict.fromkeys([*self.remarks, *map(self.cause, texts)])

    def raster(self) -> gdal.Dataset:
        return self._open(gdal.OF_RASTER)

    def group(self) -> gdal.Group:
        return self._open(gdal.OF_MULTIDIM_RASTER).GetRootGroup()

    def _open(self, api: int) -> gdal.Dataset:
        # GDAL would only warn, and a mistyped mask would go unnoticed.
        if unknown := set(self.options) - set(option_names()):
            raise Error(f"the driver has no option {', '.join(sorted(unknown))}")
        options = [f"{name}={value}" for name, value in self.options.items()]
        flags = api | gdal.OF_VERBOSE_ERROR
        dataset, remarks = _attempt(lambda: gdal.OpenEx(self.name, flags, open_options=options))
        self.remark(*remarks)
        return dataset
