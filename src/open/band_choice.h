#pragma once

#include "open/channels.h"
#include "open/granules/source.h"

namespace s5l1b
{

/// The wavelengths that the pixels of one scanline reach. Empty for a band without any.
Interval span_of(const ArraySet &band);

struct BandChoice
{
    std::string band;
    Channels channels;
};

/// BAND if given, else the widest band that holds the wavelengths asked for, else the first; or for
/// BAND=all, each that holds some. Throws an Error that names the band which does hold them.
std::vector<BandChoice> choose_bands(const Source &source, const Options &options,
                                     const Channels &channels);

} // namespace s5l1b
