#pragma once

#include "storage/byte_source.h"

#include <memory>

namespace s5l1b
{

/// The file at any path that GDAL can open. Throws Error.
std::unique_ptr<ByteSource> open_vsi_source(const std::string &path);

/// `path`, or the same file however the working directory changes.
std::string absolute_path(const std::string &path);

} // namespace s5l1b
