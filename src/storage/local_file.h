#pragma once

#include "storage/byte_source.h"
#include "storage/vsi_handle.h"

#include <chrono>
#include <functional>
#include <vector>

namespace s5l1b
{

/// A file on a disk or in memory, whose `handle` has a positional read. `path` is absolute.
///
/// Files on a disk share half of the descriptors that the process may have, and one that has lost
/// its own is opened again. A read throws TransferError if the file has been written to, or can't
/// be found again.
std::unique_ptr<ByteSource> local_file(std::string path, VsiHandle handle);

/// A function that throws TransferError once `path` no longer leads to the local file that it does
/// now. An open descriptor would not tell, and only some of many files keep theirs.
std::function<void()> watch_file(const std::string &path);

/// Whether HDF5 has it open for writing, in any process.
bool is_being_written(const std::string &path);

/// Equal for two calls only if these files and folders are the same, and have not changed since
/// `time`. Empty if that can't be told.
std::string state_of(const std::vector<std::string> &paths,
                     std::chrono::system_clock::time_point time);

} // namespace s5l1b
