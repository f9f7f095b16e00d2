#include "ground/plane.h"

namespace s5l1b
{
namespace
{

/// Keeps the side of x = `edge` that the sign of `inward` points to.
std::vector<Point> clip_at(Ring ring, double edge, double inward)
{
    std::vector<Point> kept;
    for (std::size_t vertex = 0; vertex < ring.size; ++vertex)
    {
        const Point &a = ring.first[vertex];
        const Point &b = ring.after(vertex);
        if ((a.x - edge) * inward >= 0)
            kept.push_back(a);
        if ((a.x - edge) * (b.x - edge) < 0)
            kept.push_back({edge, a.y + (edge - a.x) / (b.x - a.x) * (b.y - a.y)});
    }
    return kept;
}

bool segment_meets(const Point &a, const Point &b, const Envelope &box)
{
    Envelope span;
    span.add(a);
    span.add(b);
    if (!span.meets(box))
        return false;
    const auto side = [&](double x, double y)
    { return (b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x); };
    const auto [least, most] =
        std::minmax({side(box.min_x, box.min_y), side(box.min_x, box.max_y),
                     side(box.max_x, box.min_y), side(box.max_x, box.max_y)});
    return least <= 0 && most >= 0;
}

} // namespace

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

double Ring::signed_area() const
{
    double twice = 0;
    for (std::size_t vertex = 1; vertex + 1 < size; ++vertex)
        twice += (first[vertex].x - first->x) * (first[vertex + 1].y - first->y) -
                 (first[vertex].y - first->y) * (first[vertex + 1].x - first->x);
    return twice / 2;
}

Envelope Ring::envelope() const
{
    Envelope all;
    for (const Point &point : *this)
        all.add(point);
    return all;
}

bool Ring::side_meets(const Envelope &box) const
{
    for (std::size_t vertex = 0; vertex < size; ++vertex)
        if (segment_meets(first[vertex], after(vertex), box))
            return true;
    return false;
}

void Outline::clear()
{
    points_.clear();
    ends_.clear();
}

void Outline::add(Ring ring)
{
    points_.insert(points_.end(), ring.begin(), ring.end());
    ends_.push_back(points_.size());
}

std::vector<Point> clip_x(Ring ring, double min_x, double max_x)
{
    return clip_at(ring_of(clip_at(ring, min_x, 1)), max_x, -1);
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
