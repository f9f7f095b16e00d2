#include "storage/paths.h"

#include "base/secrets.h"
#include "base/text.h"
#include "storage/vsi_handle.h"

#include <cpl_conv.h>

#include <algorithm>
#include <filesystem>

namespace s5l1b
{
namespace
{

std::string member_named(std::string rest)
{
    std::ranges::replace(rest, '\\', '/');
    rest.erase(0, rest.find_first_not_of('/'));
    return std::filesystem::path(rest).lexically_normal().generic_string();
}

bool is_gzipped_tar(const std::string &name)
{
    const std::string lower = to_lower(name);
    return lower.ends_with(".tar.gz") || lower.ends_with(".tgz");
}

bool is_archive_file(const std::string &name, bool is_tar)
{
    if (!to_lower(name).ends_with(is_tar ? ".tar" : ".zip") && !(is_tar && is_gzipped_tar(name)))
        return false;
    const HeldMessages messages; // the open that follows says what is wrong
    VSIStatBufL status;
    return VSIStatExL(name.c_str(), &status, VSI_STAT_EXISTS_FLAG | VSI_STAT_NATURE_FLAG) == 0 &&
           !VSI_ISDIR(status.st_mode);
}

/// `path`, or the start of the name of the /vsi archive round it. "/" for a plain archive.
std::string outermost_prefix(std::string path)
{
    if (!is_archive_member(path))
        return path;
    while (is_archive_member(path))
        path = "/" + path.substr(std::min(path.size(), path.find("vsi", 2)));
    for (const char *end : {"}", ".zip", ".tar", ".tgz"})
        path.resize(std::min(path.size(), to_lower(path).find(end)));
    return path;
}

} // namespace

std::string folder_of(const std::string &path)
{
    const std::size_t slash = path.rfind('/');
    return slash == std::string::npos ? "." : path.substr(0, std::max<std::size_t>(slash, 1));
}

std::string file_name_of(const std::string &path)
{
    return public_file_name(path);
}

std::string path_in(const std::string &folder, const std::string &name)
{
    return folder + (folder.empty() || folder.ends_with('/') ? "" : "/") + name;
}

std::string absolute_path(const std::string &path)
{
    for (const std::string prefix : {"/vsizip/{", "/vsitar/{", "/vsizip/", "/vsitar/", "/vsigzip/"})
        if (path.starts_with(prefix) && !path.starts_with(prefix + "vsi"))
            return prefix + absolute_path(path.substr(prefix.size()));
    if (CPLIsFilenameRelative(path.c_str()) == FALSE)
        return path;
    const std::unique_ptr<char, void (*)(void *)> directory(CPLGetCurrentDir(), VSIFree);
    return directory ? directory.get() + ("/" + path) : path;
}

bool is_on_server(const std::string &path)
{
    return !VSIIsLocal(outermost_prefix(path).c_str());
}

void forget_cached_responses(const std::string &path)
{
    if (is_on_server(path))
        VSICurlPartialClearCache(outermost_prefix(path).c_str());
}

bool is_archive_member(const std::string &path)
{
    return path.starts_with("/vsizip/") || path.starts_with("/vsitar/") ||
           path.starts_with("/vsigzip/");
}

std::optional<ArchivePath> split_archive_path(const std::string &path)
{
    const std::size_t prefix = path.find('/', 1);
    if (path.starts_with("/vsigzip/"))
        return ArchivePath{path.substr(prefix + 1), ""};
    const std::string rest =
        path.substr(path.compare(prefix, 4, "/vsi") == 0 ? prefix : prefix + 1);
    if (rest.starts_with('{'))
    {
        int depth = 0;
        for (std::size_t at = 0; at < rest.size(); ++at)
        {
            depth += rest[at] == '{' ? 1 : rest[at] == '}' ? -1 : 0;
            if (depth == 0)
                return ArchivePath{rest.substr(1, at - 1), member_named(rest.substr(at + 1))};
        }
        return std::nullopt;
    }
    for (std::size_t end = 0; end < rest.size();)
    {
        end = std::min(rest.size(), rest.find_first_of("/\\", end + 1));
        if (is_archive_file(rest.substr(0, end), path.starts_with("/vsitar/")))
            return ArchivePath{rest.substr(0, end), member_named(rest.substr(end))};
    }
    return std::nullopt;
}

bool names_compression(const std::string &path)
{
    const std::string lower = to_lower(path);
    const auto has = [&](const char *part) { return lower.find(part) != std::string::npos; };
    return path.starts_with("/vsi") &&
           (has("vsizip") || has("vsigzip") || (has("vsitar") && (has(".tar.gz") || has(".tgz"))));
}

std::optional<std::string> compressed_container(const std::string &path)
{
    if (!names_compression(path))
        return std::nullopt;
    if (path.starts_with("/vsisubfile/"))
        return path.substr(path.find(',') + 1);
    const std::optional<ArchivePath> parts =
        path.starts_with("/vsitar/") ? split_archive_path(path) : std::nullopt;
    if (!parts)
        return std::nullopt;
    const bool needs_gzip =
        is_gzipped_tar(parts->archive) && !parts->archive.starts_with("/vsigzip/");
    return (needs_gzip ? "/vsigzip/" : "") + parts->archive;
}

} // namespace s5l1b
