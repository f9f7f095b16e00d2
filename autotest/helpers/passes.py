"""Counts work in passes over a stored cube."""

import contextlib

from hdf5_edits import OBSERVATIONS, stored_size
from processes import bytes_read


@contextlib.contextmanager
def at_most(passes, path, sources=("radiance",)):
    """The block reads these variables at least once, and at most so many times."""
    one_pass = sum(stored_size(path, f"{OBSERVATIONS}/{name}") for name in sources)
    before = bytes_read()
    yield
    made = (bytes_read() - before) / one_pass
    print(f"{made:.2f} passes of at most {passes}")
    assert 0.99 <= made <= passes + 0.1  # The tenth is for metadata and coefficients.
