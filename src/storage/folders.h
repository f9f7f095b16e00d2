#pragma once

#include <functional>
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

bool exists(const std::string &path);
bool is_folder(const std::string &path);
/// Whether it is a pipe, a socket or a device, which an open could wait on for ever.
bool is_special_file(const std::string &path);
/// Whether it is a folder that its disk or server does not list, and that so seems empty.
bool is_closed_folder(const std::string &path);

/// A function that throws TransferError once `path` no longer leads to the local file that it does
/// now. An open descriptor would not tell, and only some of many files keep theirs.
std::function<void()> watch_file(const std::string &path);

} // namespace s5l1b
