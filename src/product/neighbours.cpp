#include "product/neighbours.h"

#include "base/secrets.h"
#include "base/text.h"
#include "product/family.h"
#include "storage/archive/archive_path.h"
#include "storage/vsi_source.h"

#include <algorithm>
#include <array>
#include <filesystem>

namespace s5l1b
{
namespace
{

using Paths = std::vector<std::string>;

std::optional<Paths> paths_in(const std::string &folder, Listing listing)
{
    std::optional<Paths> paths = list_folder(folder, listing);
    if (!paths)
        return std::nullopt;
    std::erase_if(*paths, [](const std::string &name) { return name == "." || name == ".."; });
    const std::string prefix = folder == "." ? "" : folder + (folder.ends_with('/') ? "" : "/");
    for (std::string &name : *paths)
        name = prefix + name.substr(0, name.find('/')); // a server may end a folder's name so
    return paths;
}

bool is_official_name(const std::string &name)
{
    return std::ranges::any_of(families(), [&](const Family *family)
                               { return family->read_name(name).has_value(); });
}

/// Asking a server about each of thousands of files would take minutes.
bool may_be_a_folder(const std::string &name)
{
    const std::string lower = to_lower(name);
    return std::ranges::none_of(std::array{".nc", ".nc4", ".h5", ".zip", ".zip}", ".xml"},
                                [&](const char *ending) { return lower.ends_with(ending); });
}

enum class Folders
{
    OfWantedProducts,
    AndUnofficial
};

/// What is in the folders among `paths`.
Paths one_level_down(const Paths &paths, Folders folders, Listing listing,
                     const NameFilter &is_wanted)
{
    Paths all;
    for (const std::string &path : paths)
        if (const std::string name = file_name_of(path);
            may_be_a_folder(name) &&
            (is_official_name(name) ? is_wanted(name) : folders == Folders::AndUnofficial))
        {
            if (listing == Listing::Whole && is_official_name(name) && is_closed_folder(path))
                throw Error("the folder " + path + " may not be read");
            std::ranges::move(paths_in(path, listing).value_or(Paths()), std::back_inserter(all));
        }
    return all;
}

/// The folders round a file's own have nothing to do with it, unless their names say so, or it is
/// named after the file. Returns whether the search is over.
bool search_sibling_folders(const std::string &file, Listing listing, const NameFilter &is_wanted,
                            const PathVisitor &visit)
{
    const std::filesystem::path path(file);
    const std::string folder =
        folder_of(file.starts_with("/vsi") ? file : path.lexically_normal().string());
    const std::string name = file_name_of(folder);
    const bool is_its_own = name == path.stem() || is_official_name(name);
    const bool is_thorough = listing == Listing::Whole;
    if ((!is_its_own && !is_thorough) || !may_be_a_folder(name)) // or is the root of a zip
        return false;
    const Paths siblings = paths_in(folder_of(folder), listing).value_or(Paths());
    const Folders folders =
        is_its_own && is_thorough ? Folders::AndUnofficial : Folders::OfWantedProducts;
    return visit(one_level_down(siblings, folders, listing, is_wanted)) ||
           (is_its_own && visit(siblings));
}

/// The file, and then the archives round it.
Paths with_its_archives(const std::string &path)
{
    Paths paths{path};
    while (is_archive_member(paths.back()))
    {
        const std::optional<ArchivePath> parts = split_archive_path(paths.back());
        if (!parts)
            break;
        paths.push_back(parts->archive);
    }
    return paths;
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

bool search_folder(const std::string &folder, const NameFilter &is_wanted, const PathVisitor &visit)
{
    const std::optional<Paths> paths = paths_in(folder, Listing::Whole);
    if (paths && !visit(*paths))
        visit(one_level_down(*paths, Folders::AndUnofficial, Listing::Whole, is_wanted));
    return paths.has_value();
}

bool search_round(const std::string &path, Listing listing, const NameFilter &is_wanted,
                  const PathVisitor &visit)
{
    std::vector<std::pair<std::string, Paths>> listed;
    for (const std::string &file : with_its_archives(path))
        if (std::optional<Paths> beside = paths_in(folder_of(file), listing))
        {
            if (visit(*beside))
                return true;
            listed.emplace_back(absolute_path(file), std::move(*beside));
        }
    for (const auto &[file, beside] : listed)
        if (visit(one_level_down(beside, Folders::OfWantedProducts, listing, is_wanted)) ||
            search_sibling_folders(file, listing, is_wanted, visit))
            break;
    return !listed.empty();
}

} // namespace s5l1b
