#include "common/description.h"

#include "base/text.h"

namespace s5l1b
{

std::string name_beside_options(const GDALOpenInfo &info, const Opening &view)
{
    if (DatasetName::has_prefix(info.pszFilename))
        return info.pszFilename;
    // What -if has made ours, such as a zip of any name, would go to another driver without it.
    const std::string_view header(reinterpret_cast<const char *>(info.pabyHeader),
                                  static_cast<std::size_t>(info.nHeaderBytes));
    const bool needs_prefix =
        (view.granules && !view.granules->family().claims_plain_paths()) ||
        (info.papszAllowedDrivers != nullptr && !header.starts_with(kHdf5Signature));
    return needs_prefix ? view.full_name.to_string() : info.pszFilename;
}

CPLStringList open_options_for_anywhere(const GDALOpenInfo &info, const View &view)
{
    CPLStringList options(CSLDuplicate(info.papszOpenOptions));
    for (const std::string &name : view.options.paths)
        if (options.FetchNameValue(name.c_str()) != nullptr)
            options.SetNameValue(name.c_str(), view.full_name.options.at(name).c_str());
    return options;
}

std::string description_of(const GDALOpenInfo &info, const Opening &view, bool adds_options)
{
    // GDAL finds a shared dataset again by the string that opened it, and warns of any other.
    const bool is_shared = (info.nOpenFlags & GDAL_OF_SHARED) != 0;
    return adds_options && !is_shared ? view.full_name.to_string()
                                      : name_beside_options(info, view);
}

} // namespace s5l1b
