"""What the titles of a list's columns say: which hold the coordinates, and which way they count."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import Error

_GEOGRAPHIC = {"lat", "latitude"}, {"lon", "long", "lng", "longitude"}
_PLANE = {"y"}, {"x"}
_SIDES = {"n", "s", "e", "w", "north", "south", "east", "west"}
_DEGREES = {"deg", "degree", "degrees", "dd"}
# What may stand in a title and not make it that of some other place.
_PLAIN = {"decimal", "dec", "in", "is", "of", "wgs", "pos", "positive", "neg", "negative"}
_OWN = {"site", "station"}  # With these, X and Y are no more exact.
_SIGN = re.compile(
    r"""(?P<plus> (?<![a-z])pos(?:itive)?(?![a-z]) | > | \+(?!\s*\d|/?-) )
    | (?<![a-z])neg | < | (?<=[=(\[,;/])(?<!\+/)\s*-(?!\s*\d) | -(?=\s*[)\],;/])
    | (?<=\s)-(?=[a-z])""",
    re.VERBOSE,
)
_BARE, _WITH_UNIT, _QUALIFIED = range(3)


def words_of(title: str) -> list[str]:
    return re.findall(r"[a-z]+", _spaced(title).lower())


def _spaced(title: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)


def _qualifiers(title: str) -> set[str]:
    """As "model" in "Model Lat (°N)"."""
    return set(words_of(title)).difference(_SIDES, _DEGREES, _PLAIN, *_GEOGRAPHIC, *_PLANE)


def _looseness(title: str) -> int:
    if len(words_of(title)) == 1:
        return _BARE
    return _QUALIFIED if _qualifiers(title) else _WITH_UNIT


def names_both(text: str) -> bool:
    return all(words.intersection(words_of(text)) for words in _GEOGRAPHIC)


def _columns(header: Sequence[str], family: Sequence[set[str]]) -> list[list[int]]:
    """Those for the latitude and those for the longitude. A title that names both is neither."""
    latitudes, longitudes = (
        {n for n, title in enumerate(header) if words.intersection(words_of(title))}
        for words in family
    )
    return [sorted(latitudes - longitudes), sorted(longitudes - latitudes)]


def _most_exact(header: Sequence[str], columns: list[int]) -> list[int]:
    least = min((_looseness(header[n]) for n in columns), default=_BARE)
    return [n for n in columns if _looseness(header[n]) == least]


def _is_exact(header: Sequence[str], pair: Sequence[list[int]]) -> bool:
    return all(columns and _qualifiers(header[columns[0]]) <= _OWN for columns in pair)


def _candidates(header: Sequence[str]) -> list[list[int]]:
    geographic, plane = (
        [_most_exact(header, columns) for columns in _columns(header, family)]
        for family in (_GEOGRAPHIC, _PLANE)
    )
    if _is_exact(header, plane) and not _is_exact(header, geographic):
        return plane
    return [own or other for own, other in zip(geographic, plane, strict=True)]


def is_header(cells: Sequence[str]) -> bool:
    latitudes, longitudes = _candidates(cells)
    return bool(latitudes and longitudes) and not set(latitudes) & set(longitudes)


def _listed(header: Sequence[str], columns: Sequence[int]) -> str:
    return " and ".join(f"'{header[column]}'" for column in columns)


@dataclass(frozen=True)
class Pair:
    """The numbers of two columns."""

    latitude: int
    longitude: int


def coordinate_columns(header: Sequence[str]) -> tuple[Pair, Pair | None]:
    """The most exactly titled, and an X and a Y beside them that are as exact."""
    candidates = _candidates(header)
    doubts = [
        f"{_listed(header, columns) or 'no column'} could be the {what}"
        for columns, what in zip(candidates, ("latitude", "longitude"), strict=True)
        if len(columns) != 1
    ]
    if doubts:
        raise Error(f"{', and '.join(doubts)}; keep one such column")
    pair = Pair(candidates[0][0], candidates[1][0])
    _refuse_a_mixed_pair(header, pair)
    has_bounds = any("max" in words_of(title) for title in header)
    other_units = {"minutes", "rad", "radians"} | (set() if has_bounds else {"min"})
    for title in header:
        words = set(words_of(title))
        if words & other_units and not names_both(title):
            for names, what in zip(_GEOGRAPHIC, ("latitude", "longitude"), strict=True):
                if words & names:
                    raise Error(f"'{title}' is not in degrees; give the {what} so, in one column")
    plane = [_most_exact(header, columns) for columns in _columns(header, _PLANE)]
    has_rival = _is_exact(header, plane) and plane != candidates
    return pair, Pair(plane[0][0], plane[1][0]) if has_rival else None


def _refuse_a_mixed_pair(header: Sequence[str], pair: Pair) -> None:
    """As "Lat" with "Model Lon", where there is a "Model Lat" too."""
    chosen = pair.latitude, pair.longitude
    own = [_qualifiers(header[column]) for column in chosen]
    for axis, columns in enumerate(_columns(header, _GEOGRAPHIC)):
        for column in columns:
            if own[axis] != own[1 - axis] == _qualifiers(header[column]):
                raise Error(
                    f"{_listed(header, [chosen[axis], column])} could each go with "
                    f"'{header[chosen[1 - axis]]}'; keep one such column"
                )


def counts_backwards(title: str, hemispheres: str) -> bool:
    """Whether south or west, the second of `hemispheres`, is positive, as in "Lon (°W)"."""
    usual, other = hemispheres[0].lower(), hemispheres[1].lower()
    typed = re.sub(r"['\u2019]s\b|(?<=tude)\(s\)", "", title).replace("\u2212", "-")
    text = _spaced(typed).lower()
    sides = [
        word
        for word in re.finditer(r"[a-z]+", text)
        if word[0] in _SIDES and word[0][0] in (usual, other)
    ]
    signs = list(_SIGN.finditer(text))
    verdicts: set[bool] = set()
    if sides and signs:
        if len(sides) != len(signs):
            sides = [min(sides, key=lambda side: _gap(side, sign)) for sign in signs]
        for side, sign in zip(sides, signs, strict=True):
            verdicts.add((side[0][0] == other) == bool(sign["plus"]))
    elif {side[0][0] for side in sides} == {other}:
        # west_lon and lon_west are as likely the edge of a box.
        is_joined = re.search(rf"{sides[0][0]}_|(?:lat|lon|long|tude)_{sides[0][0]}", text)
        if (len(sides[0][0]) > 1 and not is_joined) or _is_a_unit(typed, other):
            verdicts.add(True)
    elif not (other == "w" and re.search(r"°\s*o\b", text)):  # Ost is east, and ouest is west.
        return False
    if verdicts == {False}:
        return False
    if verdicts == {True} and not _qualifiers(typed):
        return True
    name = {"s": "Lat", "w": "Lon"}[other]
    raise Error(
        f"'{title}' may or may not count {other.upper()} as positive; call it "
        f"'{name} (°{other.upper()})' if it does, and '{name}' if not"
    )


def _gap(one: re.Match, other: re.Match) -> int:
    return max(one.start() - other.end(), other.start() - one.end())


def _is_a_unit(title: str, letter: str) -> bool:
    """A letter alone, as in lat_s, may as well stand for the station or the satellite."""
    after_degrees = rf"(?i:(?:[°º]|(?<![a-z])(?:{'|'.join(_DEGREES)}))[\s_.]*{letter}(?![a-z]))"
    in_brackets = rf"(?<![A-Z])[(\[]\s*{letter.upper()}\s*[)\]]"
    return bool(re.search(f"{after_degrees}|{in_brackets}", _spaced(title)))
