#pragma once

#include "array/array_set.h"

namespace s5l1b
{

struct BlockSize
{
    std::size_t scanlines = 1;
    std::size_t pixels = 1;
};

/// The rectangles of pixels that BIN joins. They fill the swath.
struct Blocks
{
    /// They are counted afresh after each gap. The last of a stretch may be smaller.
    Blocks(const ArraySet &swath, BlockSize block_size);

    BlockSize size;
    std::vector<Range> scanlines; ///< of each row of blocks
    std::vector<Range> pixels;    ///< of each column of blocks

    /// The smallest window of whole blocks that holds this one.
    SwathWindow widened(const SwathWindow &window) const;
    /// `array` with an element for each block, in pieces that share no chunk of its own.
    ArrayInfo shrunk(ArrayInfo array) const;
    /// The scanlines and pixels from the first to the last block of `window`.
    Window under(const Window &window) const;
};

using BlocksPtr = std::shared_ptr<const Blocks>;

/// Writes the values of `window`, which lies in one row of blocks. Their pixels are in `under`, and
/// `columns` has those of each block, counted from its start.
using BlockRowComputation =
    std::function<void(const Window &window, const Window &under, const std::vector<Range> &columns,
                       void *values, const ReadContext &context)>;

/// An array over `blocks`, described like `unbinned`, that is computed a row of blocks at a time.
ArrayPtr computed_by_block_rows(const ArrayInfo &unbinned, const BlocksPtr &blocks,
                                BlockRowComputation computation);

} // namespace s5l1b
