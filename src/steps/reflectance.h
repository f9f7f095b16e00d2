#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// The sunlight that a swath is divided by.
struct Sunlight
{
    std::string path; ///< for messages
    ArraySet band;    ///< of an irradiance product, cut to one scanline
    /// For each pixel of the uncut swath, the pixel of `band` that has the same detector row.
    std::vector<std::size_t> rows;
};

/// The set with the irradiance at each sample's own wavelength and the reflectance, each with its
/// two uncertainties. The reflectance becomes the measurement.
ArraySet add_reflectance(ArraySet swath, Sunlight sunlight);

} // namespace s5l1b
