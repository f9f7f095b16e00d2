#pragma once

#include "array/declaration.h"

namespace s5l1b
{

/// The reflectance, which becomes the measurement, and its two uncertainties.
Declarations reflectances();

/// Pi, in the units of the two. Throws an Error if those don't go together.
double reflectance_factor(const ArrayInfo &radiance, const ArrayInfo &irradiance);

} // namespace s5l1b
