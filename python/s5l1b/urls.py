"""Keeps the queries and passwords of URLs out of all that others may read."""

import re

_USER = re.compile(r"(?<=://)(?:[^/\s]*|[^/\s:?]*:(?!\d+[/?])[^\s?]*)@")
# A query ends with its word, or with the brace round an archive's path. The punctuation of the
# sentence round it stays.
_QUERY = re.compile(
    r"""(://[^\s?]*(?=\?)|/vsi\w+(?=\?)|/vsicurl\w*(?=/\?|/[\w.]+=))"""
    r"""[^\s}]*?(?=[:;,)'"]*(?:\s|$)|})""",
    re.IGNORECASE | re.ASCII,
)
_WHOLE_QUERY = re.compile(r"(://[^?]*(?=\?)|/vsi\w+(?=\?)|/vsicurl\w*(?=/\?|/[\w.]+=))[^}]*")


def public_text(text: str) -> str:
    """A message, in which URLs stand among words."""
    return _USER.sub("", _QUERY.sub(r"\1", text))


def public_path(path: str) -> str:
    """One path or option's value, whose query may hold anything."""
    return _USER.sub("", _WHOLE_QUERY.sub(r"\1", path))
