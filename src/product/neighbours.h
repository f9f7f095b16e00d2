#pragma once

#include "storage/folders.h"

#include <functional>

/// Where the products that were delivered with a granule are looked for.
namespace s5l1b
{

/// Looks at some paths, and tells whether the search is over.
using PathVisitor = std::function<bool(const std::vector<std::string> &paths)>;
/// Whether a product of this official name is worth a look.
using NameFilter = std::function<bool(const std::string &name)>;

std::string folder_of(const std::string &path);
/// Without a URL's query.
std::string file_name_of(const std::string &path);

/// Visits what is in `folder`, and then what is in the folders under it, until the search is over.
/// False if it can't be listed.
bool search_folder(const std::string &folder, const NameFilter &is_wanted,
                   const PathVisitor &visit);

/// Visits what lies beside the file, then what lies beside its archive, and then what is in the
/// folders of products that were unpacked next to either. False if none of that can be listed.
bool search_round(const std::string &path, Listing listing, const NameFilter &is_wanted,
                  const PathVisitor &visit);

} // namespace s5l1b
