#pragma once

#include <optional>
#include <string>

/// GDAL's names of files in archives.
namespace s5l1b
{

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

/// `path`, or the start of the name of the /vsi archive round it. "/" for a plain archive.
std::string outermost_prefix(std::string path);

} // namespace s5l1b
