"""Output files, which appear whole or not at all."""

import argparse
import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path


def new_file(*suffixes: str) -> Callable[[str], Path]:
    """An argument type. It is checked first, so that no work is lost and no granule replaced."""

    def checked(text: str) -> Path:
        path = Path(text)
        if path.suffix.lower() not in suffixes or path.is_dir():
            raise argparse.ArgumentTypeError(
                f"'{text}' is not the name of a {' or '.join(suffixes)} file"
            )
        if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise argparse.ArgumentTypeError(
                f"'{path.parent}' is not a folder that can be written to"
            )
        return path

    return checked


def is_same_file(output: Path, other: str | Path) -> bool:
    if output.exists() and os.path.exists(other):
        return output.samefile(other)
    return output.resolve() == Path(other).resolve()


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A name in a scratch folder. If the block ends well, that file becomes `path`."""
    target = path.resolve()
    with tempfile.TemporaryDirectory(prefix=".s5l1b-", dir=target.parent) as folder:
        draft = Path(folder, f"draft{path.suffix}")
        yield draft
        # GDAL and SQLite would take these for the new file's.
        for side_car in ".aux.xml", ".ovr", "-wal", "-shm":
            Path(f"{path}{side_car}").unlink(missing_ok=True)
        draft.replace(target)
