#include "raster/side_car.h"

#include "base/text.h"
#include "common/public_names.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

/// An entry without this attribute was saved by release 1.0, or written by hand.
constexpr const char *kStampAttribute = "sourceStamp";

std::vector<CPLXMLNode *> children_named(const CPLXMLNode &parent, const char *name)
{
    std::vector<CPLXMLNode *> children;
    for (CPLXMLNode *child = parent.psChild; child != nullptr; child = child->psNext)
        if (child->eType == CXT_Element && EQUAL(child->pszValue, name))
            children.push_back(child);
    return children;
}

void drop_child(CPLXMLNode &parent, CPLXMLNode *child)
{
    CPLRemoveXMLChild(&parent, child);
    CPLDestroyXMLNode(child);
}

void drop_children(CPLXMLNode &parent, const char *name)
{
    for (CPLXMLNode *const child : children_named(parent, name))
        drop_child(parent, child);
}

void drop_items(CPLXMLNode &owner, const std::function<bool(const MetadataItem &)> &is_dropped)
{
    for (CPLXMLNode *const list : children_named(owner, "Metadata"))
    {
        const std::vector<CPLXMLNode *> items = children_named(*list, "MDI");
        for (CPLXMLNode *const item : items)
            if (is_dropped({CPLGetXMLValue(list, "domain", ""), CPLGetXMLValue(item, "key", ""),
                            CPLGetXMLValue(item, nullptr, "")}))
                drop_child(*list, item);
        if (!items.empty() && children_named(*list, "MDI").empty())
            drop_child(owner, list);
    }
}

/// Null if the driver has no item of that domain and name.
const std::string *own_value(const OwnLabels &labels, const MetadataItem &item)
{
    for (const MetadataItem &own : labels.items)
        if (own.domain == item.domain && own.name == item.name)
            return &own.value;
    return nullptr;
}

void drop_unchanged_labels(CPLXMLNode &owner, const OwnLabels &labels)
{
    drop_items(owner,
               [&](const MetadataItem &item)
               {
                   const std::string *const own = own_value(labels, item);
                   return own != nullptr && *own == item.value;
               });
    if (labels.description == CPLGetXMLValue(&owner, "Description", ""))
        drop_children(owner, "Description");
}

void drop_statistics(CPLXMLNode &band)
{
    drop_items(band, [](const MetadataItem &item) { return item.name.starts_with("STATISTICS_"); });
    for (const char *name : {"Histograms", "Minimum", "Maximum", "Mean", "StandardDeviation"})
        drop_children(band, name);
}

int number_of(const CPLXMLNode &band)
{
    return static_cast<int>(
        std::clamp(parse_number(CPLGetXMLValue(&band, "band", "")).value_or(1), 1.0, 1e9));
}

/// How many of the times and orbit numbers in the entry's copy of the root attributes are not the
/// granule's. A user may have corrected one, but another granule differs in several.
int count_other_dates(CPLXMLNode &entry, const OwnLabels &labels)
{
    int count = 0;
    drop_items(entry,
               [&](const MetadataItem &item)
               {
                   const std::string *const own = own_value(labels, item);
                   const auto names = [&](const char *word)
                   { return item.name.find(word) != std::string::npos; };
                   if (own != nullptr && *own != item.value &&
                       (names("time") || names("date") || names("orbit")))
                       ++count;
                   return false;
               });
    return count;
}

/// Then the side-car's own time says nothing of its older entries.
bool has_stamped_entry(const std::string &path)
{
    const CPLXMLTreeCloser tree(CPLParseXMLFile(path.c_str()));
    const CPLXMLNode *const root = CPLGetXMLNode(tree.get(), "=PAMDataset");
    const std::string stamp = std::string("PAMDataset.") + kStampAttribute;
    if (root == nullptr)
        return false;
    const std::vector<CPLXMLNode *> entries = children_named(*root, "Subdataset");
    return std::any_of(entries.begin(), entries.end(),
                       [&](const CPLXMLNode *entry)
                       { return CPLGetXMLNode(entry, stamp.c_str()) != nullptr; });
}

} // namespace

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

SideCar::SideCar(std::vector<std::string> files, std::function<OwnLabels(int)> labels)
    : stamp_(std::move(files)), labels_(std::move(labels))
{
}

CPLXMLNode *SideCar::to_save(CPLXMLNode *entry) const
{
    if (entry == nullptr) // GDAL would delete the file, and the other entries with it
        entry = CPLCreateXMLNode(nullptr, CXT_Element, "PAMDataset");
    drop_unchanged_labels(*entry, labels_(0));
    for (CPLXMLNode *const band : children_named(*entry, "PAMRasterBand"))
    {
        drop_unchanged_labels(*band, labels_(number_of(*band)));
        if (band->psChild->psNext == nullptr) // nothing but its number
            drop_child(*entry, band);
    }
    CPLAddXMLAttributeAndValue(entry, kStampAttribute, stamp_.text().c_str());
    return entry;
}

CPLXMLTreeCloser SideCar::to_load(const CPLXMLNode &saved, const std::string &path) const
{
    CPLXMLTreeCloser entry(CPLCreateXMLNode(nullptr, CXT_Element, "PAMDataset"));
    entry->psChild = CPLCloneXMLTree(saved.psChild);
    const char *const stamp = CPLGetXMLValue(&saved, kStampAttribute, nullptr);
    const bool is_outdated = stamp != nullptr ? *stamp == '\0' || stamp != stamp_.text()
                                              : stamp_.is_any_newer_than(path) ||
                                                    count_other_dates(*entry, labels_(0)) > 0;
    if (stamp == nullptr)
        drop_labels_of_1_0(*entry, is_outdated);
    if (is_outdated || (stamp == nullptr && has_stamped_entry(path)))
        for (CPLXMLNode *const band : children_named(*entry, "PAMRasterBand"))
            drop_statistics(*band);
    return entry;
}

/// Release 1.0 saved its own labels among the user's.
void SideCar::drop_labels_of_1_0(CPLXMLNode &entry, bool is_outdated) const
{
    if (const OwnLabels own = labels_(0); count_other_dates(entry, own) > 1)
        drop_items(entry,
                   [&](const MetadataItem &item) { return own_value(own, item) != nullptr; });
    for (CPLXMLNode *const band : children_named(entry, "PAMRasterBand"))
    {
        // It overwrote these two on every open, so they never served a user.
        const OwnLabels own = labels_(number_of(*band));
        drop_items(*band,
                   [&](const MetadataItem &item)
                   {
                       return (item.name == "wavelength" || item.name == "CENTRAL_WAVELENGTH_UM") &&
                              own_value(own, item) != nullptr;
                   });
        if (const std::string_view name = CPLGetXMLValue(band, "Description", "");
            name.ends_with(" nm") || (is_outdated && name.starts_with("channel ")))
            drop_children(*band, "Description");
    }
}

} // namespace s5l1b
