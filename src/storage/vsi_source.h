#pragma once

#include "storage/archive/archive.h"
#include "storage/costly_file.h"

namespace s5l1b
{

/// The file at any path that GDAL can open, through `handle` if it is open already. No byte of a
/// compressed file is read before its CRC is checked. Throws Error.
std::unique_ptr<ByteSource> open_vsi_source(const std::string &path,
                                            VsiHandle handle = {nullptr, VSIFCloseL});

/// The same, for telling what a file is: a large one in a zip is neither inflated whole nor
/// checked.
std::unique_ptr<ByteSource> glance_at_vsi_source(const std::string &path, VsiHandle handle);

/// The zip at `path`, which has these bytes.
Zip open_zip(const std::string &path, std::shared_ptr<const ByteSource> bytes);
/// As open_packed(), of the file at `path`.
std::unique_ptr<ByteSource> open_packed_file(const std::string &path,
                                             const std::shared_ptr<const ByteSource> &bytes);

/// `path`, or the same file however the working directory changes.
std::string absolute_path(const std::string &path);

} // namespace s5l1b
