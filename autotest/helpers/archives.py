"""Zips, sound and damaged."""

import struct
import zipfile

from hdf5_edits import overwrite

ZIP = "SN5-1B-UVR.zip"
_DIRECTORY_FIELDS = {
    "flags": (8, "<H"),
    "method": (10, "<H"),
    "crc": (16, "<I"),
    "size": (24, "<I"),
}


def write_zip(path, members, compression=zipfile.ZIP_DEFLATED, level=None):
    with zipfile.ZipFile(path, "w", compression, compresslevel=level) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def edit_directory(path, **fields):
    """Changes what the directory says of the last member."""
    entry = path.read_bytes().rindex(b"PK\1\2")
    for name, value in fields.items():
        offset, form = _DIRECTORY_FIELDS[name]
        overwrite(path, entry + offset, struct.pack(form, value))
    return path


def with_a_flipped_value(archive, sample):
    """The archive with one bit wrong in `sample`, which it holds as it is, as at level 0."""
    at = archive.index(sample)
    return archive[:at] + bytes([archive[at] ^ 0x40]) + archive[at + 1 :]
