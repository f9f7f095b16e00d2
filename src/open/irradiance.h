#pragma once

#include "derived/irradiance.h"
#include "open/host.h"
#include "open/options.h"
#include "product/granule.h"

namespace s5l1b
{

/// Finds the product that IRRADIANCE asks for and checks it against `swath`, which is the uncut
/// `band` of the granule at `path`, and gets the warnings. Null without that option.
std::shared_ptr<const Sunlight> open_sunlight(const Granule &granule, const std::string &path,
                                              const std::string &band, ArraySet &swath,
                                              const Options &options, const Host &host);

/// The masks that apply to the granule, and not to the sunlight alone.
std::vector<FlagMask> masks_of_granule(std::vector<FlagMask> masks, const Sunlight *sun);

} // namespace s5l1b
