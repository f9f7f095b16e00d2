#include "steps/blocks.h"

#include <algorithm>
#include <numeric>

namespace s5l1b
{
namespace
{

std::vector<Range> blocks_along(std::size_t length, const std::vector<std::size_t> &gaps,
                                std::size_t side)
{
    std::vector<Range> blocks;
    for (const Range &stretch : split_at(gaps, {0, length}))
        for (std::size_t done = 0; done < stretch.count; done += side)
            blocks.push_back(stretch.part(done, std::min(side, stretch.count - done)));
    return blocks;
}

Range blocks_round(const Range &part, const std::vector<Range> &blocks)
{
    const auto block_with = [&](std::size_t index)
    { return *std::ranges::lower_bound(blocks, index, {}, &Range::last); };
    return hull(block_with(part.start), block_with(part.last()));
}

} // namespace

Blocks::Blocks(const ArraySet &swath, BlockSize block_size) : size(block_size)
{
    const Shape shape = swath.require(Role::Index)->info().shape();
    scanlines = blocks_along(shape[0], swath.gaps, size.scanlines);
    pixels = blocks_along(shape[1], {}, size.pixels);
}

SwathWindow Blocks::widened(const SwathWindow &window) const
{
    return {blocks_round(window.scanlines, scanlines), blocks_round(window.pixels, pixels)};
}

ArrayInfo Blocks::shrunk(ArrayInfo array) const
{
    const auto shrink = [&](Axis axis, std::size_t side, std::size_t count)
    {
        const std::optional<std::size_t> position = array.position_of(axis);
        if (!position)
            return;
        // So many blocks end where a chunk does.
        const auto in_step_with = [&](std::size_t chunk) { return chunk / std::gcd(chunk, side); };
        std::size_t &block = array.block[*position];
        std::size_t &piece = array.piece[*position];
        const std::size_t unit = in_step_with(std::min(block, piece));
        piece = std::min(count, ceil_div(piece, side * unit) * unit);
        block = std::min(count, in_step_with(block));
        array.dimensions[*position].size = count;
    };
    shrink(Axis::Scanline, size.scanlines, scanlines.size());
    shrink(Axis::Pixel, size.pixels, pixels.size());
    return array;
}

Window Blocks::under(const Window &window) const
{
    return {hull(scanlines[window[0].start], scanlines[window[0].last()]),
            hull(pixels[window[1].start], pixels[window[1].last()])};
}

ArrayPtr computed_by_block_rows(const ArrayInfo &unbinned, const BlocksPtr &blocks,
                                BlockRowComputation computation)
{
    const auto compute = [blocks, computation = std::move(computation), type = unbinned.type](
                             const Window &window, void *values, const ReadContext &context)
    {
        const std::size_t first_pixel = blocks->pixels[window[1].start].start;
        std::vector<Range> columns;
        for (const std::size_t column : window[1].indices())
            columns.push_back(
                {blocks->pixels[column].start - first_pixel, blocks->pixels[column].count});
        const Target target = Target::dense(values, shape_of(window), type);
        Window row = window;
        for (std::size_t i = 0; i < window[0].count; ++i)
        {
            row[0] = {window[0].at(i)};
            computation(row, blocks->under(row), columns, target.at({i}).data,
                        context.with(Reuse::Likely)); // the next row may be in the same chunks
        }
    };
    return computed_array(blocks->shrunk(unbinned), compute);
}

} // namespace s5l1b
