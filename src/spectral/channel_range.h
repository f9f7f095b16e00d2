#pragma once

#include "array/spectral_axis.h"
#include "base/error.h"

namespace s5l1b
{

class NoChannelInRange : public Error
{
  public:
    using Error::Error;
};

/// The channels from the lowest to the highest that lies in `range` in any pixel.
/// Throws NoChannelInRange if none does.
Range channels_in(const SpectralAxis &axis, const Interval &range, const ReadContext &context);

} // namespace s5l1b
