"""Flips a byte of a small granule, reads it all in a process of its own, and says what happened.

    PYTHONPATH=scripts python3 autotest/mutants.py --kind strings --count 5000 --seed 1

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
from hdf5_edits import one_band
from support import gdal_messages, read_arrays

SECONDS_EACH = 30


class Outcome(enum.Enum):
    IDENTICAL = "identical"
    REFUSED = "refused, in whole or in part"
    UNKNOWABLE = "changed where no check could tell"
    CHANGED = "changed where a check could have told"
    CRASHED_IN_HDF5 = "crashed inside HDF5"
    CRASHED = "crashed in our code"
    HUNG = "hung"
    NOISY = "printed, or gave other than one error a failure"


ALLOWED = {Outcome.IDENTICAL, Outcome.REFUSED, Outcome.UNKNOWABLE, Outcome.CRASHED_IN_HDF5}


def write_granule(kind, path):
    """Chunks of four scanlines keep the nodes of the chunk index, mostly padding, few."""
    if kind == "deep":  # More chunks than the 64 that one node holds.
        granule = one_band(scanlines=70, bands={"2": (3, 8)}, storage=Storage(chunks=(35, 0, 0)))
        granule.variable("2", "radiance").storage = Storage(chunks=(1, 1, 0))
    else:
        granule = one_band(storage=Storage(chunks=(4, 0, 0), szip=kind == "szip"))
    granule.write(path)
    if kind == "strings":
        with h5py.File(path, "r+") as root:
            for item in root, *datasets_of(root):
                for name, value in item.attrs.items():
                    if isinstance(value, bytes) and name not in ("CLASS", "NAME"):
                        item.attrs[name] = value.decode()
    return path


def datasets_of(root):
    names = []
    root.visit(names.append)
    return [root[name] for name in names if isinstance(root[name], h5py.Dataset)]


def describe(item):
    return [(attribute.GetName(), repr(attribute.Read())) for attribute in item.GetAttributes()]


def read_everything(path, names):
    """By name, the values and description of each array that could be read; and the failures."""
    found, failures = {}, 0
    dataset = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR)
    if dataset is None:
        return found, 1
    group = dataset.GetRootGroup()
    found["/"] = b"", dataset.GetDriver().ShortName, describe(group)
    for name in names:
        array = group.OpenMDArray(name)
        if content := array and array.Read():
            shape = [dimension.GetSize() for dimension in array.GetDimensions()]
            nodata = array.GetNoDataValueAsRaw()
            found[name] = bytes(content), nodata, shape, array.GetUnit(), describe(array)
        else:
            failures += 1
    return found, failures


def difference(found, clean):
    """What kind of change it is: of descriptions, of values to nodata alone, or of values."""
    kinds = set()
    for name, (content, nodata, *rest) in found.items():
        before = clean[name]
        if (nodata, *rest) != before[1:]:
            kinds.add("text")
        if content != before[0]:
            kinds.add(
                "nodata" if nodata and became_nodata(before[0], content, nodata) else "values"
            )
    return kinds


def became_nodata(before, after, nodata):
    word = f"u{len(nodata)}"
    before, after, nodata = (np.frombuffer(content, word) for content in (before, after, nodata))
    changed = after[before != after]
    is_nan = word in ("u4", "u8") and np.isnan(changed.view(f"f{changed.itemsize}")).all()
    return is_nan or (changed == nodata).all()


def unprotected_bytes(path):
    """Ranges of bytes that HDF5 keeps without checksum or redundancy, and what each may change."""
    ranges = []
    with h5py.File(path) as root:
        for dataset in datasets_of(root):
            if dataset.chunks is None and (start := dataset.id.get_offset()) is not None:
                size = dataset.id.get_storage_size()
                ranges.append(("contiguous values", start, size, {"values", "nodata"}))
            elif dataset.compression == "szip":
                for chunk in map(dataset.id.get_chunk_info, range(dataset.id.get_num_chunks())):
                    # After the first four bytes, which repeat the decoded size.
                    start, size = chunk.byte_offset + 4, chunk.size - 4
                    ranges.append(("szip values", start, size, {"values", "nodata"}))
    content = path.read_bytes()
    for heap in re.finditer(b"GCOL", content):
        (size,) = struct.unpack_from("<Q", content, heap.start() + 8)
        # A changed unit may change the values, too.
        ranges.append(("variable-length text", heap.start(), size, {"text", "values"}))
    for node in re.finditer(b"TREE\1", content):
        # With a lower count it is a valid index, of a file whose last chunks were never written.
        ranges.append(("count of chunks", node.start() + 6, 2, {"nodata"}))
    return ranges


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
    def __init__(self, kind, folder):
        clean = write_granule(kind, folder / "clean.nc")
        arrays = read_arrays(clean)
        reference.evaluate(clean, BAND="2").assert_all_equal(arrays)
        self.content, self.names = clean.read_bytes(), list(arrays)
        self.clean, failures = read_everything(clean, self.names)
        assert not failures
        self.unprotected = unprotected_bytes(clean)
        self.mutant, self.stderr = folder / "SN5-1B-UVR.nc", folder / "stderr"
        self.report = folder / "report"
        self.install_backtrace = prepare_backtraces()

    def read_in_child(self):
        os.dup2(os.open(self.stderr, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
        signal.alarm(SECONDS_EACH)
        self.install_backtrace()
        with gdal_messages() as messages:
            found, failures = read_everything(self.mutant, self.names)
        changes = sorted(difference(found, self.clean))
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
            return self.blame(printed)
        changes, failures, errors = json.loads(self.report.read_text())
        if printed or failures != len(errors):
            return Outcome.NOISY, printed or str(errors)
        if not changes:
            return Outcome.REFUSED if failures else Outcome.IDENTICAL, ""
        for place, start, size, may_change in self.unprotected:
            if start <= offset < start + size and may_change.issuperset(changes):
                return Outcome.UNKNOWABLE, place
        return Outcome.CHANGED, ", ".join(changes)

    @staticmethod
    def blame(stack):
        """By the innermost frame of either library, in our backtrace or a sanitizer's."""
        frame = re.search(r"libhdf5|gdal_S5L1B|s5l1b::", stack)
        if frame and frame[0] == "libhdf5":
            function = re.search(r"\bH5\w+", stack)
            return Outcome.CRASHED_IN_HDF5, function[0] if function else ""
        return Outcome.CRASHED, stack

    def targets(self, within):
        """All offsets, or those near the start of each structure with this signature."""
        if not within:
            return range(len(self.content))
        starts = [match.start() for match in re.finditer(within.encode(), self.content)]
        return [offset for start in starts for offset in range(start, start + 256)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kind", choices=["plain", "strings", "deep", "szip"], default="plain")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--within", choices=["TREE", "GCOL"], help="aim at these structures")
    arguments = parser.parse_args()

    gdal.UseExceptions()
    generator = random.Random(arguments.seed)
    tally = {outcome: collections.Counter() for outcome in Outcome}
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(arguments.kind, Path(folder))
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
