#include "map/tracer.h"

#include "base/error.h"
#include "base/shortage.h"

namespace s5l1b
{
namespace
{

constexpr int kRecentBits = 12;
constexpr int kMostHalvings = 26;            // pins a break down to less than a millimetre
constexpr std::size_t kMostPoints = 1 << 16; // ends the halving where a projection is noisy
constexpr double kStepCosine = 0.99985;      // the cosine of a degree; more could bend both ways
constexpr double kSmallestSeam = 2000;       // metres; smaller jumps are between datum shifts
constexpr double kInverseError = 0.005;      // radians; some inverses are approximations
constexpr double kStretch = 8;
constexpr double kEarthRadius = 6.371e6;

double squared_distance(const Point &a, const Point &b)
{
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y);
}

/// Looks at a small triangle at the first place that the CRS gives back unchanged.
double winding_of(PointTransformer &crs)
{
    constexpr double kSide = 0.01;
    for (int lat = -83; lat < 90; lat += 5)
        for (int lon = -177; lon < 180; lon += 5)
        {
            const LonLat place{static_cast<double>(lon), static_cast<double>(lat)};
            const auto point = crs.project(place);
            const auto back = point ? crs.unproject(*point) : std::nullopt;
            if (!point || !back || std::hypot(back->lon - lon, back->lat - lat) > kSide)
                continue;
            const auto east = crs.project({lon + kSide, place.lat});
            const auto north = crs.project({place.lon, lat + kSide});
            if (east && north)
                return std::copysign(1, signed_area({*point, *east, *north}));
        }
    throw_if_short_of_resources();
    throw Error("the CRS '" + crs.facts().name + "' has no inverse, so its cells have no place");
}

/// A piece that spans a geographic map goes round its pole, which need not be that of WGS 84.
void close_over_pole(Ring &piece, double period)
{
    const double pole = std::copysign(period / 4, piece.back().y);
    if (period > 0 && std::abs(piece.back().x - piece[0].x) > period * 0.99)
        piece.insert(piece.end(), {{piece.back().x, pole}, {piece[0].x, pole}});
}

} // namespace

Tracer::Tracer(const std::string &wkt, const std::vector<std::string> &search_paths)
    : PointTransformer(wkt, search_paths)
{
    if (facts().is_lon_lat)
        return;
    winding_ = winding_of(*this);
    recent_.assign(1 << kRecentBits, {Place::at({0, 0}), project({0, 0})});
}

/// Neighbours share their corners and edges, so most places have just been projected.
Tracer::Node Tracer::node_at(const LonLat &place)
{
    const auto bits = std::bit_cast<std::uint64_t>(place.lon + 361 * place.lat);
    Node &node = recent_[bits * kFibonacciHash >> (64 - kRecentBits)];
    if (node.place.lon != place.lon || node.place.lat != place.lat)
        node = {Place::at(place), project(place)};
    return node;
}

const Outline &Tracer::trace(const Footprint &footprint, double tolerance)
{
    if (facts().is_lon_lat)
        return lon_lat_tracer_.trace(footprint, tolerance);
    Boundary boundary(footprint);
    if (boundary.pole_inside != 0) // up to the pole and back: a slit, which has no area
    {
        boundary.add({boundary.stops[boundary.size - 1].lon, boundary.pole_inside});
        boundary.add({boundary.stops[0].lon, boundary.pole_inside});
        boundary.add(boundary.stops[0]);
    }

    const Node first = node_at(boundary.stops[0]);
    start(first, Line::GreatCircle, tolerance);
    Node from = first;
    double radius = 0;
    for (std::size_t stop = 1; stop < boundary.size; ++stop)
    {
        const Node to = stop + 1 == boundary.size ? first : node_at(boundary.stops[stop]);
        radius = std::max(radius, chord(first.place.direction, to.place.direction));
        const std::size_t known = path_.size();
        follow(from, to, 0);
        // Where a pole is a point, a seam that ends in it shows no jump.
        if (!facts().is_geographic && std::abs(from.place.lat + to.place.lat) == 180 &&
            from.point && to.point && path_.size() == known + 2 &&
            squared_distance(*from.point, *to.point) <= tolerance * tolerance)
            breaks_.push_back(path_.size() - 1);
        from = to;
    }

    // The last piece goes on in the first.
    std::size_t begin = breaks_.empty() ? 0 : breaks_.front();
    for (std::size_t i = 0; i < begin; ++i)
        path_.push_back(path_[i]);
    breaks_.push_back(path_.size());
    outline_.clear();
    for (const std::size_t end : breaks_)
    {
        Ring piece(path_.data() + std::exchange(begin, end), path_.data() + end);
        if (std::ranges::none_of(piece, [&](const Point &at) { return is_within_reach(at); }))
            continue;
        close_over_pole(piece, facts().period());
        // One that is inside out is on the far side of the globe, or goes round the one place that
        // the map stretches into its rim.
        if (signed_area(piece) * winding_ > 0 && leads_back(piece, first.place.direction, radius))
            outline_.push_back(std::move(piece));
    }
    return outline_;
}

bool Tracer::is_within_reach(const Point &point) const
{
    return std::max(std::abs(point.x), std::abs(point.y)) < facts().reach();
}

/// Far from its centre a projection may fold other parts of the globe over the one that its
/// inverse gives. One vertex tells, unless the map stretches the piece. A rim may have no inverse.
/// The footprint lies within the chord `radius` of `centre`.
bool Tracer::leads_back(const Ring &piece, const Vector &centre, double radius)
{
    const Envelope box = Envelope::of(piece);
    const bool is_stretched =
        std::max(box.width(), box.height()) > facts().from_metres(kStretch * radius * kEarthRadius);
    const std::size_t step = is_stretched ? 1 : ceil_div(piece.size(), kCorners);
    bool has_inverse = false;
    for (std::size_t number = 0; number < piece.size() && (is_stretched || !has_inverse);
         number += step)
    {
        const Point &vertex = piece[number];
        const std::optional<LonLat> place =
            is_within_reach(vertex) ? unproject(vertex) : std::nullopt;
        if (place && chord(to_vector(*place), centre) > radius + kInverseError)
            return false;
        has_inverse |= place.has_value();
    }
    return has_inverse;
}

Envelope Tracer::envelope_of(const LonLatBox &box, double tolerance)
{
    // Lines inside the box count too, as it may hold a seam, a rim or a pole of the map.
    constexpr int kLines = 24;
    constexpr int kSteps = 720;
    const Envelope degrees = unwrapped(box);
    if (facts().is_lon_lat)
        return degrees;

    CyclicEnvelope all{facts().period(), {}, {}};
    for (int line = 0; line <= kLines; ++line)
        for (const bool is_meridian : {true, false})
        {
            const auto node = [&](double step)
            {
                const double east = is_meridian ? 1.0 * line / kLines : step / kSteps;
                const double north = is_meridian ? step / kSteps : 1.0 * line / kLines;
                return node_at({degrees.min_x * (1 - east) + degrees.max_x * east,
                                degrees.min_y * (1 - north) + degrees.max_y * north});
            };
            start(node(0), Line::Graticule, tolerance);
            for (int step = 0; step < kSteps; ++step)
                follow(node(step), node(step + 1), 0);
            for (const Point &point : path_)
                if (is_within_reach(point))
                    all.add(point);
        }
    return box.west > box.east ? all.narrowest() : all.plain;
}

void Tracer::start(const Node &first, Line line, double tolerance)
{
    line_ = line;
    tolerance_ = tolerance;
    path_.clear();
    breaks_.clear();
    if (first.point)
        path_.push_back(*first.point);
}

/// Adds the vertices after `a`, up to and with `b`.
void Tracer::follow(const Node &a, const Node &b, int depth)
{
    const bool is_short = dot(a.place.direction, b.place.direction) >= kStepCosine;
    if (!a.point && !b.point && is_short)
        return;
    const Node middle =
        node_at(line_ == Line::GreatCircle
                    ? LonLat(midway(a.place, b.place))
                    : LonLat{(a.place.lon + b.place.lon) / 2, (a.place.lat + b.place.lat) / 2});
    const bool is_last_try = depth >= kMostHalvings;
    if (a.point && b.point && middle.point)
    {
        const Point centre{(a.point->x + b.point->x) / 2, (a.point->y + b.point->y) / 2};
        const double miss = squared_distance(centre, *middle.point);
        if (is_short && miss <= tolerance_ * tolerance_)
        {
            path_.push_back(line_ == Line::GreatCircle
                                ? vertex_of_equal_area(*a.point, *middle.point, *b.point)
                                : *middle.point);
            path_.push_back(*b.point);
            return;
        }
        // Across a seam the middle lands beside one of the ends, half the jump from the centre.
        const double seam = facts().from_metres(kSmallestSeam);
        const double length = squared_distance(*a.point, *b.point);
        if ((is_last_try || path_.size() >= kMostPoints) &&
            (length <= seam * seam || miss < length / 9))
            return path_.push_back(*b.point);
    }
    if (!is_last_try)
    {
        follow(a, middle, depth + 1);
        follow(middle, b, depth + 1);
        return;
    }
    breaks_.push_back(path_.size());
    if (b.point)
        path_.push_back(*b.point);
}

} // namespace s5l1b
