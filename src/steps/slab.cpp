#include "steps/slab.h"

#include "array/piece_memo.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

/// The cube of just these `channels`. One pass over the chunks gives all of them.
ArrayPtr picked_channels(const ArrayPtr &cube, const std::vector<std::size_t> &channels)
{
    ArrayInfo info = cube->info();
    info.dimensions[2].size = info.block[2] = info.piece[2] = channels.size();
    const auto pick = [&](const Window &window, void *values, ReadContext context)
    {
        PieceMemo memo(element_count(cube->info().piece));
        context.memo = &memo;
        const Target all = Target::dense(values, shape_of(window), cube->info().type);
        const auto is_apart = [&](std::size_t i) { return channels[i] != channels[i - 1] + 1; };
        for (const Range &run : split_where({0, channels.size()}, is_apart))
            cube->read({window[0], window[1], {channels[run.start], run.count}},
                       all.at({0, 0, run.start}), context);
    };
    return computed_array(std::move(info), pick);
}

} // namespace

Slab::Slab(const ArrayInfo &cube, const Range &scanlines, std::vector<std::size_t> channels,
           std::shared_ptr<void> keeper)
    : scanlines_(scanlines), channels_(std::move(channels)), keeper_(std::move(keeper)),
      filled_(scanlines.count)
{
    const Shape shape{channels_.size(), scanlines.count, cube.dimensions[1].size};
    values_ = Bytes(element_count(shape) * size_of(cube.type));
    const Strides strides = dense_strides(shape, size_of(cube.type));
    layout_ = {values_.data(), {strides[1], strides[2], strides[0]}, nullptr};
}

bool Slab::holds(const Window &window) const
{
    return scanlines_.holds(window[0]) && window[2].is_among(channels_);
}

void Slab::read(const ArrayPtr &cube, const Window &window, const Target &target,
                const ReadContext &context)
{
    const std::lock_guard lock(mutex_);
    const Range &wanted = window[0];
    for (std::size_t first = 0, end = 0; first < wanted.count; first = ++end)
    {
        while (end < wanted.count && !filled_[wanted.at(end) - scanlines_.start])
            ++end;
        if (end > first)
            load(cube, wanted.part(first, end - first),
                 context.for_part(first, end - first, wanted.count));
    }

    Window own = window;
    own[0].start -= scanlines_.start;
    own[2].count = is_scattered() ? 1 : window[2].count;
    for (std::size_t i = 0; i < window[2].count; i += own[2].count)
    {
        own[2].start = static_cast<std::size_t>(
            std::ranges::lower_bound(channels_, window[2].at(i)) - channels_.begin());
        copy_window(layout_, cube->info().type, own, target.at({0, 0, i}));
    }
}

void Slab::load(const ArrayPtr &cube, Range scanlines, const ReadContext &context)
{
    if (const std::size_t side = cube->info().block[0]; scanlines.step <= side) // to whole chunks
        scanlines =
            Range::between(std::max(scanlines.start / side * side, scanlines_.start),
                           std::min(scanlines.last() / side * side + side - 1, scanlines_.last()));
    const Window window{scanlines,
                        {0, cube->info().dimensions[1].size},
                        {is_scattered() ? 0 : channels_[0], channels_.size()}};
    Target place = layout_.at({scanlines.start - scanlines_.start});
    place.strides = stepped(place.strides, window);
    (is_scattered() ? picked_channels(cube, channels_) : cube)
        ->read(window, place, context.with(Reuse::Never));
    for (std::size_t i = 0; i < scanlines.count; ++i)
        filled_[scanlines.at(i) - scanlines_.start] = true;
}

} // namespace s5l1b
