#pragma once

#include "storage/file.h"

class GDALOpenInfo;

namespace s5l1b
{

/// Whether the driver answers for this name. It is asked about every file that anyone opens, so
/// it is cheap, silent and strict.
bool is_ours(GDALOpenInfo &info);

/// The file at `path`, or the one granule in it if it is a zip. Throws Error.
File open_file(const std::string &path);

} // namespace s5l1b
