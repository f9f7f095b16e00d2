#pragma once

#include "array/array.h"
#include "storage/file.h"

namespace s5l1b
{

/// What only the program that hosts the reader can tell or do.
struct Host
{
    ReadContext context;
    std::string crs_wkt; ///< Options::crs, resolved; for a map only
    std::vector<std::string> proj_search_paths;

    /// The file at a path, or the one granule in it if it is a zip. Throws Error.
    std::function<File(const std::string &path)> open_granule;
    /// The same file however the working directory changes.
    std::function<std::string(const std::string &path)> absolute_path;
};

} // namespace s5l1b
