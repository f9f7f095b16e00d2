#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// The set as a HARP product: scanlines and pixels flattened to `time`, and no index coordinates.
ArraySet to_harp_layout(ArraySet swath);

} // namespace s5l1b
