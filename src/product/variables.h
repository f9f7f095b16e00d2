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
};

/// In the order in which they are listed.
const std::vector<BandVariable> &variables_of(const Family &family, const Product &product);

} // namespace s5l1b
