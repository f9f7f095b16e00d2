#include "common/opened_band.h"

#include "base/text.h"
#include "common/public_names.h"

#include <algorithm>
#include <set>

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
    std::set<std::string> seen;
    for (const OpenedBandPtr &band : bands)
        for (const std::string &file : band->view.swath.files)
            if (seen.insert(file).second)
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
    // Bands of several products count their granules apart.
    for (const OpenedBandPtr &band : bands)
        if (const Attribute *const own = find_attribute(band->view.arrays.attributes, "GRANULES");
            own != nullptr && find_attribute(shared, own->name) == nullptr)
            shared.emplace_back(*own).name += "_" + to_upper(band->group_name());
    return shared;
}

CPLStringList string_list(const std::vector<std::string> &texts)
{
    CPLStringList list;
    for (const std::string &text : texts)
        list.AddString(text.c_str());
    return list;
}

std::vector<MetadataItem> items_of(const Attributes &attributes)
{
    std::vector<MetadataItem> items;
    for (const Attribute &attribute : public_attributes(attributes))
        items.push_back({"", attribute.name, attribute.to_string()});
    return items;
}

void add_missing_items(GDALMajorObject &object, const std::vector<MetadataItem> &items)
{
    for (const auto &[domain, name, value] : items)
        if (object.GDALMajorObject::GetMetadataItem(name.c_str(), domain.c_str()) == nullptr)
            object.GDALMajorObject::SetMetadataItem(name.c_str(), value.c_str(), domain.c_str());
}

} // namespace s5l1b
