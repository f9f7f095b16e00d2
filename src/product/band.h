#pragma once

#include "array/array_set.h"
#include "product/granule.h"

namespace s5l1b
{

enum class Lambda
{
    Calibrated,
    Nominal,
    Auto ///< calibrated, and nominal for the pixels that have none
};

/// The variables of one band, and the coordinates of its dimensions. Nothing large is read. An
/// array whose source is missing is left out; a source of the wrong shape or type is an Error.
ArraySet open_band(const Granule &granule, const std::string &band, Lambda lambda);

/// The same with only the array `wavelength`, to compare bands without opening all of each.
ArraySet open_band_wavelengths(const Granule &granule, const std::string &band, Lambda lambda);

} // namespace s5l1b
