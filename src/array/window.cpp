#include "array/window.h"

#include <algorithm>
#include <numeric>

namespace s5l1b
{

bool Range::is_among(const std::vector<std::size_t> &rising) const
{
    return std::ranges::all_of(indices(), [&](std::size_t index)
                               { return std::ranges::binary_search(rising, index); });
}

std::vector<std::size_t> Range::indices() const
{
    std::vector<std::size_t> all(count);
    for (std::size_t position = 0; position < count; ++position)
        all[position] = at(position);
    return all;
}

Range hull(const Range &a, const Range &b)
{
    if (a.count == 0 || b.count == 0)
        return a.count == 0 ? b : a;
    return Range::between(std::min(a.start, b.start), std::max(a.last(), b.last()));
}

std::vector<Range> split_at(const std::vector<std::size_t> &gaps, const Range &range)
{
    std::vector<Range> parts;
    for (std::size_t done = 0; done < range.count; done += parts.back().count)
    {
        const auto next = std::ranges::upper_bound(gaps, range.at(done));
        parts.push_back(range.part(
            done, (next == gaps.end() ? range.count : range.count_before(*next)) - done));
    }
    return parts;
}

std::size_t part_holding(const std::vector<std::size_t> &starts, std::size_t index)
{
    return static_cast<std::size_t>(std::ranges::upper_bound(starts, index) - starts.begin() - 1);
}

std::vector<Portion> portions_of(const std::vector<std::size_t> &starts, const Range &range)
{
    const auto portion = [&](const Range &share)
    {
        const std::size_t part = part_holding(starts, share.start);
        const Range own{share.start - starts[part], share.count, share.step};
        return Portion{part, range.count_before(share.start), own};
    };
    return mapped(split_at(starts, range), portion);
}

Window whole(const Shape &shape)
{
    return mapped(shape, [](std::size_t size) { return Range{0, size}; });
}

Shape shape_of(const Window &window)
{
    return mapped(window, &Range::count);
}

std::size_t element_count(const Shape &shape)
{
    return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies());
}

std::size_t element_count(const Window &window)
{
    return element_count(shape_of(window));
}

Tiling::Tiling(const Window &window, const Shape &tile_shape, Order order)
    : window_(window), tile_shape_(tile_shape), order_(order)
{
    for (std::size_t axis = 0; axis < window.size(); ++axis)
    {
        const Range &range = window[axis];
        const std::size_t side = tile_shape[axis];
        counts_.push_back(range.step >= side ? range.count
                                             : range.last() / side - range.start / side + 1);
    }
}

Tile Tiling::operator[](std::size_t number) const
{
    const std::size_t rank = window_.size();
    Tile tile{Shape(rank), Window(rank), Shape(rank)};
    for (std::size_t turn = 0; turn < rank; ++turn)
    {
        const std::size_t axis = order_ == Order::FirstAxisFastest ? turn : rank - 1 - turn;
        const std::size_t nth = number % counts_[axis];
        number /= counts_[axis];

        const Range &range = window_[axis];
        const std::size_t side = tile_shape_[axis];
        const std::size_t index =
            range.step >= side ? range.at(nth) / side : range.start / side + nth;
        const std::size_t first = range.count_before(index * side);
        tile.index[axis] = index;
        tile.position[axis] = first;
        tile.window[axis] = range.part(first, range.count_before((index + 1) * side) - first);
    }
    return tile;
}

Shape shrink_to(Shape shape, std::size_t limit)
{
    for (auto size = shape.rbegin(); size != shape.rend(); ++size)
    {
        *size = std::max<std::size_t>(1, std::min(*size, limit));
        limit /= *size;
    }
    return shape;
}

} // namespace s5l1b
