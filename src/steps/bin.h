#pragma once

#include "array/array_set.h"
#include "steps/blocks.h"

namespace s5l1b
{

constexpr const char *kPixelCount = "pixel_count";

/// The set with a pixel for each block, and with `pixel_count`. An array combines, by its rule,
/// those of a block's values that are neither fill nor rejected. A block of rejected pixels is
/// rejected, and like them keeps all but its measurements. Flags are those of the samples that
/// were used, if any were.
ArraySet bin(ArraySet swath, const BlocksPtr &blocks);

} // namespace s5l1b
