#pragma once

#include "derived/derived.h"
#include "ground/area.h"
#include "steps/where.h"
#include "storage/file.h"

namespace s5l1b
{

/// The array that a condition means by a name, or null. Throws Error.
using FieldFinder = std::function<ArrayPtr(const std::string &name)>;

/// The ground that AREA names, and where that was read.
struct AreaSource
{
    std::shared_ptr<const Area> ground; ///< null without AREA
    std::vector<std::string> files;
    CacheKey contents;
};

/// The services that GDAL lends beyond its portability layer.
struct Host
{
    ReadContext context;
    std::string crs_wkt; ///< Options::crs, resolved; for a map only
    std::vector<std::string> proj_search_paths;
    AreaSource area;
    /// The file at a path, or the one granule in it if it is a zip. Throws Error.
    std::function<File(const std::string &path)> open_granule;
    /// Parses a condition in OGR SQL. Throws Error.
    std::function<Condition(const std::string &text, const FieldFinder &)> parse_condition;
    /// These two throw Error.
    std::function<GroundRasterPtr(const std::string &path)> open_raster;
    std::function<GroundRasterPtr()> open_built_in_terrain;
};

} // namespace s5l1b
