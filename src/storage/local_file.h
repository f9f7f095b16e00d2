#pragma once

#include "storage/byte_source.h"
#include "storage/vsi_handle.h"

namespace s5l1b
{

/// A file on a disk or in memory, whose `handle` has a positional read. `path` is absolute.
///
/// Files on a disk share half of the descriptors that the process may have, and one that has lost
/// its own is opened again. A read throws TransferError if the file has been written to, or can't
/// be found again.
std::unique_ptr<ByteSource> local_file(std::string path, VsiHandle handle);

} // namespace s5l1b
