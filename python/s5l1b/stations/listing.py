"""The list of stations, in the forms in which people and spreadsheets save it."""

import csv
import io
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import charset_normalizer

from ..errors import Error
from .titles import Pair, coordinate_columns, counts_backwards, is_header, names_both, words_of

_Row = tuple[int, list[str]]  # A line's number and its cells.

_SEPARATORS = ("\t", ";", ",", "|", ":", " ")
# A few names are too little text to tell code pages apart, so the others must be named.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252"]
_NO_VALUE = ("", "-", "?", "na", "n/a", "#n/a", "nan", "none", "null")
_SAME_PLACE_DEGREES = 0.01
# The first that a list has is taken.
_NAMES = ("station", "station name", "site name", "name", "site", "station id", "site id", "id")
_SUMMARIES = ("total", "totals", "grand total", "sum", "average", "mean")
_UNIT = re.compile(r"[(\[]?(-*|m|km|(°|deg|decimal)[a-z_ °]*)[)\]]?", re.IGNORECASE)
_NUMBER = r"(?:\d+[.,]?\d*|[.,]\d+)"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])? \s* (?P<sign>[-+])? \s* (?P<degrees>{_NUMBER}(?:E[-+]?\d+)?) \s*
    (?: [°O] \s* (?: (?P<minutes>{_NUMBER}) \s* ' \s*
        (?: (?P<seconds>{_NUMBER}) \s* (?:"|'') )? )? )?
    \s* (?P<after>[NSEW])?""",
    re.VERBOSE | re.ASCII,
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2032\u2019\u201d", "--''\"")


@dataclass(frozen=True)
class Station:
    name: str
    longitude: float
    latitude: float


@dataclass(frozen=True)
class _Axis:
    """A column of coordinates."""

    column: int
    title: str
    hemispheres: str  # The positive one first.

    def text(self, cells: Sequence[str]) -> str:
        return "".join(cells[self.column : self.column + 1])

    def degrees(self, cells: Sequence[str]) -> float:
        text = self.text(cells)
        plain = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).upper()
        match = _ANGLE.fullmatch(plain.removeprefix("'"))
        if not match:
            raise Error(f"'{text}' under '{self.title}' is not an angle such as 46.5 or 46°30'N")
        degrees, minutes, seconds = (
            float((match[part] or "0").replace(",", "."))
            for part in ("degrees", "minutes", "seconds")
        )
        letter = (match["before"] or "") + (match["after"] or "")
        if letter not in ("", *self.hemispheres) or (letter and match["sign"] == "-"):
            raise Error(f"the hemisphere of '{text}' doesn't fit its sign or '{self.title}'")
        if max(minutes, seconds) >= 60:
            raise Error(f"'{text}' has 60 or more minutes or seconds")
        sign = -1 if match["sign"] == "-" else 1
        if letter == self.hemispheres[1] or (not letter and self._counts_backwards()):
            sign = -sign
        return sign * (degrees + minutes / 60 + seconds / 3600)

    def _counts_backwards(self) -> bool:
        return counts_backwards(self.title, self.hemispheres)

    def refuse_double_negatives(self, rows: Sequence[Sequence[str]]) -> None:
        """People write -105 under "°W", and mean 105°W."""
        texts = (cells[self.column].translate(_TYPOGRAPHY).removeprefix("'") for cells in rows)
        if all(text.startswith("-") for text in texts) and self._counts_backwards():
            raise Error(
                f"all of '{self.title}' is negative, which could mean either hemisphere; remove "
                f"the signs, or the {self.hemispheres[1]} from the title"
            )


def _rows(lines: Sequence[str], first: int, separator: str) -> Iterator[_Row]:
    if separator == " ":
        lines = [line.strip() + "\n" for line in lines]
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True)
    number = first + 1
    try:
        for cells in reader:
            # Spreadsheets let a cell hold lines, but not a quote that swallows further rows.
            if any(separator in cell.partition("\n")[2] for cell in cells if separator != " "):
                raise csv.Error("a quote is not closed")
            yield number, [" ".join(cell.split()) for cell in cells]
            number = first + reader.line_num + 1
    except csv.Error as error:
        raise Error(f"line {number}: {error}") from None


def _find_header(lines: Sequence[str]) -> tuple[int, str]:
    """Its index and the separator. A title may name the coordinates too, but heads no numbers."""
    found = None
    for index, line in enumerate(lines):
        if separators := [sign for sign in _SEPARATORS if is_header(line.split(sign))]:
            found = index, separators[0]
        elif found and len(re.findall(r"\d+", line)) > 1:
            break
    if found is None:
        if both := next((n for n, line in enumerate(lines, 1) if names_both(line)), None):
            raise Error(f"line {both} names the latitude and longitude, but not as two columns")
        raise Error(
            "no line names the columns, so their order is unknown; begin with one such as "
            "'station,latitude,longitude'"
        )
    return found


class _Columns:
    def __init__(self, header: list[str], separator: str) -> None:
        self.header, self.separator = header, separator
        pair, rival = coordinate_columns(header)
        self.latitude, self.longitude = self._axes(pair)
        self.rivals = self._axes(rival) if rival else None
        self.name = self._name()
        title = "" if self.name is None else header[self.name]
        self.name_is_guessed = " ".join(words_of(title)) not in ("", *_NAMES)

    def _axes(self, pair: Pair) -> tuple[_Axis, _Axis]:
        return (
            _Axis(pair.latitude, self.header[pair.latitude], "NS"),
            _Axis(pair.longitude, self.header[pair.longitude], "EW"),
        )

    def _name(self) -> int | None:
        taken = self.latitude.column, self.longitude.column
        others = [n for n, title in enumerate(self.header) if title and n not in taken]
        for name in _NAMES:
            columns = [n for n in others if " ".join(words_of(self.header[n])) == name]
            if len(columns) > 1:
                raise Error(f"two columns are called '{name}'; keep one")
            if columns:
                return columns[0]
        if len(others) > 1:
            titles = ", ".join(f"'{self.header[column]}'" for column in others)
            raise Error(f"any of {titles} could hold the names; call that column 'station'")
        if not others and not self.header[0]:  # R and pandas give their row names no title.
            return 0
        return others[0] if others else None

    def station(self, cells: list[str], number: int) -> Station | None:
        """None for a row without a place."""
        is_short = self.separator == " " and len(cells) < len(self.header)
        titled = max(n for n, title in enumerate(self.header) if title) + 1
        if is_short or any(cells[titled:]):
            raise Error(
                f"it has {len(cells)} cells for {titled} columns; put quotes round a name or a "
                f"number that holds '{self.separator}'"
            )
        if any(axis.text(cells).lower() in _NO_VALUE for axis in (self.latitude, self.longitude)):
            return None
        name = self._name_in(cells, number)
        latitude, longitude = self.latitude.degrees(cells), self.longitude.degrees(cells)
        self._refuse_hemisphere_cells(cells, latitude, longitude)
        if abs(latitude) > 90:
            raise Error(
                f"the latitude {latitude:g} is beyond 90; are the columns swapped, or is "
                f"'{self.latitude.title}' not in degrees?"
            )
        if not -180 <= longitude <= 360:
            raise Error(f"the longitude {longitude:g} is outside -180 to 360")
        self._refuse_another_place(cells, latitude, longitude)
        return Station(name, longitude - 360 if longitude > 180 else longitude, latitude)

    def _refuse_another_place(self, cells: list[str], latitude: float, longitude: float) -> None:
        """A GIS adds X and Y to a list: the same place again, or its metres in some projection."""
        if self.rivals is None:
            return
        try:
            y, x = (axis.degrees(cells) for axis in self.rivals)
        except Error:  # They are no angles, and so no rivals.
            return
        apart = max(abs(y - latitude), abs((x - longitude + 180) % 360 - 180))
        if abs(y) <= 90 and abs(x) <= 360 and apart > _SAME_PLACE_DEGREES:
            raise Error(
                f"'{self.latitude.title}' and '{self.longitude.title}' give one place, and "
                f"'{self.rivals[0].title}' and '{self.rivals[1].title}' another; keep one pair"
            )

    def _refuse_hemisphere_cells(self, cells: list[str], latitude: float, longitude: float) -> None:
        others = {cell.upper() for column, cell in enumerate(cells) if column != self.name}
        for degrees, side in (latitude, "SOUTH"), (longitude, "WEST"):
            if degrees > 0 and side[0] in others:
                raise Error(
                    f"'{side[0]}' in a column of its own could make {degrees:g} {side.lower()}; "
                    "put it in the angle's cell, or remove that column"
                )

    def _name_in(self, cells: list[str], number: int) -> str:
        if self.name is None:
            return str(number)
        name = "".join(cells[self.name : self.name + 1])
        if not name:
            raise Error("the station has no name")
        if self.name_is_guessed and re.fullmatch(f"[-+]?{_NUMBER}", name):
            title = self.header[self.name]
            raise Error(f"'{title}' holds a number; if that is a name, call the column 'station'")
        if name.lower().rstrip(":") in _SUMMARIES:
            raise Error(f"'{name}' looks like a sum of the rows; remove it, or rename the station")
        return name

    def is_comment(self, cells: list[str]) -> bool:
        if cells == ["```"]:  # It ends a list that was pasted from Markdown.
            return True
        if not cells[0].startswith("#"):
            return False
        try:
            if self.station(cells, 0) is None:
                return True
        except Error:
            return True
        raise Error(f"'{cells[0]}' could be a name or a comment; remove the # or the line")


def _stations(text: str) -> tuple[list[Station], list[int]]:
    """And the lines that give no place."""
    text = unicodedata.normalize("NFC", text).replace("\ufeff", "").rstrip("\x1a\0")
    lines = list(io.StringIO(text, newline=None))
    if "\0" in text:
        number = next(n for n, line in enumerate(lines, 1) if "\0" in line)
        raise Error(f"line {number} holds a NUL character, so this is no plain text")
    first, separator = _find_header(lines)
    lines[first] = re.sub(r"^\s*#(?: +(?=\w))?(?=[ \w])", "", lines[first])
    rows = _rows(lines, first, separator)
    columns = _Columns(next(rows)[1], separator)
    found: dict[Station, list[str]] = {}
    placeless: list[int] = []
    for number, cells in rows:
        try:
            is_blank_or_units = all(_UNIT.fullmatch(cell) for cell in cells)
            if is_blank_or_units or cells == columns.header or columns.is_comment(cells):
                continue
            if station := columns.station(cells, len(found) + len(placeless) + 1):
                found[station] = cells
            else:
                placeless.append(number)
        except Error as error:
            raise Error(f"line {number}: {error}") from None
    if not found:
        raise Error("it lists no station with a latitude and a longitude")
    for axis in columns.latitude, columns.longitude:
        axis.refuse_double_negatives(list(found.values()))
    uses = Counter(station.name for station in found)
    return [_named_apart(one) if uses[one.name] > 1 else one for one in found], placeless


def _named_apart(station: Station) -> Station:
    place = f"{station.latitude:.10g}, {station.longitude:.10g}"
    return replace(station, name=f"{station.name} ({place})")


def read_stations(
    path: str | Path, encoding: str | None = None, warn: Callable[[str], None] = warnings.warn
) -> list[Station]:
    try:
        with open(path, "rb") as file:
            if file.peek(4).startswith(b"\x89HDF"):
                raise Error("it is a granule; name the list of stations first")
            if file.peek(4).startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
                raise Error("it is a workbook or an archive; save the sheet as CSV")
            data = file.read()
        guess = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=1.0).best()
        if not (used := encoding or (guess and guess.encoding)):
            raise Error("it is not text in Unicode or Windows-1252; give --encoding")
        stations, placeless = _stations(data.decode(used))
    except OSError as error:
        raise Error(f"{path}: {error.strerror}") from None
    except (Error, LookupError, UnicodeError) as error:
        raise Error(f"{path}: {error}") from None
    if placeless:
        warn(f"{path}: left out for want of a place: line {', '.join(map(str, placeless))}")
    accented = [station.name for station in stations if not station.name.isascii()]
    if accented and used == "cp1252" and not encoding:
        warn(
            f"{path} is not Unicode, and is read as {used}, which gives '{accented[0]}'; if names "
            "come out wrong, give --encoding or save it as UTF-8"
        )
    return stations
