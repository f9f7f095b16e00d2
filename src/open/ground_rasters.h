#pragma once

#include "open/host.h"
#include "open/options.h"

namespace s5l1b
{

/// The rasters that ELEVATION and SAMPLE name; null without the option.
struct GroundRasters
{
    /// Throws Error.
    GroundRasters(const Options &options, const Host &host);

    /// Offers the surface pressure, and lists SAMPLE's bands. `swath` is cut, and its key is that
    /// of the values. Throws Error.
    void add_to(ArraySet &swath, const Options &options) const;

    Elevation elevation;
    GroundRasterPtr sample;
    /// All that they read, each with a key that names its contents.
    std::vector<std::pair<std::string, CacheKey>> files;
};

} // namespace s5l1b
