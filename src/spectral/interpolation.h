#pragma once

#include "spectral/resample.h"

namespace s5l1b
{

/// Linear interpolation at `wavelengths`. Outside a pixel's own, or beside fill, there is no value.
std::shared_ptr<const Sampling> interpolation_at(std::vector<double> wavelengths);

} // namespace s5l1b
