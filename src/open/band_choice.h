#pragma once

#include "catalogue/granules.h"
#include "open/channels.h"

namespace s5l1b
{

/// What one of several bands gives to the pixels that they have in common.
struct BandPart
{
    std::string band;
    std::optional<Channels> channels = {}; ///< none if it has no part in the spectrum
    std::vector<std::string> fields = {};  ///< of those that options name
};

struct BandChoice
{
    std::string band;  ///< whose pixels are used
    Channels channels; ///< this band's share of those asked for, or that of its parts
    std::vector<BandPart> parts = {}; ///< in the spectrum's order; none for a band alone
};

/// BAND if given, else the widest band that holds the wavelengths asked for, else the first; or for
/// BAND=all, each that holds some. A list, or wavelengths that no one band holds, give one choice
/// with parts. Throws an Error that names the band which does hold them.
std::vector<BandChoice> choose_bands(const Granules &granules, const Options &options);

/// The choice that has these bands as its parts. A channel that several hold goes to the widest.
BandChoice in_one_spectrum(const std::vector<BandChoice> &shares, const Channels &channels,
                           const Granules &granules);

/// Gives `choice` its pixels, and the bands that hold what WHERE, EXTRA and VARIABLE name. It keeps
/// no parts if one band does for all. Throws Error.
BandChoice with_partners(BandChoice choice, const Granules &granules, const Options &options);

} // namespace s5l1b
