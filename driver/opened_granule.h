#pragma once

#include "gdal_compat.h"
#include "open/pipeline.h"

namespace s5l1b
{

enum class Api
{
    Classic,
    Multidimensional,
    Vector
};

/// What a dataset, its bands, its group and its arrays share, and keep alive.
struct OpenedGranule
{
    const std::string &path() const { return view.path(); }
    /// For a read that starts now. GDAL_CACHEMAX may have changed since the last.
    ReadContext start_read() const;

    View view;
    Host host;
    std::shared_ptr<const OGRSpatialReference> srs; ///< a map's, with x first
};

using OpenedGranulePtr = std::shared_ptr<const OpenedGranule>;

/// Applies the options and reports the warnings. Throws Error.
OpenedGranulePtr open_granule(const std::string &path, const Options &options, Api api);

CPLStringList string_list(const std::vector<std::string> &texts);

/// Gives `object` the attributes as metadata, without marking a side-car file as changed.
void set_metadata(GDALMajorObject &object, const Attributes &attributes, const char *domain = "");

} // namespace s5l1b
