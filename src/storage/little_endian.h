#pragma once

#include <cstddef>
#include <cstdint>

namespace s5l1b
{

/// An unsigned number of `width` bytes, as HDF5's own structures store it.
inline std::uint64_t little_endian(const std::byte *bytes, std::size_t width)
{
    std::uint64_t value = 0;
    while (width-- > 0)
        value = value << 8 | std::to_integer<std::uint64_t>(bytes[width]);
    return value;
}

} // namespace s5l1b
