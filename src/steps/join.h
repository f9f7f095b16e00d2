#pragma once

#include "array/array_set.h"
#include "array/views.h"

namespace s5l1b
{

/// Consecutive scanlines of one granule.
struct SwathPart
{
    Origin origin;
    std::size_t granule; ///< its number among those that are joined
    ArraySet swath;
};

/// One swath of the parts' scanlines in turn, with a `scanline` that counts through it, and the
/// array `granule`. A variable that some lack is fill there, and a scalar has a value for each
/// pixel. Throws an Error that names two files if their pixels or channels differ in number.
ArraySet join_swaths(std::vector<SwathPart> parts);

} // namespace s5l1b
