#include "steps/slabs/slab_planner.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

constexpr std::size_t kFewChannels = 16;
constexpr int kJumpsOfAComposite = 4; // any three or four channels may be shown as colours

bool contains(const Range &outer, const Range &inner)
{
    return outer.start <= inner.start && inner.last() <= outer.last();
}

} // namespace

SlabExtent SlabExtent::around(const Window &window)
{
    return {Range::between(window[0].start, window[0].last()),
            Range::between(window[2].start, window[2].last())};
}

bool SlabExtent::holds(const SlabExtent &other) const
{
    return contains(scanlines, other.scanlines) && contains(channels, other.channels);
}

bool SlabExtent::borders(const SlabExtent &other) const
{
    return channels.start <= other.channels.last() + 1 &&
           other.channels.start <= channels.last() + 1;
}

SlabPlanner::SlabPlanner(const ArrayInfo &cube, bool expects_all)
    : shape_(cube.shape()), chunk_depth_(cube.block[2]), element_size_(size_of(cube.type)),
      expects_all_(expects_all)
{
}

std::size_t SlabPlanner::bytes_of(const SlabExtent &slab) const
{
    return slab.scanlines.count * shape_[1] * slab.channels.count * element_size_;
}

bool SlabPlanner::is_wide(const SlabExtent &read) const
{
    const std::size_t count = read.channels.count;
    return count > std::max(kFewChannels, shape_[2] / 2) ||
           (count >= chunk_depth_ && chunk_depth_ > kFewChannels);
}

void SlabPlanner::observe(const SlabExtent &read)
{
    if (current_ && current_->channels.start == read.channels.start &&
        current_->channels.count == read.channels.count)
    {
        current_->scanlines =
            Range::between(std::min(current_->scanlines.start, read.scanlines.start),
                           std::max(current_->scanlines.last(), read.scanlines.last()));
        return;
    }
    previous_ = current_;
    current_ = read;
    if (previous_ && previous_->borders(read))
        jumps_ = 0;
}

bool SlabPlanner::is_scanning() const
{
    return expects_all_ || jumps_ >= kJumpsOfAComposite ||
           (previous_ && previous_->borders(*current_));
}

std::optional<SlabExtent> SlabPlanner::plan(const SlabExtent &read, std::size_t room)
{
    SlabExtent slab{{0, shape_[0], 1}, read.channels};
    if (!is_scanning())
    {
        ++jumps_;
        const bool is_small = read.channels.count <= kFewChannels && bytes_of(slab) <= room / 2;
        return is_small ? std::optional(slab) : std::nullopt;
    }

    const auto channels_that_fit = [&] { return room / bytes_of({slab.scanlines, Range{}}); };
    // The next channels are likely to be read over the same scanlines as the last.
    if (previous_ && contains(previous_->scanlines, read.scanlines) &&
        !(expects_all_ && channels_that_fit() >= shape_[2]))
        slab.scanlines = previous_->scanlines;
    const std::size_t count = channels_that_fit();
    if (count < read.channels.count)
        return std::nullopt;
    const std::size_t last = read.channels.last();
    if (count >= shape_[2])
        slab.channels = {0, shape_[2], 1};
    else if (previous_ && previous_->channels.start > read.channels.start &&
             read.channels.start > 0)
        slab.channels = Range::between(last - std::min(last, count - 1), last);
    else
        slab.channels.count = std::min(count, shape_[2] - read.channels.start);
    slab.channels = in_whole_chunks(slab.channels, read.channels);
    return slab;
}

/// Leaves a chunk that `channels` would only begin to the next slab, which must inflate it anyway.
Range SlabPlanner::in_whole_chunks(const Range &channels, const Range &needed) const
{
    const std::size_t end = channels.last() + 1;
    const std::size_t first_edge = ceil_div(channels.start, chunk_depth_) * chunk_depth_;
    const std::size_t last_edge = end == shape_[2] ? end : end / chunk_depth_ * chunk_depth_;
    return Range::between(first_edge <= needed.start ? first_edge : channels.start,
                          (last_edge > needed.last() ? last_edge : end) - 1);
}

} // namespace s5l1b
