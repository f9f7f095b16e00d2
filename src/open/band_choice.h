#pragma once

#include "open/options.h"
#include "product/granule.h"

namespace s5l1b
{

/// The wavelengths that the pixels of one scanline reach. Empty for a band without any.
Interval span_of(const ArraySet &band);

/// BAND if given, else the widest band that holds the wavelengths asked for, else the first.
/// Throws an Error that names the band which does hold them.
std::string choose_band(const Granule &granule, const Options &options);

} // namespace s5l1b
