"""Paths and S5L1B: names, as users give them and as they hold in any process."""

import os
import re
from collections.abc import Mapping

_PREFIX = "S5L1B:"
_QUOTED = r'"(?:[^"]|"")*"'
# Without quotes, the colons of a URL or a folder come before a slash.
_PATH = rf'{_QUOTED}|(?!")(?:[^?]*/)?[^?:/]*'
_SEGMENT = rf'{_QUOTED}|(?!")[^:?&]*'
_OPTION = re.compile(rf'[?&]([^=&]*)=({_QUOTED}|(?!")[^&]*+)')
_NAME = re.compile(
    rf"{_PREFIX}(?>(?P<path>{_PATH}))(?::(?P<BAND>{_SEGMENT}))?(?::(?P<VARIABLE>{_SEGMENT}))?"
    rf"(?P<options>(?:{_OPTION.pattern})*)",
    re.IGNORECASE,
)
_FILE_SYSTEMS = {"http": "/vsicurl/http://", "https": "/vsicurl/https://", "s3": "/vsis3/"}
# The file systems that lie inside another file, whose path follows.
_CONTAINERS = re.compile(r"(?=/)(?:/?vsi(?:zip|tar|gzip|7z|rar|sparse)/\{?|/vsisubfile/[^,]*,)+")


def _unquoted(text: str) -> str:
    return text[1:-1].replace('""', '"') if text.startswith('"') else text


def name_of(path: str) -> str:
    return _PREFIX + '"' + path.replace('"', '""') + '"'


def parse(text: str) -> tuple[str, dict[str, str]] | None:
    """The path and the options. None for a faulty name, whose fault the driver will tell."""
    if not text.upper().startswith(_PREFIX):
        return text, {}
    name = _NAME.fullmatch(text)
    if not name:
        return None
    pairs = [(key, name[key]) for key in ("BAND", "VARIABLE") if name[key] is not None]
    pairs += _OPTION.findall(name["options"])
    options = {key.strip().upper(): _unquoted(value) for key, value in pairs}
    is_sound = len(options) == len(pairs)
    path = _unquoted(name["path"]) or options.pop("PATH", "")
    return (path, options) if path and is_sound else None


def _split_containers(path: str) -> tuple[str, str]:
    containers = _CONTAINERS.match(path)
    return (containers[0], path[containers.end() :]) if containers else ("", path)


def absolute(path: str) -> str:
    """The path as GDAL takes it, and as it holds in a process with another current folder."""
    scheme, separator, rest = path.partition("://")
    if separator and scheme in _FILE_SYSTEMS:
        return _FILE_SYSTEMS[scheme] + rest
    containers, inner = _split_containers(path)
    if containers and re.match(r"vsi\w+[/?]", inner):  # GDAL lets the two share a slash.
        return path
    # Not abspath, which would spoil the // and the .. of a /vsi path.
    return containers + os.path.join(os.getcwd(), os.path.expanduser(inner))


def local_file(path: str) -> str | None:
    """The file on disk that an absolute path names, or the archive there that holds it."""
    containers, inner = _split_containers(path)
    if containers:
        inner = inner.partition("}")[0] if "{" in containers else inner
        while not os.path.exists(inner) and inner != os.path.dirname(inner):
            inner = os.path.dirname(inner)
    return inner if os.path.isfile(inner) else None


def _names_a_file(option: str, value: str) -> bool:
    if option == "IRRADIANCE":
        return value.lower() not in ("auto", "")
    if option == "RESPONSE":
        return not value.lower().startswith(("box:", "gauss:"))
    # These also take a number, a polygon or a name with the prefix of some driver.
    is_url = "://" in value and value.partition("://")[0] in _FILE_SYSTEMS
    is_path = is_url or value.startswith(("/", "~")) or os.path.exists(value)
    is_number = re.fullmatch(r"[-\d.]+", value)
    return option in ("AREA", "ELEVATION", "SAMPLE") and bool(is_path) and not is_number


def with_absolute_paths(options: Mapping[str, str]) -> dict[str, str]:
    return {k: absolute(v) if _names_a_file(k, v) else v for k, v in options.items()}
