#pragma once

#include "storage/file.h"
#include "storage/vsi_handle.h"

namespace s5l1b
{

/// The file at `path`, or the one granule in it if it is a zip, a gzip or a bzip2. It is read
/// through `handle` if it is open already. Throws Error.
File open_granule_file(const std::string &path, VsiHandle handle = {nullptr, VSIFCloseL});

} // namespace s5l1b
