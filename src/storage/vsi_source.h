#pragma once

#include "base/parallel.h"
#include "storage/byte_source.h"

#include <cpl_vsi.h>

#include <memory>

namespace s5l1b
{

using VsiHandle = std::unique_ptr<VSILFILE, int (*)(VSILFILE *)>;

/// The file at any path that GDAL can open, through `handle` if it is open already. Throws Error.
std::unique_ptr<ByteSource> open_vsi_source(const std::string &path,
                                            VsiHandle handle = {nullptr, VSIFCloseL});

/// Whether the file, or the archive that holds it, is read over a network.
bool is_on_server(const std::string &path);

/// The configuration options that are set for this thread alone, such as a server's credentials.
Inheritance thread_local_options();

/// `path`, or the same file however the working directory changes.
std::string absolute_path(const std::string &path);

} // namespace s5l1b
