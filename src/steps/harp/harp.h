#pragma once

#include "array/array_set.h"

// The three steps from a swath to a HARP product.

namespace s5l1b
{

constexpr const char *kHarpSpectral = "spectral"; ///< its dimension of channels

/// Gives a swath and its arrays the attributes of HARP's conventions. `path` is the granule's.
ArraySet with_harp_attributes(ArraySet swath, const std::string &path, const ReadContext &context);

/// The set with scanlines and pixels flattened to `time`, and no index coordinates.
ArraySet to_harp_layout(ArraySet swath);

/// A flattened set without the pixels that its selection rejects. Throws Miss if none is left.
ArraySet drop_rejected(ArraySet flattened, const ReadContext &context);

} // namespace s5l1b
