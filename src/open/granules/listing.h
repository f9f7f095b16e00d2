#pragma once

#include "product/family.h"
#include "steps/timeline.h"

namespace s5l1b
{

/// A file that may be a granule.
struct FoundFile
{
    std::string path;
    std::optional<OfficialName> official;
};

/// The files of a folder or a pattern.
struct FoundFiles
{
    /// None if `path` is neither. Officially named products are found only if they are of Level
    /// 1B and may have scanlines in `period`. Throws Error.
    static std::optional<FoundFiles> at(const std::string &path, const Period &period);

    /// The one that should give a repeated scanline comes first.
    std::vector<FoundFile> files;
    std::vector<std::string> closed_folders; ///< that may hold more, and may not be read
    /// Whether the period rules out officially named radiance products, or irradiance products.
    bool has_other_radiance = false;
    bool has_other_irradiance = false;
    std::string folder;  ///< that holds them all
    std::string pattern; ///< the rest of the path, if any
};

/// Whether the name ends as those of granules and their zips do.
bool has_granule_ending(const std::string &name);

} // namespace s5l1b
