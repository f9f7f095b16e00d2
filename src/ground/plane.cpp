#include "ground/plane.h"

#include <array>

namespace s5l1b
{
namespace
{

/// Keeps the side of x = `edge` that the sign of `inward` points to.
Ring clip_at(const Ring &ring, double edge, double inward)
{
    Ring kept;
    for (std::size_t vertex = 0; vertex < ring.size(); ++vertex)
    {
        const Point &a = ring[vertex];
        const Point &b = ring[(vertex + 1) % ring.size()];
        if ((a.x - edge) * inward >= 0)
            kept.push_back(a);
        if ((a.x - edge) * (b.x - edge) < 0)
            kept.push_back({edge, a.y + (edge - a.x) / (b.x - a.x) * (b.y - a.y)});
    }
    return kept;
}

} // namespace

Envelope Envelope::of(std::span<const Point> points)
{
    Envelope all;
    for (const Point &point : points)
        all.add(point);
    return all;
}

Envelope Envelope::of(const Outline &outline)
{
    Envelope all;
    for (const Ring &ring : outline)
        all.add(of(ring));
    return all;
}

void CyclicEnvelope::add(const Point &point)
{
    plain.add(point);
    eastward.add(Point{point.x < 0 ? point.x + period : point.x, point.y});
}

Envelope CyclicEnvelope::narrowest() const
{
    constexpr double kWorthwhile = 0.95;
    return eastward.width() < kWorthwhile * plain.width() ? eastward : plain;
}

double signed_area(const Ring &ring)
{
    double twice = 0;
    for (std::size_t vertex = 1; vertex + 1 < ring.size(); ++vertex)
        twice += (ring[vertex].x - ring[0].x) * (ring[vertex + 1].y - ring[0].y) -
                 (ring[vertex].y - ring[0].y) * (ring[vertex + 1].x - ring[0].x);
    return twice / 2;
}

bool side_meets(const Ring &ring, const Envelope &box)
{
    for (std::size_t vertex = 0; vertex < ring.size(); ++vertex)
    {
        const Point &a = ring[vertex];
        const Point &b = ring[(vertex + 1) % ring.size()];
        const auto side = [&](double x, double y)
        { return (b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x); };
        const auto [least, most] =
            std::minmax({side(box.min_x, box.min_y), side(box.min_x, box.max_y),
                         side(box.max_x, box.min_y), side(box.max_x, box.max_y)});
        if (least <= 0 && most >= 0 && Envelope::of(std::array{a, b}).meets(box))
            return true;
    }
    return false;
}

Ring clip_x(const Ring &ring, double min_x, double max_x)
{
    return clip_at(clip_at(ring, min_x, 1), max_x, -1);
}

Point offset_from_line(const Point &a, const Point &b, const Point &point)
{
    const Point normal{a.y - b.y, b.x - a.x};
    const double squared_length = normal.x * normal.x + normal.y * normal.y;
    if (squared_length == 0)
        return {};
    const double share = ((point.x - a.x) * normal.x + (point.y - a.y) * normal.y) / squared_length;
    return {share * normal.x, share * normal.y};
}

Point vertex_of_equal_area(const Point &a, const Point &middle, const Point &b)
{
    // A parabolic segment has 4/3 of the area of its inscribed triangle.
    const Point offset = offset_from_line(a, b, middle);
    return {middle.x + offset.x / 3, middle.y + offset.y / 3};
}

} // namespace s5l1b
