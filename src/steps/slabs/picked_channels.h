#pragma once

#include "array/array.h"

namespace s5l1b
{

/// The cube of just these `channels`, which rise. One pass over the chunks gives all of them.
ArrayPtr picked_channels(ArrayPtr cube, const std::vector<std::size_t> &channels);

} // namespace s5l1b
