#pragma once

#include "steps/where.h"
#include "storage/file.h"

namespace s5l1b
{

enum class Listing
{
    Whole,
    IfCheap ///< and may be cut short
};

/// What only the program that hosts the reader can tell or do.
struct Host
{
    ReadContext context;
    std::string crs_wkt; ///< Options::crs, resolved; for a map only
    std::vector<std::string> proj_search_paths;

    /// The file at a path, or the one granule in it if it is a zip. Throws Error.
    std::function<File(const std::string &path)> open_granule;
    std::function<std::unique_ptr<ByteSource>(const std::string &path)> open_bytes;
    /// The names in a folder. None if `path` is no folder that can be listed.
    std::function<std::optional<std::vector<std::string>>(const std::string &path, Listing)>
        list_folder;
    /// Parses a condition in OGR SQL on the `fields`, which are named as arrays. Throws Error.
    std::function<std::shared_ptr<const Condition>(const std::string &text,
                                                   const std::vector<ArrayInfo> &fields)>
        parse_condition;
    /// The same file however the working directory changes.
    std::function<std::string(const std::string &path)> absolute_path;
};

} // namespace s5l1b
