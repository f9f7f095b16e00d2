#pragma once

#include "open/band_choice.h"

namespace s5l1b
{

/// The choice that has these bands as its parts. A channel that several hold goes to the widest.
BandChoice in_one_spectrum(const std::vector<BandChoice> &shares, const Channels &channels,
                           const Granules &granules, Lambda lambda);

/// Gives `choice` its pixels, and the bands that hold what WHERE, EXTRA and VARIABLE name. It keeps
/// no parts if one band does for all. Throws Error.
BandChoice with_partners(BandChoice choice, const Granules &granules, const Options &options);

} // namespace s5l1b
