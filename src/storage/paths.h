#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <vector>

namespace s5l1b
{

std::string folder_of(const std::string &path);
/// Without a URL's query.
std::string file_name_of(const std::string &path);
std::string path_in(const std::string &folder, const std::string &name);

/// A function that throws TransferError once `path` no longer leads to the local file that it does
/// now. An open descriptor would not tell, and only some of many files keep theirs.
std::function<void()> watch_file(const std::string &path);

/// Whether HDF5 has it open for writing, in any process.
bool is_being_written(const std::string &path);

/// Equal for two calls only if these files and folders are the same, and have not changed since
/// `time`. Empty if that can't be told.
std::string state_of(const std::vector<std::string> &paths,
                     std::chrono::system_clock::time_point time);

} // namespace s5l1b
