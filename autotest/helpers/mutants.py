"""Flips a byte of a small granule, reads it all in a process of its own, and says what happened.

    PYTHONPATH=scripts python3 autotest/helpers/mutants.py --kind strings --count 5000 --seed 1

Prints a tally, and exits with 1 if any mutant had an outcome that the driver rules out.
"""

import argparse
import collections
import ctypes
import enum
import faulthandler
import json
import os
import random
import re
import signal
import struct
import sys
import tempfile
import traceback
from pathlib import Path

import h5py
import numpy as np
from osgeo import gdal

import reference
from granule import Storage
from hdf5_edits import one_band, rewrite
from support import gdal_messages, option_list, read_arrays


class Outcome(enum.Enum):
    IDENTICAL = "identical"
    REFUSED = "refused, in whole or in part"
    UNKNOWABLE = "changed where no check could tell"
    CHANGED = "changed where a check could have told"
    CRASHED = "crashed"
    HUNG = "hung"
    NOISY = "printed, or gave other than one error a failure"


ALLOWED = {Outcome.IDENTICAL, Outcome.REFUSED, Outcome.UNKNOWABLE}


KINDS = {
    "plain": "as the sample writer stores it",
    "strings": "with variable-length strings in its attributes",
    "deep": "with more chunks than one node of the index holds",
    "szip": "compressed with szip, which has no checksum",
    "uncompressed": "in chunks without any filter",
    "old": "in HDF5's first format, whose headers have no checksum",
    "extras": "with further variables, read through EXTRA, MASK, WHERE, RADIUS and BAND=all",
}
# For "extras". The first finds stored variables by name, and the second lists them.
_CHOICES = [
    {"MASK": "ground_pixel_quality:night+sun_glint_possible", "WHERE": "stray_light > 0.002"},
    {"BAND": "all", "EXTRA": "all", "POINT": "28,46.5", "RADIUS": 2000},
]


def write_granule(kind, path):
    storage = Storage(chunks=(4, 0, 0), szip=kind == "szip", deflate=int(kind != "uncompressed"))
    if kind == "deep":
        granule = one_band(scanlines=70, bands={"2": (3, 8)}, storage=Storage(chunks=(35, 0, 0)))
        granule.variable("2", "radiance").storage = Storage(chunks=(1, 1, 0))
    else:
        granule = one_band(storage=storage, extras=kind == "extras")
    granule.write(path)
    if kind == "strings":
        with h5py.File(path, "r+") as root:
            for item in root, *datasets_of(root):
                for name, value in item.attrs.items():
                    if isinstance(value, bytes) and name not in ("CLASS", "NAME"):
                        item.attrs[name] = value.decode()
    if kind == "old":
        same = ("chunks", "compression", "shuffle")
        path = rewrite(path, path.with_suffix(".h5"), lambda d: {k: getattr(d, k) for k in same})
    return path


def datasets_of(root):
    names = []
    root.visit(names.append)
    return [root[name] for name in names if isinstance(root[name], h5py.Dataset)]


def describe(item):
    return [(attribute.GetName(), repr(attribute.Read())) for attribute in item.GetAttributes()]


def read_everything(path, names, options):
    """By name, the values and description of each array that could be read; and the failures."""
    found, failures = {}, 0
    flags = gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR
    dataset = gdal.OpenEx(str(path), flags, open_options=option_list(options))
    if dataset is None:
        return found, 1
    if dataset.GetDriver().ShortName != "S5L1B":
        return {"/": "no longer a granule"}, 0
    group = dataset.GetRootGroup()
    if "BAND" in options:
        group = group.OpenGroup("band2")
    found["/"] = describe(group)
    for name in group.GetMDArrayNames() if "EXTRA" in options else names:
        array = group.OpenMDArray(name)
        if content := array and array.Read():
            shape = [dimension.GetSize() for dimension in array.GetDimensions()]
            nodata = array.GetNoDataValueAsRaw()
            found[name] = bytes(content), nodata, shape, array.GetUnit(), describe(array)
        elif array or name != "corner":  # Which goes with the last array that has it.
            failures += 1
    if "EXTRA" in options:
        found["names"] = group.GetMDArrayNames()
    return found, failures


def unprotected_bytes(path):
    """For each byte that HDF5 keeps without checksum or redundancy, what it is; else None."""
    content = path.read_bytes()
    places = np.full(len(content), None if b"OHDR" in content else "old-style headers", object)
    for node in re.finditer(b"TREE\1", content):
        places[node.start() : node.start() + 24 + 48 * content[node.start() + 6]] = None
    for heap in re.finditer(b"GCOL", content):
        at = last = heap.start() + 16
        while (header := struct.unpack_from("<H6xQ", content, at))[0]:
            if content[at + 16 : at + 16 + header[1]].decode("latin-1").isprintable():
                places[at + 16 : at + 16 + header[1]] = "variable-length text"
            last, at = at, at + 16 + (header[1] + 7) // 8 * 8
        places[last : last + 2] = "number of a heap's last text"  # Any higher one is valid.
    with h5py.File(path) as root:
        for dataset in datasets_of(root):
            if dataset.chunks is None:
                if (start := dataset.id.get_offset()) is not None:
                    places[start : start + dataset.id.get_storage_size()] = "contiguous values"
                continue
            for chunk in map(dataset.id.get_chunk_info, range(dataset.id.get_num_chunks())):
                stored = places[chunk.byte_offset : chunk.byte_offset + chunk.size]
                if dataset.compression is None or chunk.filter_mask:
                    stored[:] = "uncompressed values"
                elif dataset.compression == "szip":
                    stored[4:] = "szip values"  # The first four bytes repeat the decoded size.
                else:
                    stored[:] = None
    return places


def prepare_backtraces():
    """Returns a function after which a crash writes its native stack to stderr."""
    libc = ctypes.CDLL(None)
    frames = (ctypes.c_void_p * 64)()
    libc.backtrace(frames, 1)  # The first call loads a library.

    @ctypes.CFUNCTYPE(None, ctypes.c_int)
    def handler(_signal):
        libc.backtrace_symbols_fd(frames, libc.backtrace(frames, len(frames)), 2)
        os._exit(1)

    def install():
        faulthandler.disable()
        for number in signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGABRT:
            libc.signal(number, handler)

    return install


class Trial:
    def __init__(self, kind, folder, seconds):
        self.seconds = seconds
        clean = write_granule(kind, folder / "clean.nc")
        arrays = read_arrays(clean)
        reference.evaluate(folder / "clean.nc", BAND="2").assert_all_equal(arrays)
        self.content, self.names = clean.read_bytes(), list(arrays)
        self.choices = _CHOICES if kind == "extras" else [{}]
        self.clean, failures = self.read(clean)
        assert not failures
        self.unprotected = unprotected_bytes(clean)
        self.mutant, self.stderr = folder / "SN5-1B-UVR.nc", folder / "stderr"
        self.report = folder / "report"
        self.install_backtrace = prepare_backtraces()

    def read(self, path):
        found, failures = {}, 0
        for number, options in enumerate(self.choices):
            arrays, failed = read_everything(path, self.names, options)
            found |= {f"{name} ({number})": array for name, array in arrays.items()}
            failures += failed
        return found, failures

    def read_in_child(self):
        os.dup2(os.open(self.stderr, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
        signal.alarm(self.seconds)
        self.install_backtrace()
        with gdal_messages() as messages:
            found, failures = self.read(self.mutant)
        changes = [name for name in found if found[name] != self.clean.get(name)]
        if messages.warnings and all(name.startswith("names") for name in changes):
            # EXTRA=all refuses a damaged variable with a warning, and gives the rest.
            changes, failures = [], failures + len(messages.warnings)
            messages.errors += messages.warnings
        self.report.write_text(json.dumps([changes, failures, messages.errors]))

    def run(self, offset, bits):
        """The outcome of flipping these bits, and a detail."""
        content = bytearray(self.content)
        content[offset] ^= bits
        self.mutant.write_bytes(content)
        if (child := os.fork()) == 0:
            try:
                self.read_in_child()
                os._exit(0)
            finally:
                traceback.print_exc()
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        printed = self.stderr.read_text(errors="replace")
        if status == -signal.SIGALRM:
            return Outcome.HUNG, ""
        if status != 0:
            return Outcome.CRASHED, printed
        changes, failures, errors = json.loads(self.report.read_text())
        if printed or failures != len(errors):
            return Outcome.NOISY, printed or str(errors)
        if not changes:
            return Outcome.REFUSED if failures else Outcome.IDENTICAL, ""
        if place := self.unprotected[offset]:
            return Outcome.UNKNOWABLE, place
        return Outcome.CHANGED, ", ".join(changes)

    def targets(self, within):
        """All offsets, or those near the start of each structure with this signature."""
        if not within:
            return range(len(self.content))
        starts = [match.start() for match in re.finditer(within.encode(), self.content)]
        return [offset for start in starts for offset in range(start, start + 256)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    kinds = "; ".join(f"{name}: {meaning}" for name, meaning in KINDS.items())
    parser.add_argument("--kind", choices=KINDS, default="plain", help=kinds)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--within", choices=["TREE", "GCOL"], help="aim at these structures")
    parser.add_argument("--seconds", type=int, default=30, help="after which a mutant has hung")
    arguments = parser.parse_args()

    gdal.UseExceptions()
    generator = random.Random(arguments.seed)
    tally = {outcome: collections.Counter() for outcome in Outcome}
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(arguments.kind, Path(folder), arguments.seconds)
        targets = trial.targets(arguments.within)
        for _ in range(arguments.count):
            offset, bits = generator.choice(targets), generator.randrange(1, 256)
            outcome, detail = trial.run(offset, bits)
            tally[outcome][detail if outcome in ALLOWED else ""] += 1
            if outcome not in ALLOWED:
                print(f"byte {offset} ^ {bits:#04x} {outcome.value}: {detail}", flush=True)
    for outcome, details in tally.items():
        parts = ", ".join(f"{count} {detail}" for detail, count in details.items() if detail)
        print(f"{details.total():6} {outcome.value}" + (f" ({parts})" if parts else ""))
    return int(any(tally[outcome] for outcome in set(Outcome) - ALLOWED))


if __name__ == "__main__":
    sys.exit(main())
