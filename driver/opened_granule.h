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

/// One band of a granule, as a dataset and all that it hands out share it and keep it alive.
struct OpenedGranule
{
    const std::string &path() const { return view.path(); }
    /// For a read that starts now. GDAL_CACHEMAX may have changed since the last.
    ReadContext start_read() const;
    /// "band2" with BAND=all, else "" for the root.
    std::string group_name() const { return view.options.band == kAll ? "band" + view.band : ""; }
    /// The same with one more stored variable. Null if the band has none of that name.
    std::shared_ptr<const OpenedGranule> with_stored_variable(const std::string &name) const;

    View view;
    Host host;
    std::shared_ptr<const OGRSpatialReference> srs; ///< a map's, with x first
    std::size_t threads = 1;                        ///< of a read
};

using OpenedGranulePtr = std::shared_ptr<const OpenedGranule>;

/// Applies the options to `file`, which is at `path`, and reports the warnings. Throws Error.
std::vector<OpenedGranulePtr> open_bands(const std::string &path, const File &file,
                                         const Options &options, Api api);

std::vector<std::string> files_of(const std::vector<OpenedGranulePtr> &bands);
/// Those that the bands share, and the options as they were given.
Attributes attributes_of(const std::vector<OpenedGranulePtr> &bands);

CPLStringList string_list(const std::vector<std::string> &texts);

/// Gives `object` the attributes as metadata, without marking a side-car file as changed.
void set_metadata(GDALMajorObject &object, const Attributes &attributes, const char *domain = "");

} // namespace s5l1b
