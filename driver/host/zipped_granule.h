#pragma once

#include "storage/file.h"

namespace s5l1b
{

/// The one granule in the zip at `path`, which has these bytes. Throws Error.
File granule_in_zip(const std::string &path, std::unique_ptr<ByteSource> bytes);

} // namespace s5l1b
