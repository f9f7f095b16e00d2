"""The list of stations, in the forms in which people and spreadsheets save it."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import Error

_Row = tuple[int, list[str]]  # A line's number and its cells.

_SEPARATORS = ("\t", ";", ",", "|", ":", " ")
_LATITUDES = ({"lat", "latitude"}, {"y"})
_LONGITUDES = ({"lon", "long", "lng", "longitude"}, {"x"})
# The first that a list has is taken.
_NAMES = ("station", "station name", "site name", "name", "site", "station id", "site id", "id")
_SIDES = {"n", "s", "e", "w", "north", "south", "east", "west"}
# What may stand in a title beside a side, if that side is to be the positive one.
_PLAIN_WORDS = {"deg", "degree", "degrees", "decimal", "dd", "in", "is", "pos", "positive"}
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

    def degrees(self, cells: Sequence[str]) -> float:
        text = cells[self.column] if self.column < len(cells) else ""
        if not text:
            raise Error(f"'{self.title}' is empty")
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
        if (letter or self._hemisphere_of_title()) == self.hemispheres[1]:
            sign = -sign
        return sign * (degrees + minutes / 60 + seconds / 3600)

    def _hemisphere_of_title(self) -> str:
        """As in "Longitude (deg W)"."""
        words = set(_words(re.sub(r"['\u2019]s\b|(?<=tude)\(s\)", "", self.title)))
        named = {word[0].upper() for word in words & _SIDES}
        is_negative = re.search(r"neg|<|[=(\[]\s*-|-\s*[)\]]", self.title, re.IGNORECASE)
        if named != {self.hemispheres[1]} or is_negative:
            return ""
        if words.difference(_SIDES, _PLAIN_WORDS, *_LATITUDES, *_LONGITUDES):
            raise Error(f"'{self.title}' may or may not count {named.pop()} as positive; rename it")
        return named.pop()

    def refuse_double_negatives(self, rows: Sequence[Sequence[str]]) -> None:
        """People write -105 under "°W", and mean 105°W."""
        texts = (cells[self.column].translate(_TYPOGRAPHY).removeprefix("'") for cells in rows)
        if all(text.startswith("-") for text in texts) and self._hemisphere_of_title():
            raise Error(
                f"all of '{self.title}' is negative, which could mean either hemisphere; remove "
                f"the signs, or the {self.hemispheres[1]} from the title"
            )


def _words(title: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())


def _columns_titled(header: Sequence[str], choices: Sequence[set[str]]) -> list[int]:
    for words in choices:
        if found := [n for n, title in enumerate(header) if words.intersection(_words(title))]:
            exact = [n for n in found if " ".join(_words(header[n])) in words]
            return exact or found
    return []


def _decoded(data: bytes) -> str:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise Error("it is a workbook or an archive; save the sheet as CSV")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise Error("it is not text in UTF-8, UTF-16 or Windows-1252")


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


def _is_header(cells: Sequence[str]) -> bool:
    latitudes, longitudes = (_columns_titled(cells, axis) for axis in (_LATITUDES, _LONGITUDES))
    return bool(latitudes and longitudes) and not set(latitudes) & set(longitudes)


def _find_header(lines: Sequence[str]) -> tuple[int, str]:
    """Its index and the separator. A title may name the coordinates too, but heads no numbers."""
    found = None
    for index, line in enumerate(lines):
        if separators := [sign for sign in _SEPARATORS if _is_header(line.split(sign))]:
            found = index, separators[0]
        elif found and len(re.findall(r"\d+", line)) > 1:
            break
    if found is None:
        raise Error(
            "no line names the columns, so their order is unknown; begin with one such as "
            "'station,latitude,longitude'"
        )
    return found


class _Columns:
    def __init__(self, header: list[str], separator: str) -> None:
        self.header, self.separator = header, separator
        self.latitude = self._axis(_LATITUDES, "latitude", "NS")
        self.longitude = self._axis(_LONGITUDES, "longitude", "EW")
        self.name = self._name()
        title = "" if self.name is None else header[self.name]
        self.name_is_guessed = " ".join(_words(title)) not in ("", *_NAMES)

    def _axis(self, titles: Sequence[set[str]], what: str, hemispheres: str) -> _Axis:
        columns = _columns_titled(self.header, titles)
        if len(columns) != 1:
            rivals = " and ".join(f"'{self.header[column]}'" for column in columns)
            raise Error(f"{rivals or 'no column'} could be the {what}; keep one such column")
        for title in self.header:
            words = set(_words(title))
            if words & titles[0] and words & {"min", "minutes", "rad", "radians"}:
                raise Error(f"'{title}' is not in degrees; give the {what} so, in one column")
        return _Axis(columns[0], self.header[columns[0]], hemispheres)

    def _name(self) -> int | None:
        taken = self.latitude.column, self.longitude.column
        others = [n for n, title in enumerate(self.header) if title and n not in taken]
        for name in _NAMES:
            columns = [n for n in others if " ".join(_words(self.header[n])) == name]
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

    def station(self, cells: list[str], number: int) -> Station:
        is_short = self.separator == " " and len(cells) < len(self.header)
        titled = max(n for n, title in enumerate(self.header) if title) + 1
        if is_short or any(cells[titled:]):
            raise Error(
                f"it has {len(cells)} cells for {titled} columns; put quotes round a name or a "
                f"number that holds '{self.separator}'"
            )
        name = self._name_in(cells, number)
        latitude, longitude = self.latitude.degrees(cells), self.longitude.degrees(cells)
        self._refuse_hemisphere_cells(cells, latitude, longitude)
        if abs(latitude) > 90:
            raise Error(f"the latitude {latitude:g} is beyond 90; are the columns swapped?")
        if not -180 <= longitude <= 360:
            raise Error(f"the longitude {longitude:g} is outside -180 to 360")
        return Station(name, longitude - 360 if longitude > 180 else longitude, latitude)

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
        if not cells[0].startswith("#"):
            return False
        try:
            self.station(cells, 0)
        except Error:
            return True
        raise Error(f"'{cells[0]}' could be a name or a comment; remove the # or the line")


def _stations(text: str) -> list[Station]:
    lines = list(io.StringIO(unicodedata.normalize("NFC", text), newline=None))
    first, separator = _find_header(lines)
    lines[first] = re.sub(r"^\s*#(?: +(?=\w))?(?=[ \w])", "", lines[first])
    rows = _rows(lines, first, separator)
    columns = _Columns(next(rows)[1], separator)
    found: dict[str, tuple[int, Station]] = {}
    listed = []
    for number, cells in rows:
        try:
            is_blank_or_units = all(_UNIT.fullmatch(cell) for cell in cells)
            if is_blank_or_units or cells == columns.header or columns.is_comment(cells):
                continue
            station = columns.station(cells, len(found) + 1)
            listed.append(cells)
            earlier, same = found.setdefault(station.name, (number, station))
            if same != station:
                raise Error(f"'{station.name}' has another place on line {earlier}")
        except Error as error:
            raise Error(f"line {number}: {error}") from None
    if not found:
        raise Error("it lists no station")
    for axis in columns.latitude, columns.longitude:
        axis.refuse_double_negatives(listed)
    return [station for _, station in found.values()]


def read_stations(path: str | Path) -> list[Station]:
    try:
        with open(path, "rb") as file:
            if file.peek(4).startswith(b"\x89HDF"):
                raise Error("it is a granule; name the list of stations first")
            return _stations(_decoded(file.read()))
    except OSError as error:
        raise Error(f"{path}: {error.strerror}") from None
    except Error as error:
        raise Error(f"{path}: {error}") from None
