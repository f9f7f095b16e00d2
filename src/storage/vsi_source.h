#pragma once

#include "storage/byte_source.h"
#include "storage/paths.h"
#include "storage/vsi_handle.h"

namespace s5l1b
{

enum class Trust
{
    Checked, ///< no byte of a compressed file is read before its CRC is checked
    Glance   ///< to tell what a file is: a large one in a zip is neither inflated whole nor checked
};

/// The file at any path that GDAL can open, through `handle` if it is open already. Throws Error.
std::unique_ptr<ByteSource> open_vsi_source(const std::string &path,
                                            VsiHandle handle = {nullptr, VSIFCloseL},
                                            Trust trust = Trust::Checked);

/// A file on a server, with a handle for each request in flight, or one that GDAL reads as a
/// stream.
std::unique_ptr<ByteSource> costly_file(std::string path, VsiHandle handle);

} // namespace s5l1b
