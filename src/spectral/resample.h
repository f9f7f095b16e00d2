#pragma once

#include "array/array_set.h"
#include "spectral/sampling.h"

namespace s5l1b
{

constexpr const char *kSpectralCoverage = "spectral_coverage";

/// The set with each cube resampled in each pixel's own wavelengths, by the cube's rule for
/// combining. The centres become the coordinate `wavelength` of the spectral dimension. In an
/// average an array's `weighted_by` applies, and the set gains kSpectralCoverage.
ArraySet resample(ArraySet swath, const Sampling &sampling);

/// The only channel of `cube`, or its first, by scanline and pixel.
ArrayPtr first_channel_of(const ArrayPtr &cube);

} // namespace s5l1b
