#pragma once

#include "array/declaration.h"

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

/// How a value and its two uncertainties are named and combined.
struct Estimate
{
    Role role;
    const char *suffix;
    const char *prefix; ///< of the description
    Combine combine;

    ArrayInfo info_of(const std::string &name, std::string unit, const char *description) const;
    std::string irradiance_name() const { return std::string("photon_irradiance") + suffix; }
};

inline constexpr Estimate kValueAndUncertainties[] = {
    {Role::Measurement, "", "", Combine::Mean},
    {Role::SystematicUncertainty, "_uncertainty_systematic", "systematic uncertainty of the ",
     Combine::Mean},
    {Role::RandomUncertainty, "_uncertainty_random", "random uncertainty of the ",
     Combine::Quadrature},
};

/// For an uncut granule: the irradiance at each sample's own wavelength, and its uncertainties.
/// `sun` is null without IRRADIANCE.
Declarations irradiances(const std::shared_ptr<const Sunlight> &sun);

} // namespace s5l1b
