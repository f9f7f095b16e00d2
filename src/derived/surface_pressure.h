#pragma once

#include "array/declaration.h"
#include "ground/footprint_mean.h"

namespace s5l1b
{

constexpr const char *kSurfacePressure = "surface_pressure";
/// The attribute that says where the heights came from.
constexpr const char *kElevationSource = "ELEVATION_SOURCE";
constexpr int kAboveEveryMountain = 9000; ///< m

/// What ELEVATION gives, a raster or one height or neither, and the last resort.
struct Elevation
{
    GroundRasterPtr raster;
    std::optional<double> metres;
    std::function<GroundRasterPtr()> open_built_in;
};

/// In the standard atmosphere. Each pixel's height is from the first that has one: ELEVATION, what
/// `swath` stores, and the built-in terrain. Throws an Error if the raster's unit is no height.
Declaration surface_pressure(const Elevation &elevation, const ArraySet &swath);

} // namespace s5l1b
