#pragma once

#include "open/host.h"

namespace s5l1b
{

/// The first band of any raster that has a CRS. Only the cells asked for are read. Throws Error.
TerrainFile open_raster_terrain(const std::string &path);

} // namespace s5l1b
