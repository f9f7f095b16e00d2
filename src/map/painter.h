#pragma once

#include "array/array.h"
#include "map/links.h"

namespace s5l1b
{

/// The cells of one tile that a read wants.
struct TilePart
{
    std::shared_ptr<const Links> links; ///< only those of wanted cells
    /// In bytes from the start of the target, for each row and column of the tile.
    std::vector<std::ptrdiff_t> row_offsets;
    std::vector<std::ptrdiff_t> column_offsets;
};

/// Some tiles of the map `result`, which shows `source`.
struct Painting
{
    const Array &source;
    const ArrayInfo &result;
    Resampling resampling;
    std::vector<TilePart> parts = {};
};

/// What a read may hold of links, and again of sums.
std::size_t scratch_limit();

/// Streams the values of pixels through the links into a (channel, row, column) `target`.
void paint(const Painting &job, const Range &channels, const Target &target,
           const ReadContext &context);

} // namespace s5l1b
