"""What the titles of a list's columns say: which hold the coordinates, and which way they count."""

import re
from collections.abc import Sequence

from ..errors import Error

_AXES = "latitude", "longitude"
_GEOGRAPHIC = {"lat", "latitude"}, {"lon", "long", "lng", "longitude"}
_PLANE = {"y"}, {"x"}
_SIDES = {"n", "s", "e", "w", "north", "south", "east", "west"}
_DEGREES = {"deg", "degree", "degrees", "dd"}
# What may stand in a title and not make it that of some other place.
_PLAIN = {"decimal", "dec", "in", "is", "of", "wgs", "pos", "positive", "neg", "negative"}
_NO_QUALIFIERS = _PLAIN.union(_SIDES, _DEGREES, *_GEOGRAPHIC, *_PLANE)
_OWN = {"site", "station"}  # With these, X and Y are no more exact.
_SIGN = re.compile(
    r"""(?P<plus> (?<![a-z])pos(?:itive)?(?![a-z]) | > | \+(?!\s*\d|/?-) )
    | (?<![a-z])neg | < | (?<=[=(\[,;/])(?<!\+/)\s*-(?!\s*\d) | -(?=\s*[)\],;/])
    | (?<=\s)-(?=[a-z])""",
    re.VERBOSE,
)


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)


class Title:
    def __init__(self, text: str, column: int = 0) -> None:
        self.text, self.column = text, column
        self.words = re.findall(r"[a-z]+", _spaced(text).lower())
        # As "model" in "Model Lat (°N)".
        self.qualifiers = set(self.words) - _NO_QUALIFIERS
        # A bare word is the most exact, and then one with a unit.
        self.looseness = (len(self.words) > 1) + bool(self.qualifiers)

    def __str__(self) -> str:
        return f"'{self.text}'"

    def has(self, words: set[str]) -> bool:
        return not words.isdisjoint(self.words)

    def names_both(self) -> bool:
        return all(map(self.has, _GEOGRAPHIC))

    def cell(self, cells: Sequence[str]) -> str:
        return "".join(cells[self.column : self.column + 1])


_Choice = list[list[Title]]  # Those for the latitude, and those for the longitude.


def titles_of(header: Sequence[str]) -> list[Title]:
    return [Title(text, column) for column, text in enumerate(header)]


def _named(titles: Sequence[Title], family: Sequence[set[str]]) -> _Choice:
    """A title that names both is neither."""
    ways = family, family[::-1]
    return [[t for t in titles if t.has(own) and not t.has(other)] for own, other in ways]


def _most_exact(titles: list[Title]) -> list[Title]:
    least = min((title.looseness for title in titles), default=0)
    return [title for title in titles if title.looseness == least]


def _candidates(titles: Sequence[Title]) -> tuple[_Choice, _Choice]:
    """The most exactly titled, and an X and a Y beside them if those are as exact."""
    geographic, plane = ([*map(_most_exact, _named(titles, f))] for f in (_GEOGRAPHIC, _PLANE))
    is_exact, is_plane_exact = (
        all(own and own[0].qualifiers <= _OWN for own in choice) for choice in (geographic, plane)
    )
    if is_plane_exact:
        return (geographic, plane) if is_exact else (plane, [])
    return [own or other for own, other in zip(geographic, plane, strict=True)], []


def is_header(cells: Sequence[str]) -> bool:
    (latitudes, longitudes), _ = _candidates(titles_of(cells))
    return bool(latitudes and longitudes) and set(latitudes).isdisjoint(longitudes)


def coordinate_titles(titles: Sequence[Title]) -> tuple[list[Title], list[Title]]:
    """Those of the latitude and the longitude, and those of a rival Y and X if there are any."""
    candidates, rivals = _candidates(titles)
    doubts = [
        f"{' and '.join(map(str, own)) or 'no column'} could be the {what}"
        for own, what in zip(candidates, _AXES, strict=True)
        if len(own) != 1
    ]
    if doubts:
        raise Error(f"{', and '.join(doubts)}; keep one such column")
    pair = [own[0] for own in candidates]
    # As "Lat" with "Model Lon", where there is a "Model Lat" too.
    for own, partner, others in zip(pair, pair[::-1], _named(titles, _GEOGRAPHIC), strict=True):
        for other in others:
            if own.qualifiers != partner.qualifiers == other.qualifiers:
                raise Error(f"{own} and {other} could each go with {partner}; keep one such column")
    has_bounds = any(title.has({"max"}) for title in titles)
    other_units = {"minutes", "rad", "radians"} | (set() if has_bounds else {"min"})
    for title in titles:
        for words, what in zip(_GEOGRAPHIC, _AXES, strict=True):
            if title.has(words) and title.has(other_units) and not title.names_both():
                raise Error(f"{title} is not in degrees; give the {what} so, in one column")
    return pair, [own[0] for own in rivals]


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
    if verdicts == {True} and not Title(typed).qualifiers:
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
