#pragma once

#include "ground/sphere.h"

#include <cstdint>
#include <cstring>
#include <vector>

namespace s5l1b
{

/// Remembers the directions of the last few scanlines' corners, which four pixels share as a rule.
class CornerMemo
{
  public:
    /// The same as to_vector.
    Vector direction_of(float lon, float lat)
    {
        const std::uint64_t bits = bits_of(lon) << 32 | bits_of(lat);
        Entry &entry = entries_[bits * kGoldenRatio >> (64 - kSlotBits)];
        if (entry.bits != bits)
            entry = {bits, to_vector({lon, lat})};
        return entry.direction;
    }

  private:
    static constexpr int kSlotBits = 11;
    static constexpr std::uint64_t kGoldenRatio = 0x9e37'79b9'7f4a'7c15; // Fibonacci hashing

    struct Entry
    {
        std::uint64_t bits = 0;
        Vector direction{1, 0, 0}; ///< of longitude and latitude 0, whose bits those are
    };

    static std::uint64_t bits_of(float number)
    {
        std::uint32_t bits = 0;
        std::memcpy(&bits, &number, sizeof(bits));
        return bits;
    }

    std::vector<Entry> entries_ = std::vector<Entry>(std::size_t{1} << kSlotBits);
};

} // namespace s5l1b
