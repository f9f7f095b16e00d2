#pragma once

#include "open/granules/listing.h"
#include "open/host.h"
#include "open/view.h"

namespace s5l1b
{

enum class Purpose
{
    Raster, ///< one band, and one array of it
    Arrays,
    Layers ///< always a swath, with its footprints, and BBOX may meet nothing
};

/// Opens the file at `path`, or else the `files` that it stands for, and runs the steps that the
/// options ask for: on one band, or for BAND=all on each that has something to show. Throws Error.
std::vector<View> open_views(const std::string &path, Options options, const Host &host,
                             Purpose purpose, const std::optional<FoundFiles> &files = {});

} // namespace s5l1b
