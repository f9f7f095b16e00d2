#pragma once

#include "storage/file.h"

#include <optional>

class GDALOpenInfo;

namespace s5l1b
{

/// Whether the driver answers for this name. It is asked about every file that anyone opens, so
/// it is cheap, silent and strict. There is no answer if a server failed to deliver the file.
std::optional<bool> is_ours(GDALOpenInfo &info);

/// As open_granule_file(), taking over the handle that GDAL has opened, if it is of that path.
/// There may be no second one: rasterio's file objects are freed as soon as any of their handles
/// closes.
File take_file(const std::string &path, GDALOpenInfo &info);

} // namespace s5l1b
