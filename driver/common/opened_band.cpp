#include "common/opened_band.h"

#include "common/public_names.h"

#include <algorithm>

namespace s5l1b
{

void follow_cache_max()
{
    set_cache_budget(static_cast<std::size_t>(GDALGetCacheMax64() / 2));
}

ReadContext OpenedBand::start_read() const
{
    follow_cache_max();
    return {threads};
}

std::vector<std::string> files_of(const std::vector<OpenedBandPtr> &bands)
{
    std::vector<std::string> files;
    for (const OpenedBandPtr &band : bands)
        for (const std::string &file : band->view.files)
            if (std::count(files.begin(), files.end(), file) == 0)
                files.push_back(file);
    return files;
}

Attributes attributes_of(const std::vector<OpenedBandPtr> &bands)
{
    const View &first = bands[0]->view;
    Attributes shared;
    for (const Attribute &attribute : first.arrays.attributes)
    {
        const auto has_the_same = [&](const OpenedBandPtr &band)
        {
            const Attribute *const own =
                find_attribute(band->view.arrays.attributes, attribute.name);
            return own != nullptr && own->to_string() == attribute.to_string();
        };
        if (first.options.band == kAll && first.options.given.count(attribute.name) > 0)
            shared.push_back(
                Attribute::of_text(attribute.name, first.options.given.at(attribute.name)));
        else if (std::all_of(bands.begin() + 1, bands.end(), has_the_same))
            shared.push_back(attribute);
    }
    return shared;
}

CPLStringList string_list(const std::vector<std::string> &texts)
{
    CPLStringList list;
    for (const std::string &text : texts)
        list.AddString(text.c_str());
    return list;
}

void set_metadata(GDALMajorObject &object, const Attributes &attributes, const char *domain)
{
    for (const Attribute &attribute : public_attributes(attributes))
        object.GDALMajorObject::SetMetadataItem(attribute.name.c_str(),
                                                attribute.to_string().c_str(), domain);
}

} // namespace s5l1b
