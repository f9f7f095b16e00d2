#pragma once

#include "array/declaration.h"

namespace s5l1b
{

constexpr const char *kIrradiance = "photon_irradiance";

/// The sunlight that a swath is divided by.
struct Sunlight
{
    std::string path; ///< for messages
    ArraySet band;    ///< of an irradiance product, cut to one scanline
    /// For each pixel of the uncut swath, the pixel of `band` that has the same detector row.
    std::vector<std::size_t> rows;
};

/// For an uncut granule: the irradiance at each sample's own wavelength, and its uncertainties.
/// `sun` is null without IRRADIANCE.
Declarations irradiances(const std::shared_ptr<const Sunlight> &sun);

} // namespace s5l1b
