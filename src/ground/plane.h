#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

// Geometry in the plane of a map.
namespace s5l1b
{

struct Point
{
    double x = 0;
    double y = 0;

    bool operator==(const Point &) const = default;
};

/// The vertices of a polygon; the last is joined to the first.
using Ring = std::vector<Point>;
/// A footprint on a map: one ring as a rule, more where a seam cuts it, none if it is off the map.
using Outline = std::vector<Ring>;

/// A rectangle, sides included. It starts empty.
struct Envelope
{
    double min_x = std::numeric_limits<double>::infinity();
    double min_y = std::numeric_limits<double>::infinity();
    double max_x = -std::numeric_limits<double>::infinity();
    double max_y = -std::numeric_limits<double>::infinity();

    /// Of some points, rings or envelopes.
    template <class Parts>
    static Envelope of(const Parts &parts)
    {
        Envelope all;
        for (const auto &part : parts)
            all.add(part);
        return all;
    }

    bool empty() const { return min_x > max_x; }
    double width() const { return max_x - min_x; }
    double height() const { return max_y - min_y; }

    void add(const Point &point) { add(Envelope{point.x, point.y, point.x, point.y}); }
    void add(const Ring &ring) { add(of(ring)); }
    void add(const Envelope &other)
    {
        min_x = std::min(min_x, other.min_x);
        min_y = std::min(min_y, other.min_y);
        max_x = std::max(max_x, other.max_x);
        max_y = std::max(max_y, other.max_y);
    }

    bool meets(const Envelope &other) const
    {
        return min_x <= other.max_x && other.min_x <= max_x && min_y <= other.max_y &&
               other.min_y <= max_y;
    }
    bool holds(const Envelope &other) const
    {
        return min_x <= other.min_x && other.max_x <= max_x && min_y <= other.min_y &&
               other.max_y <= max_y;
    }

    Envelope padded(double by) const { return {min_x - by, min_y - by, max_x + by, max_y + by}; }
    Envelope moved_east(double by) const { return {min_x + by, min_y, max_x + by, max_y}; }
};

/// The envelope of points whose x is a longitude, both as it is and as if the map were cut at 0.
struct CyclicEnvelope
{
    double period = 360;
    Envelope plain;
    Envelope eastward;

    void add(const Point &point)
    {
        plain.add(point);
        eastward.add(Point{point.x < 0 ? point.x + period : point.x, point.y});
    }
    void join(const CyclicEnvelope &other)
    {
        plain.add(other.plain);
        eastward.add(other.eastward);
    }
    /// Runs past 180 degrees if that leaves out a good part of the world.
    Envelope narrowest() const
    {
        constexpr double kWorthwhile = 0.95;
        return eastward.width() < kWorthwhile * plain.width() ? eastward : plain;
    }
};

/// Positive if anticlockwise.
inline double signed_area(const Ring &ring)
{
    double twice = 0;
    for (std::size_t vertex = 1; vertex + 1 < ring.size(); ++vertex)
        twice += (ring[vertex].x - ring[0].x) * (ring[vertex + 1].y - ring[0].y) -
                 (ring[vertex].y - ring[0].y) * (ring[vertex + 1].x - ring[0].x);
    return twice / 2;
}

/// From the line through `a` and `b` to `point`, at a right angle.
inline Point offset_from_line(const Point &a, const Point &b, const Point &point)
{
    const Point normal{a.y - b.y, b.x - a.x};
    const double squared_length = normal.x * normal.x + normal.y * normal.y;
    if (squared_length == 0)
        return {};
    const double share = ((point.x - a.x) * normal.x + (point.y - a.y) * normal.y) / squared_length;
    return {share * normal.x, share * normal.y};
}

/// The vertex that gives two straight sides the area of the parabola through the three points.
inline Point vertex_of_equal_area(const Point &a, const Point &middle, const Point &b)
{
    // A parabolic segment has 4/3 of the area of its inscribed triangle.
    const Point offset = offset_from_line(a, b, middle);
    return {middle.x + offset.x / 3, middle.y + offset.y / 3};
}

} // namespace s5l1b
