#pragma once

#include "array/declaration.h"

namespace s5l1b
{

constexpr const char *kAerosolIndex = "aerosol_index";
/// In nm. Ozone hardly absorbs at either.
constexpr std::array<double, 2> kIndexWavelengths{354, 388};

/// The UV aerosol index, and its noise.
Declarations aerosol_indices();

} // namespace s5l1b
