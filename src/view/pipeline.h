#pragma once

#include "options/options.h"

namespace s5l1b
{

/// What only the host can tell.
struct Host
{
    ReadContext context;
    std::string crs_wkt; ///< Options::crs, resolved; for a map only
    std::vector<std::string> proj_search_paths;
};

/// A granule with the open options applied: all that GDAL's APIs show.
struct View
{
    ArraySet arrays; ///< in the layout asked for
    ArraySet swath;  ///< the same before the layout
    /// Cut like `swath`. Null where nothing needed them, or where BBOX meets none.
    std::shared_ptr<const Footprints> footprints;
    std::shared_ptr<const Map> map;
    /// The options that shape the values, defaults included.
    OptionTexts options_in_force;
};

/// band -> window -> mask -> wavelengths -> layout
View open_view(const Granule &granule, const Options &options, const Host &host);

/// The same for vector layers: always a swath, with its footprints, and BBOX may meet nothing.
View open_vector_view(const Granule &granule, Options options, const Host &host);

} // namespace s5l1b
