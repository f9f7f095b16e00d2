"""The output table. Rows wait on disk, and the columns are known only after the last granule."""

import csv
import io
import itertools
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TextIO

from osgeo import gdal

from ..driver import call
from .spectra import BandTable, Column

_STATION = Column("station", "String")


@dataclass
class _Run:
    """Consecutive rows with the same columns."""

    columns: tuple[Column, ...]
    rows: int = 0


def _line(cells: Sequence[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(cells)
    return text.getvalue()


def _text_cell(text: str) -> str:
    """Quoted, so that no spreadsheet splits it at a separator of its own."""
    return '"' + text.replace('"', '""') + '"'


def _open(path: Path, mode: Literal["r", "w", "a"]) -> TextIO:
    return open(path, mode, encoding="utf-8", newline="")


class Table:
    def __init__(self, draft: Path) -> None:
        self._draft = draft
        self._is_csv = draft.suffix.lower() == ".csv"
        self._rows = draft.with_name("rows")
        self._rows.touch()
        self._runs: list[_Run] = []
        self._types = {_STATION.name: _STATION.type}
        self.spectra = 0
        self.stations: set[str] = set()

    def add(self, bands: Sequence[BandTable]) -> None:
        with _open(self._rows, "a") as rows:
            for band in bands:
                self._add_columns(band.columns)
                self._add_band(band, rows)

    def _add_columns(self, columns: Sequence[Column]) -> None:
        for column in columns:
            earlier = self._types.setdefault(column.name, column.type)
            if "String" in (earlier, column.type):
                self._types[column.name] = "String"
            elif earlier != column.type:
                is_real = "Real" in earlier or "Real" in column.type
                self._types[column.name] = "Real" if is_real else "Integer64"

    def _add_band(self, band: BandTable, rows: TextIO) -> None:
        columns = (_STATION, *band.columns)
        if not self._runs or self._runs[-1].columns != columns:
            self._runs.append(_Run(columns))
        for spectrum in band.spectra:
            start = f"{_text_cell(self._as_text(spectrum.station))},{spectrum.pixel},"
            rows.write(start + spectrum.channels.replace("\n", f"\n{start}") + "\n")
            self._runs[-1].rows += spectrum.channels.count("\n") + 1
            self.stations.add(spectrum.station)
        self.spectra += len(band.spectra)

    def finish(self) -> None:
        types = self._types
        text = self._draft if self._is_csv else self._draft.with_name("spectra.csv")
        # Excel needs the mark to read UTF-8, and other programs are better off without.
        needs_mark = self._is_csv and not all(name.isascii() for name in self.stations)
        with _open(text, "w") as table, _open(self._rows, "r") as rows:
            table.write("\ufeff" * needs_mark + _line([*map(self._as_text, types)]) + "\n")
            if len(self._runs) > 1:
                self._copy_by_column(rows, table, list(types))
            else:
                shutil.copyfileobj(rows, table, 1 << 20)
        os.remove(self._rows)
        if not self._is_csv:
            text.with_suffix(".csvt").write_text(",".join(types.values()))
            self._convert(text)

    def _as_text(self, text: str) -> str:
        """A spreadsheet would run what begins with one of these, even inside quotes."""
        return f"'{text}" if self._is_csv and text.startswith(("=", "+", "-", "@")) else text

    def _copy_by_column(self, rows: TextIO, table: TextIO, names: list[str]) -> None:
        for run in self._runs:
            own = [column.name for column in run.columns[1:]]
            places = [own.index(name) + 1 if name in own else -1 for name in names[1:]]
            for line in itertools.islice(rows, run.rows):
                cells = [*line[:-1].rsplit(",", len(own)), ""]
                table.write(",".join([cells[0], *(cells[place] for place in places)]) + "\n")

    def _convert(self, text: Path) -> None:
        options = ["HEADERS=YES", "X_POSSIBLE_NAMES=longitude", "Y_POSSIBLE_NAMES=latitude"]
        rows = call(gdal.OpenEx, str(text), gdal.OF_VECTOR, open_options=options)
        words = ["-f", "GPKG", "-nln", "spectra", "-a_srs", "EPSG:4326", "-nlt", "POINT"]
        # Closed inside the call, so that a full disk is seen.
        call(lambda: bool(gdal.VectorTranslate(str(self._draft), rows, options=words)))
