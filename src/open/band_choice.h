#pragma once

#include "catalogue/granules.h"
#include "open/channels.h"

namespace s5l1b
{

struct BandChoice
{
    std::string band;
    Channels channels;
};

/// BAND if given, else the widest band that holds the wavelengths asked for, else the first; or for
/// BAND=all, each that holds some. Throws an Error that names the band which does hold them.
std::vector<BandChoice> choose_bands(const Granules &granules, const Options &options,
                                     const Channels &channels);

} // namespace s5l1b
