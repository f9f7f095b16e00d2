#pragma once

#include "derived/irradiance.h"
#include "open/granules/source.h"

namespace s5l1b
{

/// For each of `granules`, which are uncut and in order of time, the product that IRRADIANCE asks
/// for; null without that option. Their swaths get the warnings.
std::vector<std::shared_ptr<const Sunlight>> open_sunlight(std::vector<GranuleBand> &granules,
                                                           const std::string &band,
                                                           const Options &options,
                                                           const Host &host);

/// The masks that apply to the granule, and not to the sunlight alone.
std::vector<FlagMask> masks_of_granule(std::vector<FlagMask> masks, const Sunlight *sun);

} // namespace s5l1b
