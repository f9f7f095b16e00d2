#pragma once

#include "storage/hdf5/input.h"

namespace s5l1b::hdf5
{

/// A file access list that makes H5Fopen read `input`, with no lock on the file and nothing
/// shared with other opens of it.
Handle file_access_through(Input &input);

} // namespace s5l1b::hdf5
