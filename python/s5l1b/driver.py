"""Opens granules with the S5L1B driver, and turns GDAL's errors into exceptions."""

import contextlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from xml.etree import ElementTree

from osgeo import gdal

from .errors import DriverWarning, Error, Miss, NoDriver
from .names import absolute, name_of, parse, with_absolute_paths
from .urls import public_path, public_text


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


@dataclass(frozen=True)
class Opener:
    """A granule and open options: all that another process needs to open the same dataset."""

    name: str
    options: Mapping[str, str] = field(default_factory=dict)
    remarks: list[str] | None = None  # If given, the driver's warnings go here, each once.

    @classmethod
    def of(cls, path: str, options: Mapping[str, str]) -> "Opener":
        """From a path, a URL, a folder, a pattern or an S5L1B: name, as a user gives it."""
        name = path
        if parsed := parse(path):
            name, options = name_of(absolute(parsed[0])), {**options, **parsed[1]}
        return cls(name, with_absolute_paths(options))

    @property
    def path(self) -> str:
        parsed = parse(self.name)
        return parsed[0] if parsed else self.name

    def at(self, path: str) -> "Opener":
        return replace(self, name=name_of(path))

    def having(self, **options: str) -> "Opener":
        return replace(self, options={**self.options, **options})

    def without(self, *names: str) -> "Opener":
        return replace(self, options={k: v for k, v in self.options.items() if k not in names})

    def collecting(self, remarks: list[str]) -> "Opener":
        return replace(self, remarks=remarks)

    def cause(self, error: object) -> str:
        """A message of the driver's, less the path that it begins with."""
        return self._public(str(error)).removeprefix(f"{public_path(self.path)}: ")

    def _public(self, text: str) -> str:
        """Where a query with a space in it ends can only be told from the path itself."""
        for given in self.name, self.path, *self.options.values():
            text = text.replace(given, public_path(given))
        return public_text(text)

    def remark(self, text: object) -> None:
        if self.remarks is None:
            warnings.warn(self._public(str(text)), DriverWarning, stacklevel=3)
        elif self.cause(text) not in self.remarks:
            self.remarks.append(self.cause(text))

    def call(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        """Calls GDAL, and raises what it reports, whether or not the host uses its exceptions."""
        reports: list[tuple[int, int, str]] = []
        # From GDAL 3.7 on its exceptions would hide the error's number from the handler.
        manager = getattr(gdal, "ExceptionMgr", None)
        with manager(useExceptions=False) if manager else contextlib.nullcontext():
            gdal.PushErrorHandler(lambda *report: reports.append(report))
            gdal.SetCurrentErrorHandlerCatchDebug(False)
            try:
                result = function(*arguments, **keywords)
            except RuntimeError as error:
                reports.append((gdal.CE_Failure, gdal.CPLE_AppDefined, str(error)))
            finally:
                gdal.PopErrorHandler()
        for level, number, text in reports:
            if level >= gdal.CE_Failure:
                gdal.ErrorReset()
                raise (Miss if _is_miss(number) else Error)(self._public(text))
        for _, _, text in reports:
            self.remark(text)
        return result

    def open(self, api: int) -> gdal.Dataset:
        # GDAL would only warn, and a mistyped mask would go unnoticed.
        if unknown := set(self.options) - set(option_names()):
            raise Error(f"the driver has no option {', '.join(sorted(unknown))}")
        options = [f"{name}={value}" for name, value in self.options.items()]
        return self.call(gdal.OpenEx, self.name, api | gdal.OF_VERBOSE_ERROR, open_options=options)

    def raster(self) -> gdal.Dataset:
        return self.open(gdal.OF_RASTER)


call = Opener("").call  # For what concerns no opener.


def shared_options(openers: Sequence[Opener]) -> dict[str, str]:
    """A granule's name may have others of its own."""
    return dict(sorted(set.intersection(*(set(opener.options.items()) for opener in openers))))
