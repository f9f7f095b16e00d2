#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// Gives a swath and its arrays the attributes of HARP's conventions. `path` is the granule's.
ArraySet with_harp_attributes(ArraySet swath, const std::string &path, const ReadContext &context);

} // namespace s5l1b
