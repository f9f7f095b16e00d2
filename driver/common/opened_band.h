#pragma once

#include "common/gdal_compat.h"
#include "open/pipeline.h"

namespace s5l1b
{

/// One band of a granule, as a dataset and all that it hands out share it and keep it alive.
struct OpenedBand
{
    const std::string &path() const { return view.path; }
    /// For a read that starts now. GDAL_CACHEMAX may have changed since the last.
    ReadContext start_read() const;
    /// "band2" with BAND=all, else "" for the root.
    std::string group_name() const { return view.options.band == kAll ? "band" + view.band : ""; }

    View view;

    std::shared_ptr<const OGRSpatialReference> srs; ///< a map's, with x first
    std::size_t threads = 1;                        ///< of a read
    std::shared_ptr<const void> secrets = {};       ///< see keep_secrets_of()
};

using OpenedBandPtr = std::shared_ptr<const OpenedBand>;

/// Makes the cache's budget half of what GDAL_CACHEMAX is now.
void follow_cache_max();

std::vector<std::string> files_of(const std::vector<OpenedBandPtr> &bands);
/// Those that the bands share, and the options as they were given.
Attributes attributes_of(const std::vector<OpenedBandPtr> &bands);

CPLStringList string_list(const std::vector<std::string> &texts);

struct MetadataItem
{
    std::string domain;
    std::string name;
    std::string value;
};

std::vector<MetadataItem> items_of(const Attributes &attributes);

/// Gives `object` those that it lacks, without marking a side-car file as changed.
void add_missing_items(GDALMajorObject &object, const std::vector<MetadataItem> &items);

} // namespace s5l1b
