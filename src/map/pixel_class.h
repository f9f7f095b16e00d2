#pragma once

#include "array/array_set.h"

namespace s5l1b
{

/// Of the pixels over a cell, a map prefers those of the lowest class.
enum class PixelClass : std::uint8_t
{
    HighSun = 1, ///< or an unknown one
    LowSun,
    Night,
    Masked
};

/// The class of each pixel. It reads no spectrum, so all arrays of a cell show the same pixel.
ArrayPtr pixel_classes(const ArraySet &swath);

} // namespace s5l1b
