#include "steps/slabs/slab.h"

#include <algorithm>

namespace s5l1b
{

Slab::Slab(const ArrayInfo &cube, const SlabExtent &extent)
    : extent_(extent), width_(cube.dimensions[1].size), filled_(extent.scanlines.count)
{
    const Shape shape{extent.channels.count, extent.scanlines.count, width_};
    values_ = Bytes(element_count(shape) * size_of(cube.type));
    const Strides strides = dense_strides(shape, size_of(cube.type));
    layout_ = {values_.data(), {strides[1], strides[2], strides[0]}, nullptr};
}

void Slab::read(const Array &cube, const Window &window, const Target &target,
                const ReadContext &context)
{
    const std::lock_guard lock(mutex_);
    load_missing(cube, window[0], context);
    const Target first = layout_.at({window[0].start - extent_.scanlines.start, window[1].start,
                                     window[2].start - extent_.channels.start});
    copy_strided(first.data, cube.info().type, stepped(first.strides, window), shape_of(window),
                 target);
}

void Slab::load_missing(const Array &cube, const Range &scanlines, const ReadContext &context)
{
    const auto is_filled = [&](std::size_t position)
    { return filled_[scanlines.at(position) - extent_.scanlines.start]; };
    for (std::size_t first = 0; first < scanlines.count; ++first)
    {
        std::size_t end = first;
        while (end < scanlines.count && !is_filled(end))
            ++end;
        if (end > first)
            load(cube, widened_to_chunks(scanlines.part(first, end - first), cube),
                 context.for_part(first, end - first, scanlines.count));
        first = end;
    }
}

Range Slab::widened_to_chunks(const Range &scanlines, const Array &cube) const
{
    const std::size_t side = cube.info().block[0];
    if (scanlines.step > side)
        return scanlines;
    const std::size_t first = std::max(scanlines.start / side * side, extent_.scanlines.start);
    const std::size_t end =
        std::min((scanlines.last() / side + 1) * side, extent_.scanlines.last() + 1);
    return {first, end - first, 1};
}

void Slab::load(const Array &cube, const Range &scanlines, const ReadContext &context)
{
    const Window window{scanlines, {0, width_, 1}, extent_.channels};
    Target place = layout_.at({scanlines.start - extent_.scanlines.start});
    place.strides = stepped(place.strides, window);
    cube.read(window, place, context.with(Reuse::Never));
    for (std::size_t i = 0; i < scanlines.count; ++i)
        filled_[scanlines.at(i) - extent_.scanlines.start] = true;
}

} // namespace s5l1b
