#pragma once

#include <optional>
#include <string>
#include <vector>

namespace s5l1b
{

enum class Listing
{
    Whole,
    IfCheap ///< and may be cut short
};

/// The names in any folder that GDAL can list. None if `path` is no such folder.
std::optional<std::vector<std::string>> list_folder(const std::string &path, Listing listing);

} // namespace s5l1b
