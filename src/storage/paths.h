#pragma once

#include <optional>
#include <string>

namespace s5l1b
{

std::string folder_of(const std::string &path);
/// Without a URL's query.
std::string file_name_of(const std::string &path);
std::string path_in(const std::string &folder, const std::string &name);
/// `path`, or the same file however the working directory changes.
std::string absolute_path(const std::string &path);

/// Whether the file, or the archive that holds it, is read over a network.
bool is_on_server(const std::string &path);
/// GDAL caches the part of a response that did arrive, which would fail every retry.
void forget_cached_responses(const std::string &path);

/// Whether it is one of GDAL's names of a file in an archive.
bool is_archive_member(const std::string &path);

struct ArchivePath
{
    std::string archive;
    std::string member; ///< empty for the archive's only file
};

/// The parts of such a path. None if the archive is not there, or is named in a way
/// that only GDAL knows.
std::optional<ArchivePath> split_archive_path(const std::string &path);

/// The file whose inflated bytes GDAL cuts a /vsitar or /vsisubfile path from, if there is one.
std::optional<std::string> compressed_container(const std::string &path);

/// Whether GDAL inflates anything to read `path`.
bool names_compression(const std::string &path);

} // namespace s5l1b
