#pragma once

#include "base/arithmetic.h"
#include "base/mapped.h"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace s5l1b
{

/// The indices start, start + step, ... along one axis. Count and step are at least 1: a caller
/// that wants falling indices gives its Target a negative stride.
struct Range
{
    std::size_t start = 0;
    std::size_t count = 1;
    std::size_t step = 1;

    static Range between(std::size_t first, std::size_t last)
    {
        return {first, last - first + 1, 1};
    }

    std::size_t at(std::size_t position) const { return start + position * step; }
    std::size_t last() const { return at(count - 1); }
    /// Whether `other` lies between the ends of this one.
    bool holds(const Range &other) const { return start <= other.start && other.last() <= last(); }
    bool is_among(const std::vector<std::size_t> &rising) const;
    std::vector<std::size_t> indices() const;

    /// How many of the indices are below `edge`.
    std::size_t count_before(std::size_t edge) const
    {
        return edge <= start ? 0 : std::min(count, ceil_div(edge - start, step));
    }

    /// The `length` indices from `position` on.
    Range part(std::size_t position, std::size_t length) const
    {
        return {at(position), length, step};
    }
};

/// The smallest range of step 1 that holds both. A count of 0 stands for none.
Range hull(const Range &a, const Range &b);

/// A rectangle of a swath, in steps of 1.
struct SwathWindow
{
    Range scanlines;
    Range pixels;
};

/// The parts of `range` between `gaps`, which rise. Each gap is the start of a part.
std::vector<Range> split_at(const std::vector<std::size_t> &gaps, const Range &range);
/// The number of the last of `starts`, which rise from 0, that is not above `index`.
std::size_t part_holding(const std::vector<std::size_t> &starts, std::size_t index);

/// What a range has of one of several parts that follow each other.
struct Portion
{
    std::size_t part;
    std::size_t position; ///< of its first index in the range
    Range own;            ///< counted from the start of the part
};

/// For parts that begin at `starts`, which rise from 0.
std::vector<Portion> portions_of(const std::vector<std::size_t> &starts, const Range &range);

/// The parts of `range`, whose step is 1. Each index after the first is asked if it `starts_anew`.
template <class Test>
std::vector<Range> split_where(const Range &range, const Test &starts_anew)
{
    std::vector<Range> parts;
    for (std::size_t index = range.start; index < range.start + range.count; ++index)
        if (parts.empty() || starts_anew(index))
            parts.push_back({index});
        else
            ++parts.back().count;
    return parts;
}

using Window = std::vector<Range>;
using Shape = std::vector<std::size_t>;

Window whole(const Shape &shape);
Shape shape_of(const Window &window);
std::size_t element_count(const Shape &shape);
std::size_t element_count(const Window &window);

/// The part of a window that lies in one tile of a regular grid.
struct Tile
{
    Shape index;    ///< of the tile in the grid
    Window window;  ///< in the array's coordinates
    Shape position; ///< of its first element, among the elements of the window that was split
};

/// A window split along a grid of tiles. Tiles that a large step jumps over are not counted.
class Tiling
{
  public:
    enum class Order
    {
        LastAxisFastest,
        FirstAxisFastest
    };

    Tiling(const Window &window, const Shape &tile_shape, Order order = Order::LastAxisFastest);

    std::size_t size() const { return element_count(counts_); }
    Tile operator[](std::size_t number) const;

  private:
    Window window_;
    Shape tile_shape_;
    Shape counts_;
    Order order_;
};

/// `shape`, cut along its first axes until it has at most `limit` elements.
Shape shrink_to(Shape shape, std::size_t limit);

} // namespace s5l1b
