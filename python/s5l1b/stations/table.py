"""The output table. Rows wait on disk, and the columns are known only after the last granule."""

import csv
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TextIO

from osgeo import gdal

from ..driver import call
from .spectra import BandTable


def _open(path: Path, mode: Literal["r", "w", "a"]) -> TextIO:
    return open(path, mode, encoding="utf-8", newline="")


def _common_type(one: str, other: str) -> str:
    if "String" in (one, other):
        return "String"
    return "Real" if "Real" in one or "Real" in other else "Integer64"


class Table:
    def __init__(self, draft: Path) -> None:
        self._draft = draft
        self._is_csv = draft.suffix.lower() == ".csv"
        # A file for each run of rows with the same columns, and those after the station's.
        self._runs: list[tuple[Path, list[str]]] = []
        self._types = {"station": "String"}
        self.spectra = 0
        self.stations: set[str] = set()

    def add(self, bands: Sequence[BandTable]) -> None:
        for band in bands:
            for name, kind in band.columns:
                if self._types.setdefault(name, kind) != kind:
                    self._types[name] = _common_type(self._types[name], kind)
            names = [name for name, _ in band.columns]
            if not self._runs or self._runs[-1][1] != names:
                self._runs.append((self._draft.with_name(f"rows{len(self._runs)}"), names))
            with _open(self._runs[-1][0], "a") as rows:
                for station, pixel, channels in band.spectra:
                    # Quoted, so that no spreadsheet splits it at a separator of its own.
                    start = '"' + self._as_text(station).replace('"', '""') + f'",{pixel},'
                    rows.write(start + channels.replace("\n", f"\n{start}") + "\n")
                    self.stations.add(station)
            self.spectra += len(band.spectra)

    def finish(self) -> None:
        text = self._draft if self._is_csv else self._draft.with_name("spectra.csv")
        # Excel needs the mark to read UTF-8, and other programs are better off without.
        needs_mark = self._is_csv and not all(name.isascii() for name in self.stations)
        with _open(text, "w") as table:
            table.write("\ufeff" * needs_mark)
            csv.writer(table, lineterminator="\n").writerow(map(self._as_text, self._types))
            for path, names in self._runs:
                with _open(path, "r") as rows:
                    self._copy(rows, names, table)
                path.unlink()
        if not self._is_csv:
            text.with_suffix(".csvt").write_text(",".join(self._types.values()))
            self._convert(text)

    def _as_text(self, text: str) -> str:
        """A spreadsheet would run what begins with one of these, even inside quotes."""
        return f"'{text}" if self._is_csv and text.startswith(("=", "+", "-", "@")) else text

    def _copy(self, rows: TextIO, own: list[str], table: TextIO) -> None:
        _, *names = self._types
        if own == names:
            return shutil.copyfileobj(rows, table, 1 << 20)
        places = [0, *(own.index(name) + 1 if name in own else -1 for name in names)]
        for line in rows:
            cells = [*line[:-1].rsplit(",", len(own)), ""]
            table.write(",".join(cells[place] for place in places) + "\n")

    def _convert(self, text: Path) -> None:
        options = ["HEADERS=YES", "X_POSSIBLE_NAMES=longitude", "Y_POSSIBLE_NAMES=latitude"]
        rows = call(gdal.OpenEx, str(text), gdal.OF_VECTOR, open_options=options)
        words = ["-f", "GPKG", "-nln", "spectra", "-a_srs", "EPSG:4326", "-nlt", "POINT"]
        # Closed inside the call, so that a full disk is seen.
        call(lambda: bool(gdal.VectorTranslate(str(self._draft), rows, options=words)))
