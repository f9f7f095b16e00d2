#pragma once

#include "array/spectral_axis.h"

namespace s5l1b
{

/// The channels from the lowest to the highest that lies in `range` in any pixel.
/// Throws an Error if none does.
Range channels_in(const SpectralAxis &axis, const Interval &range, const ReadContext &context);

} // namespace s5l1b
