#include "ground/edge_tree.h"

#include "base/error.h"
#include "base/job.h"
#include "base/mapped.h"
#include "base/parallel.h"
#include "base/text.h"

#include <cmath>

namespace s5l1b
{
namespace
{

constexpr std::size_t kMostEndingEdges = 12;
constexpr std::size_t kEdgesAtOnce = 4096;

std::size_t threads_for(std::size_t edges)
{
    return edges < kEdgesAtOnce ? 1 : Job::threads();
}

constexpr auto is_lower = [](const Point &a, const Point &b)
{ return a.y < b.y || (a.y == b.y && a.x < b.x); };

[[noreturn]] void refuse_edge(const EdgeTree::Edge &edge, const std::string &fault)
{
    const auto spelled = [](const Point &end)
    { return format_number(end.x) + " " + format_number(end.y); };
    throw Error("a polygon is invalid: " + fault + " at the edge from " + spelled(edge.low) +
                " to " + spelled(edge.high));
}

/// 1 on the left of the edge's line, -1 on its right, and 0 on it.
int side_of(const Point &point, const EdgeTree::Edge &edge)
{
    const Point along{edge.high.x - edge.low.x, edge.high.y - edge.low.y};
    const Point to{point.x - edge.low.x, point.y - edge.low.y};
    const double left = along.x * to.y;
    const double right = along.y * to.x;
    if (left != right)
        return left > right ? 1 : -1;
    const double rounded_off = std::fma(along.x, to.y, -left) - std::fma(along.y, to.x, -right);
    return rounded_off > 0 ? 1 : rounded_off < 0 ? -1 : 0;
}

/// Positive if `edge` lies on the left of `other`. Throws if they cross.
int side_of(const EdgeTree::Edge &edge, const EdgeTree::Edge &other)
{
    const int low = side_of(edge.low, other);
    const int high = side_of(edge.high, other);
    if (low * high >= 0)
        return low + high;
    const int others = side_of(other.low, edge) + side_of(other.high, edge);
    if (others == 0)
        refuse_edge(edge, "Self-intersection");
    return -others;
}

} // namespace

EdgeTree::EdgeTree(const std::vector<Ring> &rings) : envelope_(Envelope::of(rings[0]))
{
    for (const Ring &ring : rings)
    {
        const bool has_inside_on_left = (signed_area(ring) > 0) == (&ring == rings.data());
        for (std::size_t i = 0; i < ring.size(); ++i)
            if (const Point &from = ring[i], &to = ring[(i + 1) % ring.size()]; is_lower(from, to))
                edges_.push_back({from, to, has_inside_on_left});
            else if (is_lower(to, from))
                edges_.push_back({to, from, !has_inside_on_left});
    }
    root_ = slab_of(mapped(edges_, [](const Edge &edge) { return &edge; }), {0, -INFINITY},
                    {0, INFINITY});
    const auto check_sides = [&](std::size_t part)
    {
        for (std::size_t i = part * kEdgesAtOnce;
             i < std::min((part + 1) * kEdgesAtOnce, edges_.size()); ++i)
            if (place_of(edges_[i]).is_inside != edges_[i].has_inside_on_left)
                refuse_edge(edges_[i], "Self-intersection, or a hole outside its shell,");
    };
    parallel_for(edges_.size() / kEdgesAtOnce + 1, threads_for(edges_.size()), check_sides);
}

// Edges that cross are found on the way: a sort or a search compares each with its neighbours.
std::unique_ptr<EdgeTree::Slab> EdgeTree::slab_of(Edges edges, const Point &bottom,
                                                  const Point &top)
{
    const auto is_left = [](const Edge *a, const Edge *b) { return side_of(*a, *b) > 0; };
    const auto has_end_inside = [&](const Edge *edge)
    { return is_lower(bottom, edge->low) || is_lower(edge->high, top); };
    auto slab = std::make_unique<Slab>();
    std::ranges::remove_copy_if(edges, std::back_inserter(slab->through), has_end_inside);
    std::erase_if(edges, std::not_fn(has_end_inside));
    std::ranges::stable_sort(slab->through, is_left); // which is safe with any order
    for (const Edge *edge : edges)
        std::ignore = std::ranges::lower_bound(slab->through, edge, is_left);

    if (edges.size() <= kMostEndingEdges)
    {
        for (std::size_t i = 0; i < edges.size(); ++i)
            for (std::size_t other = 0; other < i; ++other)
                side_of(*edges[i], *edges[other]);
        slab->ending = std::move(edges);
        return slab;
    }
    const auto inner_end = [&](const Edge *edge) -> const Point &
    { return is_lower(bottom, edge->low) ? edge->low : edge->high; };
    const auto middle = edges.begin() + std::ssize(edges) / 2;
    std::ranges::nth_element(edges, middle, is_lower, inner_end);
    const Point split = slab->split = inner_end(*middle);
    Edges lower;
    std::ranges::copy_if(edges, std::back_inserter(lower),
                         [&](const Edge *edge) { return is_lower(edge->low, split); });
    std::erase_if(edges, [&](const Edge *edge) { return !is_lower(split, edge->high); });
    edges.shrink_to_fit();
    const auto make_half = [&](std::size_t half)
    {
        if (half == 0)
            slab->below = slab_of(std::move(lower), bottom, split);
        else
            slab->above = slab_of(std::move(edges), split, top);
    };
    parallel_for(2, threads_for(lower.size()), std::cref(make_half));
    return slab;
}

EdgeTree::Place EdgeTree::place_of(const Edge &probe) const
{
    Place place;
    const auto is_on_left = [&](const Edge *edge)
    {
        const int side = side_of(probe, *edge);
        place.touches |= side == 0;
        return side < 0;
    };
    const Point &point = probe.low;
    std::ptrdiff_t on_left = 0;
    for (const Slab *slab = root_.get(); slab != nullptr;
         slab = (is_lower(point, slab->split) ? slab->below : slab->above).get())
    {
        on_left += std::ranges::partition_point(slab->through, is_on_left) - slab->through.begin();
        place.touches |= slab->above && point == slab->split;
        for (const Edge *edge : slab->ending)
            if (!is_lower(point, edge->low) && !is_lower(edge->high, point) && is_on_left(edge) &&
                is_lower(point, edge->high))
                ++on_left;
    }
    place.is_inside = on_left % 2 != 0;
    return place;
}

bool EdgeTree::holds(const Point &point) const
{
    if (!envelope_.holds({point.x, point.y, point.x, point.y}))
        return false;
    const Place place = place_of({point, point});
    return place.is_inside || place.touches;
}

} // namespace s5l1b
