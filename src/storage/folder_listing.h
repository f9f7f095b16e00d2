#pragma once

#include <string>
#include <vector>

namespace s5l1b
{

struct FolderEntry
{
    enum class Kind
    {
        File,
        Folder,
        DanglingLink
    };

    std::string name; ///< The folder, a slash and this are its path.
    Kind kind;        ///< of what a link leads to
};

/// One level of any folder that GDAL can list, whole and fresh, in no order. A bucket's cold
/// objects are there; pipes, sockets and devices, which an open could wait on for ever, are not.
/// Throws Error, which names the folder.
std::vector<FolderEntry> list_folder(const std::string &folder);

} // namespace s5l1b
