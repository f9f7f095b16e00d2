#pragma once

#include "gdal_compat.h"
#include "view/pipeline.h"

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
    /// Applies the options and reports the warnings. Throws Error.
    OpenedGranule(std::string file_path, Options open_options, Api api);

    std::string path; ///< as the user gave it
    Options options;
    Granule granule;
    std::unique_ptr<OGRSpatialReference> srs; ///< a map's, with x first
    ReadContext context;
    View view;
};

using OpenedGranulePtr = std::shared_ptr<const OpenedGranule>;

/// Gives `object` the attributes as metadata, without marking a side-car file as changed.
void set_metadata(GDALMajorObject &object, const Attributes &attributes, const char *domain = "");

} // namespace s5l1b
