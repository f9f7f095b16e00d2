#include "raster/side_car.h"

#include "base/error.h"
#include "base/text.h"
#include "host/qgis_names.h"

#include <algorithm>
#include <map>

namespace s5l1b
{
namespace
{

using Items = std::vector<MetadataItem>;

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
const std::string *own_value(const Items &labels, const MetadataItem &item)
{
    for (const MetadataItem &own : labels)
        if (own.domain == item.domain && own.name == item.name)
            return &own.value;
    return nullptr;
}

void drop_unchanged_labels(CPLXMLNode &owner, const BandLabels &all, int band)
{
    const Items labels = all.items(band);
    drop_items(owner,
               [&](const MetadataItem &item)
               {
                   const std::string *const own = own_value(labels, item);
                   return own != nullptr && *own == item.value;
               });
    if (all.name(band) == CPLGetXMLValue(&owner, "Description", ""))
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
int count_other_dates(CPLXMLNode &entry, const Items &labels)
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

/// Null if the file is missing or empty. Throws Error.
CPLXMLTreeCloser parse_side_car(const std::string &path)
{
    if (VSIStatBufL status{}; VSIStatL(path.c_str(), &status) != 0 || status.st_size == 0)
        return CPLXMLTreeCloser(nullptr);
    const CPLErrorStateBackuper earlier_state;
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    CPLXMLTreeCloser document(CPLParseXMLFile(path.c_str()));
    if (CPLGetXMLNode(document.get(), "=PAMDataset") == nullptr)
        throw Error("it can't be read as a side-car; mend or delete it");
    return document;
}

bool is_any_newer(const std::vector<std::string> &files, const std::string &than)
{
    const auto time_of = [](const std::string &path)
    {
        VSIStatBufL status{};
        return VSIStatL(path.c_str(), &status) == 0 ? status.st_mtime : 0;
    };
    return std::ranges::any_of(files, [&, limit = time_of(than)](const std::string &file)
                               { return time_of(file) > limit; });
}

/// Then the side-car's own time says nothing of its older entries.
bool has_stamped_entry(const std::string &path)
{
    const CPLXMLTreeCloser tree(CPLParseXMLFile(path.c_str()));
    const CPLXMLNode *const root = CPLGetXMLNode(tree.get(), "=PAMDataset");
    const std::string stamp = std::string("PAMDataset.") + kStampAttribute;
    return root != nullptr &&
           std::ranges::any_of(children_named(*root, "Subdataset"), [&](const CPLXMLNode *entry)
                               { return CPLGetXMLNode(entry, stamp.c_str()) != nullptr; });
}

/// The element of `root` that holds the entry of `key`. It is added if there is none.
CPLXMLNode &holder_of(CPLXMLNode &root, const std::string &key)
{
    for (CPLXMLNode *const holder : children_named(root, "Subdataset"))
        if (EQUAL(CPLGetXMLValue(holder, "name", ""), key.c_str()))
            return *holder;
    CPLXMLNode *const added = CPLCreateXMLNode(&root, CXT_Element, "Subdataset");
    CPLAddXMLAttributeAndValue(added, "name", key.c_str());
    return *added;
}

/// Without its siblings, which GDAL's own copy would take too.
CPLXMLNode *copy_of(CPLXMLNode node)
{
    node.psNext = nullptr;
    return CPLCloneXMLTree(&node);
}

/// Empty for null.
std::string xml_of(const CPLXMLNode *node)
{
    if (node == nullptr)
        return "";
    CPLXMLNode alone = *node;
    alone.psNext = nullptr;
    return std::unique_ptr<char, void (*)(void *)>(CPLSerializeXMLTree(&alone), VSIFree).get();
}

/// Gives `ours` each change from `before` to `theirs` in a part that it has not changed itself.
/// Bands and lists of metadata are merged item by item. `before` and `theirs` may be null.
void merge_changes(CPLXMLNode &ours, CPLXMLNode *before, CPLXMLNode *theirs)
{
    const std::array versions{&ours, before, theirs};
    std::map<std::string, std::array<CPLXMLNode *, 3>> parts;
    for (std::size_t version = 0; version < versions.size(); ++version)
        for (CPLXMLNode *part = versions.at(version) ? versions.at(version)->psChild : nullptr;
             part != nullptr; part = part->psNext)
        {
            std::string name = part->pszValue;
            for (const char *attribute : {"band", "domain", "key"})
                name += std::string("/") + CPLGetXMLValue(part, attribute, "");
            if (part->eType == CXT_Element)
                parts[to_lower(name)].at(version) = part;
        }
    for (const auto &[name, part] : parts)
    {
        auto [own, old, other] = part;
        if (xml_of(old) == xml_of(other))
            continue;
        const CPLXMLNode *const any = other != nullptr ? other : old;
        if (xml_of(own) == xml_of(old))
        {
            if (own != nullptr)
                drop_child(ours, own);
            if (other != nullptr)
                CPLAddXMLChild(&ours, copy_of(*other));
        }
        else if (name.starts_with("pamrasterband/") ||
                 (name.starts_with("metadata/") && CPLGetXMLNode(any, "format") == nullptr))
        {
            if (own == nullptr) // we have deleted all that it had, but they may have added more
            {
                CPLAddXMLChild(&ours, own = copy_of(*any));
                merge_changes(*own, own, nullptr);
            }
            merge_changes(*own, old, other);
        }
    }
}

} // namespace

// To tell the size of what a gzip holds, GDAL would inflate it and write a file beside it.
SideCar::SideCar(const std::vector<std::string> &files, const BandLabels &labels)
    : files_(mapped(files, without_vsigzip)), stamp_(stamp_of(files_)), labels_(&labels)
{
}

CPLXMLNode *SideCar::to_save(CPLXMLNode *entry) const
{
    if (entry == nullptr) // GDAL would delete the file, and the other entries with it
        entry = CPLCreateXMLNode(nullptr, CXT_Element, "PAMDataset");
    drop_unchanged_labels(*entry, *labels_, 0);
    for (CPLXMLNode *const band : children_named(*entry, "PAMRasterBand"))
    {
        drop_unchanged_labels(*band, *labels_, number_of(*band));
        if (band->psChild->psNext == nullptr) // nothing but its number
            drop_child(*entry, band);
    }
    CPLAddXMLAttributeAndValue(entry, kStampAttribute, stamp_().c_str());
    return entry;
}

CPLXMLNode *SideCar::load(const CPLXMLNode &saved, const std::string &path)
{
    known_ = still_true(saved, path);
    return known_.get();
}

bool SideCar::save(CPLXMLTreeCloser entry, const std::string &path, const std::string &key)
{
    const auto with_entry = [&]
    {
        CPLXMLTreeCloser document = parse_side_car(path);
        if (!document)
            document.reset(CPLCreateXMLNode(nullptr, CXT_Element, "PAMDataset"));
        CPLXMLNode &holder = holder_of(*CPLGetXMLNode(document.get(), "=PAMDataset"), key);
        CPLXMLTreeCloser merged(copy_of(*entry));
        if (CPLXMLNode *const saved = CPLGetXMLNode(&holder, "PAMDataset"))
        {
            merge_changes(*merged, known_.get(), still_true(*saved, path).get());
            drop_child(holder, saved);
        }
        CPLAddXMLChild(&holder, merged.release());
        return document;
    };
    if (!replace_side_car(path, with_entry))
        return false;
    known_ = std::move(entry);
    return true;
}

CPLXMLTreeCloser SideCar::still_true(const CPLXMLNode &saved, const std::string &path) const
{
    CPLXMLTreeCloser entry(CPLCreateXMLNode(nullptr, CXT_Element, "PAMDataset"));
    entry->psChild = CPLCloneXMLTree(saved.psChild);
    const char *const stamp = CPLGetXMLValue(&saved, kStampAttribute, nullptr);
    const bool is_outdated =
        stamp != nullptr
            ? *stamp == '\0' || stamp != stamp_()
            : is_any_newer(files_, path) || count_other_dates(*entry, labels_->items(0)) > 0;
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
    if (const Items own = labels_->items(0); count_other_dates(entry, own) > 1)
        drop_items(entry,
                   [&](const MetadataItem &item) { return own_value(own, item) != nullptr; });
    for (CPLXMLNode *const band : children_named(entry, "PAMRasterBand"))
    {
        // It overwrote these two on every open, so they never served a user.
        const Items own = labels_->items(number_of(*band));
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
