#pragma once

#include "array/attribute.h"
#include "common/gdal_compat.h"
#include "raster/file_stamp.h"

#include <functional>

namespace s5l1b
{

struct MetadataItem
{
    std::string domain;
    std::string name;
    std::string value;
};

std::vector<MetadataItem> items_of(const Attributes &attributes);

/// Gives `object` those that it lacks, without marking a side-car file as changed.
void add_missing_items(GDALMajorObject &object, const std::vector<MetadataItem> &items);

/// What the driver itself says of a dataset or a band.
struct OwnLabels
{
    std::string description;
    std::vector<MetadataItem> items;
};

/// Keeps a dataset's entry in a .aux.xml to what is true. The entry holds what a user has set,
/// which stays, and statistics, which last while the files do. The driver's own labels stay out.
class SideCar
{
  public:
    /// labels(0) are the dataset's, and labels(n) those of band n, if there is one.
    SideCar(std::vector<std::string> files, std::function<OwnLabels(int)> labels);

    /// Takes GDAL's entry, or null, and returns the one to save.
    CPLXMLNode *to_save(CPLXMLNode *entry) const;
    /// The part of a saved entry that still holds. `path` is the side-car's.
    CPLXMLNode *load(const CPLXMLNode &saved, const std::string &path);
    bool has_entry() const { return known_ != nullptr; }
    /// Saves `entry` under `key`, with what others have saved since it was loaded. Where both
    /// changed one item, ours wins. False if there can be no Draft of `path`. Throws Error.
    bool save(CPLXMLTreeCloser entry, const std::string &path, const std::string &key);

  private:
    CPLXMLTreeCloser still_true(const CPLXMLNode &saved, const std::string &path) const;
    void drop_labels_of_1_0(CPLXMLNode &entry, bool is_outdated) const;

    CPLXMLTreeCloser known_{nullptr}; ///< the dataset's entry, as it was last loaded or saved
    FileStamp stamp_;
    std::function<OwnLabels(int)> labels_;
};

} // namespace s5l1b
