#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// The set with each cube interpolated linearly, in each pixel's own wavelengths, at `wavelengths`
/// (nm, in any order). They become the coordinate `wavelength` of the spectral dimension.
ArraySet interpolate_to(ArraySet swath, const std::vector<double> &wavelengths);

} // namespace s5l1b
