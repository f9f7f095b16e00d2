#pragma once

#include "storage/byte_source.h"
#include "storage/hdf5_api.h"
#include "storage/index_node_checker.h"

#include <optional>

namespace s5l1b::hdf5
{

/// What an open HDF5 file reads from. It must outlive the file, and is used under Lock.
struct Input
{
    const ByteSource *source = nullptr;
    /// While set, a read of array data is not done: its offset in the file is stored here.
    std::optional<std::uint64_t> *data_offset = nullptr;
    bool read_past_end = false;
    IndexNodeChecker index_nodes;
};

/// A file access list that makes H5Fopen read `input`, with no lock on the file and nothing
/// shared with other opens of it.
Handle file_access_through(Input &input);

} // namespace s5l1b::hdf5
