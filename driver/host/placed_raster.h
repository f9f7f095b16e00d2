#pragma once

#include "ground/footprint_mean.h"

namespace s5l1b
{

/// Any raster that GDAL reads and that has a place. Throws Error.
GroundRasterPtr open_placed_raster(const std::string &path);

/// The heights that the build packed into the plugin. Throws Error.
GroundRasterPtr open_built_in_terrain();

} // namespace s5l1b
