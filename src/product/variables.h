#pragma once

#include "product/family.h"

namespace s5l1b
{

/// How a value and its two uncertainties are named and combined.
struct Estimate
{
    Role role;
    const char *suffix;
    const char *prefix; ///< of the description
    Combine combine;

    std::string name_of(const std::string &value) const { return value + suffix; }
    ArrayInfo info_of(const std::string &value, std::string unit,
                      const std::string &description) const;
};

inline constexpr Estimate kValue{Role::Measurement, "", "", Combine::Mean};
inline constexpr Estimate kSystematicUncertainty{Role::SystematicUncertainty,
                                                 "_uncertainty_systematic",
                                                 "systematic uncertainty of the ", Combine::Mean};
inline constexpr Estimate kRandomUncertainty{Role::RandomUncertainty, "_uncertainty_random",
                                             "random uncertainty of the ", Combine::Quadrature};
inline constexpr std::array kEstimates{kValue, kSystematicUncertainty, kRandomUncertainty};

/// What users see of a variable, without dimensions yet, and how a family's files give it.
struct BandVariable
{
    ArrayInfo info;
    Formula formula;
    StoredAt source; ///< without a path if the formula reads no variable
};

/// In the order in which they are listed.
const std::vector<BandVariable> &variables_of(const Family &family, const Product &product);

/// Lists all that a band's groups store, under the file's own names. Of two variables with one
/// name, the first in the order of their groups has it. Each is in its own type, unpacked, and
/// repeated to (scanline, pixel[, channel]) unless it is a scalar. One that is sound but can't be
/// shown is absent.
///
/// `spectra` is the full path of the band's main variable, or "". `dimensions` are its scanlines,
/// pixels and channels, as far as it has them.
Offers other_variables(const File &file, const std::string &group, const std::string &spectra,
                       const std::vector<Dimension> &dimensions);

} // namespace s5l1b
