#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// The set with every array cut to `range`, whose step is 1.
ArraySet cut_along(ArraySet swath, Axis axis, const Range &range);
/// The set with just these runs of scanlines, which rise, and with gaps between them.
ArraySet take_scanlines(ArraySet swath, const std::vector<Range> &runs);

} // namespace s5l1b
