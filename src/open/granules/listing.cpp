#include "open/granules/listing.h"

#include "base/limits.h"
#include "base/text.h"
#include "product/neighbours.h"
#include "storage/folder_listing.h"
#include "storage/folders.h"

#include <tuple>

namespace s5l1b
{
namespace
{

/// `*` stands for any text. Like a shell's, it does not match a leading dot.
bool matches(std::string_view pattern, std::string_view name)
{
    if (name.starts_with('.') && !pattern.starts_with('.'))
        return false;
    const std::size_t first = pattern.find('*');
    const std::size_t last = pattern.rfind('*');
    const std::string_view tail = pattern.substr(last + 1);
    if (name.size() < first + tail.size() || !name.starts_with(pattern.substr(0, first)) ||
        !name.ends_with(tail))
        return false;
    name = name.substr(first, name.size() - first - tail.size());
    for (std::size_t star = first; star < last; star = pattern.find('*', star + 1))
    {
        const std::string_view word =
            pattern.substr(star + 1, pattern.find('*', star + 1) - star - 1);
        if (name.find(word) == std::string_view::npos)
            return false;
        name.remove_prefix(name.find(word) + word.size());
    }
    return true;
}

/// A server may end the name of a folder with a slash.
std::string path_in(const std::string &folder, const std::string &name)
{
    return folder + (folder.ends_with('/') ? "" : "/") + name.substr(0, name.find('/'));
}

/// The paths that a pattern stands for. Any part of it may have a `*`.
std::vector<std::string> expand(const std::string &pattern, FoundFiles &found, std::size_t from = 0)
{
    const std::size_t star = pattern.find('*', from);
    if (star == std::string::npos)
        return exists(pattern) ? std::vector{pattern} : std::vector<std::string>();
    const std::size_t start = pattern.rfind('/', star) + 1;
    const std::size_t end = std::min(pattern.find('/', star), pattern.size());
    const std::string folder = pattern.substr(0, start);
    if (start > 1 && is_closed_folder(folder.substr(0, start - 1)))
        found.closed_folders.push_back(folder.substr(0, start - 1));
    std::vector<std::string> paths;
    for (const std::string &name : list_folder(folder.empty() ? "." : folder, Listing::Whole)
                                       .value_or(std::vector<std::string>()))
    {
        if (name == "." || name == ".." || !matches(pattern.substr(start, end - start), name))
            continue;
        if (end == pattern.size())
            paths.push_back(folder + name);
        else
            std::ranges::move(
                expand(folder + name + pattern.substr(end), found, start + name.size()),
                std::back_inserter(paths));
    }
    return paths;
}

/// A name's times are cut to the second, and one whose start is its end does not tell its length.
bool may_meet(const OfficialName &name, const Period &period)
{
    constexpr double kLongerThanAnOrbit = 2 * 3600;
    return name.start - 1 < period.end &&
           period.start < name.end + (name.end > name.start ? 1 : kLongerThanAnOrbit);
}

/// Adds the file at `path`, or those in it, down to `depth` folders.
void collect(const std::string &path, int depth, const Period &period, FoundFiles &found)
{
    const std::string name = file_name_of(path);
    const std::optional<OfficialName> official = read_official_name(name);
    if (to_lower(name).ends_with(".xml") ||
        (official && !official->is_radiance && official->solar_bands.empty()))
        return;
    if (official && !may_meet(*official, period))
        (official->is_radiance ? found.has_other_radiance : found.has_other_irradiance) = true;
    else if (is_special_file(path))
        return;
    else if (!is_folder(path))
        found.files.push_back({path, official});
    else if (depth > 0 && is_closed_folder(path))
        found.closed_folders.push_back(path);
    else if (depth > 0)
        for (const std::string &member :
             list_folder(path, Listing::Whole).value_or(std::vector<std::string>()))
            if (!member.starts_with('.'))
                collect(path_in(path, member), depth - 1, period, found);
    if (found.files.size() > kMaxGranules)
        throw Error("it holds more than the limit of " + format_number(kMaxGranules) +
                    " granules; choose some with TIME, or with a pattern");
}

/// The lowest is preferred: made last, then first by name, and then not zipped.
auto preference_for(const FoundFile &file)
{
    std::string stem = file_name_of(file.path);
    const bool is_zip = to_lower(stem).ends_with(".zip");
    for (const std::string_view ending : {".zip", ".nc"})
        if (to_lower(stem).ends_with(ending))
            stem.resize(stem.size() - ending.size());
    const double made = file.official ? file.official->made : NAN;
    return std::tuple(std::isnan(made) ? INFINITY : -made, stem, is_zip, file.path);
}

} // namespace

std::optional<FoundFiles> FoundFiles::at(const std::string &path, const Period &period)
{
    FoundFiles found;
    if (const auto members = list_folder(path, Listing::Whole))
    {
        if (members->empty() && is_closed_folder(path))
            throw Error("this folder may not be read");
        found.folder = path;
        for (const FolderEntry &member : list_folder(path))
            if (!member.name.starts_with('.'))
                collect(path_in(path, member.name), 1, period, found);
    }
    else if (const std::size_t star = path.find('*'); star != std::string::npos && !exists(path))
    {
        found.folder = path.substr(0, path.rfind('/', star) + 1);
        found.pattern = path.substr(found.folder.size());
        const std::vector<std::string> paths = expand(path, found);
        if (paths.empty() && found.closed_folders.empty())
            throw Error("no file matches this pattern");
        for (const std::string &match : paths)
            collect(match, 2, period, found);
    }
    else
        return std::nullopt;
    std::ranges::sort(found.files, {}, preference_for);
    return found;
}

bool has_granule_ending(const std::string &name)
{
    return std::ranges::any_of(std::array{".nc", ".nc4", ".h5", ".hdf5", ".he5", ".zip"},
                               [lower = to_lower(name)](const char *ending)
                               { return lower.ends_with(ending); });
}

} // namespace s5l1b
