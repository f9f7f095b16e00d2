"""Output files, which appear whole or not at all."""

import argparse
import contextlib
import os
import stat
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

_SCRATCH = ".s5l1b-"


def _is_anothers(path: Path, folder: Path) -> bool:
    """In a folder such as /tmp, only its owner may replace a file."""
    if not path.exists() or not folder.stat().st_mode & stat.S_ISVTX:
        return False
    return os.geteuid() not in (0, path.stat().st_uid, folder.stat().st_uid)


def new_file(*suffixes: str) -> Callable[[str], Path]:
    """An argument type. It is checked first, so that no work is lost and no granule replaced."""

    def checked(text: str) -> Path:
        path = Path(text)
        if path.suffix.lower() not in suffixes or path.is_dir():
            raise argparse.ArgumentTypeError(
                f"'{text}' is not the name of a {' or '.join(suffixes)} file"
            )
        folder = Path(os.path.realpath(path)).parent
        try:
            # Only a trial tells of a full disk, a quota or a server's own rules.
            with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=folder) as scratch:
                Path(scratch, path.name).write_bytes(b"\0")
        except OSError as error:
            raise argparse.ArgumentTypeError(
                f"'{folder}' is not a folder that can be written to: {error.strerror}"
            ) from None
        if _is_anothers(path, folder):
            raise argparse.ArgumentTypeError(f"'{text}' is another user's, and can't be replaced")
        return path

    return checked


def _is_same_file(output: Path, other: str | Path) -> bool:
    if output.exists() and os.path.exists(other):
        return output.samefile(other)
    return output.resolve() == Path(other).resolve()


def refuse_overwriting(
    parser: argparse.ArgumentParser, outputs: Sequence[Path], inputs: Sequence[str]
) -> None:
    for number, output in enumerate(outputs):
        if any(_is_same_file(output, other) for other in outputs[:number]):
            parser.error(f"two outputs name the same file, '{output}'")
        if output.exists() and any(_is_same_file(output, other) for other in inputs):
            parser.error(f"'{output}' is an input, and can't be the output too")


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A name in a scratch folder. If the block ends well, that file becomes `path`."""
    target = path.resolve()
    with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=target.parent) as folder:
        draft = Path(folder, f"draft{path.suffix}")
        yield draft
        # GDAL and SQLite would take these for the new file's.
        for side_car in ".aux.xml", ".ovr", "-wal", "-shm":
            if os.path.lexists(f"{path}{side_car}"):
                os.remove(f"{path}{side_car}")
        draft.replace(target)
