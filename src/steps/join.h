#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// Consecutive scanlines of one granule.
struct SwathPart
{
    std::string path;
    ArraySet swath;
};

/// The arrays of the parts' scanlines in turn. They have the same numbers of pixels and channels. A
/// variable that some lack is fill there, and a scalar has a value for each pixel.
ArraySet join_swaths(std::vector<SwathPart> parts);

/// Those on which all agree, and the first one's start and the last one's end.
Attributes join_attributes(const std::vector<const Attributes *> &all);

inline constexpr std::array kJoinedNumbers{"granule", "scanline"};
/// Lists `granule`, and gives `scanline` new values. Both have one for each scanline.
void number_joined(ArraySet &joined, const std::vector<double> &granules,
                   const std::vector<double> &scanlines);

} // namespace s5l1b
