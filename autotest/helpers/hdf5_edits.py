"""Granules that the netCDF library won't write: stored in other ways, very large, or damaged."""

import contextlib
import mmap
import struct

import h5py

import reference
from granule import Orbit
from support import small_granule

BAND_2 = {"2": (9, 50)}
OBSERVATIONS = "data/band2/observation_data"
RADIANCE = f"{OBSERVATIONS}/radiance"
FLAGS = f"{OBSERVATIONS}/spectral_channel_quality"
CUBES = ("radiance", "radiance_error", "radiance_noise", "spectral_channel_quality")
PERIOD = 3


def one_band(**changes):
    """A small granule of band 2 alone, to alter and write."""
    return small_granule(**{"bands": BAND_2, **changes})


def _plain_attributes(item):
    return {name: item.attrs[name] for name in item.attrs if not name.endswith("_LIST")}


def rewrite(source, target, storage, **file_options):
    """Copies a file through h5py. `storage(dataset)` gives the arguments of create_dataset."""
    with h5py.File(source) as old, h5py.File(target, "w", **file_options) as new:

        def copy(name, item):
            if isinstance(item, h5py.Group):
                made = new.create_group(name)
            else:
                made = new.create_dataset(name, data=item[...], **storage(item))
            made.attrs.update(_plain_attributes(item))

        new.attrs.update(_plain_attributes(old))
        old.visititems(copy)
    return target


def replace(path, name, **arguments):
    """Puts another dataset in the place of one, with the same attributes."""
    with h5py.File(path, "r+") as root:
        attributes = _plain_attributes(root[name])
        del root[name]
        root.create_dataset(name, **arguments).attrs.update(attributes)
    return path


@contextlib.contextmanager
def without(path, name):
    """The file, open for writing and with this link removed."""
    with h5py.File(path, "r+") as root:
        del root[name]
        yield root


def creation_list(**settings):
    """creation_list(layout=x) is a dataset creation list after set_layout(x)."""
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    for name, value in settings.items():
        getattr(creation, f"set_{name}")(value)
    return creation


def write_long_granule(path, scanlines, pixels, channels):
    """Writes a granule quickly, by repeating the compressed chunks of PERIOD scanlines.

    Returns the reference of those: scanline s has the spectra of its scanline s % PERIOD.
    """
    bands = {"2": (pixels, channels)}
    pattern = small_granule(scanlines=PERIOD, bands=bands).write(path.with_suffix(".pattern"))
    granule = small_granule(scanlines=scanlines, bands=bands, orbit=Orbit(), fill=False)
    for name in CUBES:
        granule.variable("2", name).written = False
    with h5py.File(pattern) as short, h5py.File(granule.write(path), "r+") as long:
        for name in CUBES:
            old, new = (root[OBSERVATIONS][name].id for root in (short, long))
            chunks = [old.read_direct_chunk((s, 0, 0))[1] for s in range(PERIOD)]
            for scanline in range(scanlines):
                new.write_direct_chunk((scanline, 0, 0), chunks[scanline % PERIOD])
    return reference.evaluate(pattern, BAND="2")


def stored_size(path, name=RADIANCE):
    with h5py.File(path) as root:
        return root[name].id.get_storage_size()


def chunk_of(path, scanline, name=RADIANCE):
    """The byte_offset, size and filter_mask of a scanline's chunk."""
    with h5py.File(path) as root:
        return root[name].id.get_chunk_info_by_coord((scanline, 0, 0))


def overwrite(path, offset, content):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(content)


def flip(path, offset, bits=0xFF):
    overwrite(path, offset, bytes([path.read_bytes()[offset] ^ bits]))


def damage_header(path, name):
    with h5py.File(path) as root:
        header = h5py.h5o.get_info(root[name].id).addr
    assert path.read_bytes().startswith(b"OHDR", header)
    flip(path, header + 20)


def damage_header_continuation(path, name):
    """Gives a variable more fill values than its header's first part holds, and breaks the next."""
    with h5py.File(path, "r+", libver="latest") as root:
        values = root[name][...]
        del root[name]
        variable = root.create_dataset(name, data=values)
        root["in the way"] = values
        variable.attrs["missing_value"] = values.ravel()[:1].repeat(100)
    content = path.read_bytes()
    attribute = content.rindex(b"missing_value")
    assert content.rfind(b"OCHK", 0, attribute) > content.rfind(b"OHDR", 0, attribute)
    flip(path, attribute)


_INDEX_ENTRY = struct.Struct("<II4QQ")


def _index_fields(path, scanline):
    chunk = chunk_of(path, scanline)
    origin = {"scanline": scanline, "pixel": 0, "channel": 0, "byte": 0}
    return {"size": chunk.size, "mask": chunk.filter_mask, **origin, "address": chunk.byte_offset}


def index_entry_of(path, scanline):
    """Where the entry of a radiance chunk is, in its version 1 B-tree."""
    entry = _INDEX_ENTRY.pack(*_index_fields(path, scanline).values())
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as content:
        offset = content.find(entry)
    assert offset > 0
    return offset


def edit_index_entry(path, of_scanline, **changes):
    fields = _index_fields(path, of_scanline) | changes
    overwrite(path, index_entry_of(path, of_scanline), _INDEX_ENTRY.pack(*fields.values()))
