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
from .titles import Title, coordinate_titles, counts_backwards, is_header, titles_of

_Row = tuple[int, list[str]]  # A line's number and its cells.

_SEPARATORS = ("\t", ";", ",", "|", ":", " ")
# A few names are too little text to tell code pages apart, so the others must be named.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252"]
_NO_VALUE = ("", "-", "?", "na", "n/a", "#n/a", "nan", "none", "null")
_HEMISPHERES = "NS", "EW"  # Of the latitude and the longitude, the positive one first.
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


def _plain(cell: str) -> str:
    """Less the mark with which a spreadsheet keeps a number as text."""
    return unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).removeprefix("'")


def _degrees(cells: Sequence[str], title: Title, hemispheres: str) -> float:
    text = title.cell(cells)
    if not (match := _ANGLE.fullmatch(_plain(text).upper())):
        raise Error(f"'{text}' under {title} is not an angle such as 46.5 or 46°30'N")
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    letter = (match["before"] or "") + (match["after"] or "")
    if letter not in ("", *hemispheres) or (letter and match["sign"] == "-"):
        raise Error(f"the hemisphere of '{text}' doesn't fit its sign or {title}")
    if max(minutes, seconds) >= 60:
        raise Error(f"'{text}' has 60 or more minutes or seconds")
    is_turned = letter == hemispheres[1] if letter else counts_backwards(title.text, hemispheres)
    sign = 1 if is_turned == (match["sign"] == "-") else -1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def _place(cells: Sequence[str], pair: Sequence[Title]) -> list[float]:
    return [_degrees(cells, *axis) for axis in zip(pair, _HEMISPHERES, strict=True)]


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
        if both := next((n for n, line in enumerate(lines, 1) if Title(line).names_both()), None):
            raise Error(f"line {both} names the latitude and longitude, but not as two columns")
        raise Error(
            "no line names the columns, so their order is unknown; begin with one such as "
            "'station,latitude,longitude'"
        )
    return found


def _title_of_names(titles: Sequence[Title], pair: Sequence[Title]) -> Title | None:
    others = [title for title in titles if title.text and title not in pair]
    for name in _NAMES:
        if same := [title for title in others if " ".join(title.words) == name]:
            if len(same) > 1:
                raise Error(f"two columns are called '{name}'; keep one")
            return same[0]
    if len(others) > 1:
        listed = ", ".join(map(str, others))
        raise Error(f"any of {listed} could hold the names; call that column 'station'")
    if not others and not titles[0].text:  # R and pandas give their row names no title.
        return titles[0]
    return others[0] if others else None


def _name_in(cells: Sequence[str], title: Title) -> str:
    if not (name := title.cell(cells)):
        raise Error("the station has no name")
    if " ".join(title.words) not in ("", *_NAMES) and re.fullmatch(f"[-+]?{_NUMBER}", name):
        raise Error(f"{title} holds a number; if that is a name, call the column 'station'")
    if name.lower().rstrip(":") in _SUMMARIES:
        raise Error(f"'{name}' looks like a sum of the rows; remove it, or rename the station")
    return name


class _Columns:
    def __init__(self, header: list[str], separator: str) -> None:
        self.header, self.separator = header, separator
        self.pair, self.rivals = coordinate_titles(titles := titles_of(header))
        self.name = _title_of_names(titles, self.pair)

    def station(self, cells: list[str], number: int) -> Station | None:
        """None for a row without a place."""
        is_short = self.separator == " " and len(cells) < len(self.header)
        titled = max(n for n, title in enumerate(self.header) if title) + 1
        if is_short or any(cells[titled:]):
            raise Error(
                f"it has {len(cells)} cells for {titled} columns; put quotes round a name or a "
                f"number that holds '{self.separator}'"
            )
        if any(title.cell(cells).lower() in _NO_VALUE for title in self.pair):
            return None
        name = _name_in(cells, self.name) if self.name else str(number)
        latitude, longitude = _place(cells, self.pair)
        others = {c.upper() for n, c in enumerate(cells) if not self.name or n != self.name.column}
        for degrees, side in (latitude, "south"), (longitude, "west"):
            if degrees > 0 and (letter := side[0].upper()) in others:
                raise Error(
                    f"'{letter}' in a column of its own could make {degrees:g} {side}; "
                    "put it in the angle's cell, or remove that column"
                )
        if abs(latitude) > 90:
            raise Error(
                f"the latitude {latitude:g} is beyond 90; are the columns swapped, or is "
                f"{self.pair[0]} not in degrees?"
            )
        if not -180 <= longitude <= 360:
            raise Error(f"the longitude {longitude:g} is outside -180 to 360")
        if self.rivals:
            self._refuse_another_place(cells, latitude, longitude)
        return Station(name, longitude - 360 if longitude > 180 else longitude, latitude)

    def _refuse_another_place(self, cells: list[str], latitude: float, longitude: float) -> None:
        """A GIS adds X and Y to a list: the same place again, or its metres in some projection."""
        try:
            y, x = _place(cells, self.rivals)
        except Error:  # They are no angles, and so no rivals.
            return
        apart = max(abs(y - latitude), abs((x - longitude + 180) % 360 - 180))
        if abs(y) <= 90 and abs(x) <= 360 and apart > _SAME_PLACE_DEGREES:
            one, other = (" and ".join(map(str, pair)) for pair in (self.pair, self.rivals))
            raise Error(f"{one} give one place, and {other} another; keep one pair")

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
    for title, sides in zip(columns.pair, _HEMISPHERES, strict=True):
        is_negative = all(_plain(title.cell(cells)).startswith("-") for cells in found.values())
        if is_negative and counts_backwards(title.text, sides):  # As -105 under "°W" for 105°W.
            raise Error(
                f"all of {title} is negative, which could mean either hemisphere; remove the "
                f"signs, or the {sides[1]} from the title"
            )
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
