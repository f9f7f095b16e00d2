#pragma once

#include "storage/byte_source.h"
#include "storage/vsi_handle.h"

namespace s5l1b
{

/// A file on a server, with a handle for each request in flight, or one that GDAL reads as a
/// stream.
std::unique_ptr<ByteSource> costly_file(std::string path, VsiHandle handle);

/// Whether the file, or the archive that holds it, is read over a network.
bool is_on_server(const std::string &path);

/// GDAL caches the part of a response that did arrive, which would fail every retry.
void forget_cached_responses(const std::string &path);

} // namespace s5l1b
