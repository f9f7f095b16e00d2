#include "host/qgis_names.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

/// Where the first of an archive's endings ends, or npos.
std::size_t end_of_archive(std::string_view text)
{
    std::size_t end = std::string_view::npos;
    for (const std::string_view ending : {".zip", ".gz", ".tar", ".tgz"})
        if (const std::size_t at = text.find(ending); at != std::string_view::npos)
            end = std::min(end, at + ending.size());
    return end;
}

} // namespace

std::string before_qgis(std::string_view text)
{
    for (const std::string_view added : {"/vsizip/", "/vsigzip/", "/vsitar/"})
        if (text.starts_with(added) && DatasetName::has_prefix(text.substr(added.size())))
            text.remove_prefix(added.size());
    std::string name(text);
    const std::size_t end = end_of_archive(name);
    if (!DatasetName::has_prefix(name) || end == std::string::npos)
        return name;
    // Version 3.22 puts a slash behind the ending, and cuts the menu's names at their last quote.
    if (name[end] == '/' && name.find_first_of("\"?:&}", end) == end + 1)
        name.erase(end, 1);
    if (name.find("&PATH=\"") != std::string::npos && std::ranges::count(name, '"') % 2 == 1)
        name += '"';
    return name;
}

std::string without_vsigzip(const std::string &path)
{
    constexpr std::string_view kPrefix = "/vsigzip/";
    return path.substr(path.starts_with(kPrefix) ? kPrefix.size() : 0);
}

std::string name_for_menu(DatasetName name)
{
    name.path = without_vsigzip(name.path);
    if (end_of_archive(name.path) == std::string::npos)
        return name.to_string();
    return DatasetName{"", name.options}.to_string() + "&PATH=" + in_quotes(name.path);
}

} // namespace s5l1b
