#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace s5l1b
{

enum class Resampling
{
    Nearest, ///< the pixel whose footprint holds the cell's centre
    Average  ///< the mean of the pixels, weighted by their overlap with the cell
};

/// Which of the pixels that hold a cell's centre a nearest map shows.
enum class Overlap
{
    First,
    Latest,
    Nadir ///< that with the smallest viewing zenith angle
};

constexpr std::size_t kLargestTile = 256; ///< cells a side

/// Says that a pixel feeds a cell of a tile.
struct Link
{
    std::uint32_t pixel : 31;  ///< scanline x pixels + pixel, in the cut swath
    std::uint32_t is_last : 1; ///< of those that feed this cell
    std::uint8_t row;
    std::uint8_t column;
    /// Where the cell's sums are kept until its last link. Later cells reuse the place.
    std::uint16_t slot;
};

/// What feeds one tile of a map, in the order of the pixels, so that values can stream through.
struct Links
{
    std::vector<Link> links;
    std::vector<float> shares; ///< of its cell, for each link; empty for Resampling::Nearest
    std::size_t slot_count = 0;
    /// The positions from the first to past the last link of each row, which speed up thin reads.
    std::vector<std::pair<std::uint32_t, std::uint32_t>> row_spans;

    std::size_t bytes() const
    {
        return links.size() * sizeof(Link) + shares.size() * sizeof(float) +
               row_spans.size() * sizeof(row_spans[0]);
    }
};

} // namespace s5l1b
