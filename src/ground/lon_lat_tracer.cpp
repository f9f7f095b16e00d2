#include "ground/lon_lat_tracer.h"

namespace s5l1b
{
namespace
{

constexpr int kDeepest = 40;       // only an edge that grazes a pole is halved this often
constexpr double kLongestStep = 2; // degrees; a longer one could bend both ways unseen
constexpr double kPolarLatitude = 70;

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

Outline split_at_180(const Ring &ring)
{
    Outline parts;
    for (const double shift : {0.0, 360.0})
    {
        Ring part = clip_at(clip_at(ring, shift - 180, 1), shift + 180, -1);
        for (Point &point : part)
            point.x -= shift;
        if (signed_area(part) > 0)
            parts.push_back(std::move(part));
    }
    return parts;
}

} // namespace

const Outline &LonLatTracer::trace(const Footprint &footprint, double tolerance)
{
    tolerance_ = tolerance;
    path_.clear();
    const Boundary boundary(footprint);
    for (std::size_t stop = 0; stop + 1 < boundary.size; ++stop)
    {
        const LonLat &a = boundary.stops[stop];
        const LonLat &b = boundary.stops[stop + 1];
        if (a.lon == b.lon && a.lat == b.lat)
            continue;
        if (is_nearly_straight(a, b))
            path_.push_back({a.lon, a.lat});
        else
            follow(Place::at(a), Place::at(b), 0);
    }
    if (boundary.pole_inside != 0)
        close_round_pole(boundary.pole_inside);
    else if (std::ranges::all_of(path_, [](const Point &point) { return point.x <= 180; }))
        outline_.assign(1, path_); // which reuses the memory
    else
        outline_ = split_at_180(path_);
    return outline_;
}

/// Away from the poles an ordinary pixel keeps four straight sides, as it does in HARP.
bool LonLatTracer::is_nearly_straight(const LonLat &a, const LonLat &b) const
{
    if (a.lon == b.lon || std::abs(a.lat + b.lat) == 180)
        return true;
    if (std::max(std::abs(a.lat), std::abs(b.lat)) > kPolarLatitude)
        return false;
    // A great circle's middle is off by dlon^2 sin(lat) cos(lat) / 8 in latitude, and by
    // dlon dlat tan(lat) / 4 in longitude.
    const double east = std::abs(b.lon - a.lon);
    const double north = std::abs(b.lat - a.lat);
    const double most_bend = east * kRadiansPerDegree * (east / 16 + 0.7 * north);
    return most_bend <= tolerance_ * kStrayInTolerances / 2;
}

/// Adds `a` and the vertices between it and `b`.
void LonLatTracer::follow(const Place &a, const Place &b, int depth)
{
    const Place middle = midway(a, b);
    const Point from{a.lon, a.lat};
    const Point via{middle.lon, middle.lat};
    const Point to{b.lon, b.lat};
    const Point bend = offset_from_line(from, to, via);
    const bool fits = bend.x * bend.x + bend.y * bend.y <= tolerance_ * tolerance_ &&
                      std::max(std::abs(b.lon - a.lon), std::abs(b.lat - a.lat)) <= kLongestStep;
    if (!fits && depth < kDeepest)
    {
        follow(a, middle, depth + 1);
        follow(middle, b, depth + 1);
        return;
    }
    path_.push_back(from);
    if (vertices_ == Vertices::OfEqualArea)
    {
        const Point vertex = vertex_of_equal_area(from, via, to);
        path_.push_back({vertex.x, std::clamp(vertex.y, -90.0, 90.0)});
    }
}

/// Repeats the path until it spans the map, so that the cap is one piece from -180 to 180.
void LonLatTracer::close_round_pole(double pole)
{
    const double turn = std::copysign(360, pole);
    Ring cap;
    for (int lap = -2; lap <= 2; ++lap)
        for (const Point &point : path_)
            cap.push_back({point.x + lap * turn, point.y});
    cap.push_back({cap.back().x, pole});
    cap.push_back({cap.front().x, pole});
    outline_ = {clip_at(clip_at(cap, -180, 1), 180, -1)};
}

bool meets_on_globe(const Envelope &bounds, const Envelope &box)
{
    return bounds.meets(box) || bounds.moved_east(360).meets(box) ||
           bounds.moved_east(-360).meets(box);
}

Envelope unwrapped(const LonLatBox &box)
{
    return {box.west, box.south, box.west > box.east ? box.east + 360 : box.east, box.north};
}

} // namespace s5l1b
