#include "base/error.h"
#include "host/polygons.h"

#include <cmath>

namespace s5l1b
{
namespace
{

/// Without repeats.
Ring vertices_of(const OGRLinearRing &ring)
{
    constexpr double kFarthest = 1e100;
    Ring all;
    for (int i = 0; i < ring.getNumPoints(); ++i)
    {
        const Point point{ring.getX(i), ring.getY(i)};
        if (!(std::abs(point.x) + std::abs(point.y) < kFarthest))
            throw Error("a polygon is invalid: a coordinate is out of range");
        if (all.empty() || point != all.back())
            all.push_back(point);
    }
    if (all.size() < 4 || all[0] != all.back())
        throw Error(
            "a polygon is invalid: a ring must have three corners, and end where it starts");
    all.pop_back();
    return all;
}

/// Whether an edge spans over half the world, and so is meant the short way. But a ring that runs
/// on past 180 needs no jump, and nor does a band or a hemisphere that has 180 for a side.
bool jumps(const Ring &ring, double period)
{
    const double rounding = period * 1e-4;
    const Envelope all = Envelope::of(ring);
    if (period == 0 || std::max(-all.min_x, all.max_x) > period / 2 + rounding)
        return false;
    const auto x = [&](std::size_t vertex) { return ring[vertex % ring.size()].x; };
    const auto follows_180 = [&](std::size_t edge)
    { return x(edge) == x(edge + 1) && std::abs(x(edge)) > period / 2 - rounding; };
    for (std::size_t edge = 1; edge <= ring.size(); ++edge)
    {
        const double span = std::abs(x(edge + 1) - x(edge));
        const bool may_be_meant = span > period - 2 * rounding || span <= period * 0.75;
        if (span > period / 2 &&
            !(may_be_meant && (follows_180(edge - 1) || follows_180(edge + 1))))
            return true;
    }
    return false;
}

/// Lets a ring that jumps run on instead. If it then circles the Earth, it is closed over a pole
/// that it keeps near, and else left as it was. Returns whether it has changed.
bool take_short_way(Ring &ring, const Wrapping &wrapping)
{
    if (!jumps(ring, wrapping.period))
        return false;
    // From the vertex nearest a pole, no edge is in the way to it.
    Ring way = ring;
    const auto from_equator = [](const Point &at) { return std::abs(at.y); };
    std::rotate(way.begin(), std::ranges::max_element(way, {}, from_equator), way.end());
    const Point start = way[0];
    way.push_back(start);
    for (std::size_t i = 1; i < way.size(); ++i)
    {
        const double turns = (way[i - 1].x - way[i].x) / wrapping.period;
        way[i].x += wrapping.period * std::copysign(std::ceil(std::abs(turns) - 0.5), turns);
    }
    if (way.back().x != start.x)
    {
        const double pole = std::copysign(wrapping.pole, start.y);
        const auto is_polar = [&](const Point &at) { return at.y / pole > 0.5 && at.y / pole < 1; };
        if (pole == 0 || !std::ranges::all_of(way, is_polar))
            return false;
        way.insert(way.end(), {{way.back().x, pole}, {start.x, pole}});
    }
    ring = std::move(way);
    return true;
}

} // namespace

std::vector<EdgeTree> trees_of(const OGRPolygon &polygon, const Wrapping &wrapping)
{
    std::vector<Ring> rings;
    bool has_jumped = false;
    for (const OGRLinearRing *ring : polygon)
        if (ring->getNumPoints() > 0 || rings.empty())
            has_jumped |= take_short_way(rings.emplace_back(vertices_of(*ring)), wrapping);
    std::vector<EdgeTree> trees;
    if (!has_jumped)
        trees.emplace_back(rings);
    else
        for (const Ring &ring : rings)
            in_context("by the short way across 180",
                       [&] { trees.emplace_back(std::vector<Ring>{ring}); });
    return trees;
}

} // namespace s5l1b
