#include "ground/footprint.h"

namespace s5l1b
{

Directions directions_of(const float *lon, const float *lat, CornerMemo *memo)
{
    if (!are_on_earth(lon, lat))
        return {kNowhere};
    Directions corners;
    for (std::size_t number = 0; number < kCorners; ++number)
        corners[number] = memo != nullptr ? memo->direction_of(lon[number], lat[number])
                                          : to_vector({lon[number], lat[number]});
    return corners;
}

Footprint::Footprint(const float *lon, const float *lat, const Directions &corners)
{
    constexpr double kNoTurn = 1e-17; // in steradians: a few square centimetres
    if (!is_known(corners[0]))
        return;
    for (std::size_t a = 0; a < kCorners; ++a)
        for (std::size_t b = 0; b < a; ++b)
            if (dot(corners[a], corners[b]) <= 0)
            {
                mark_damaged();
                return;
            }

    // The file's order, then those that untangle corners listed row by row; each either way round.
    using Order = std::array<std::size_t, kCorners>;
    for (const Order &order : {Order{0, 1, 2, 3}, Order{0, 1, 3, 2}, Order{0, 2, 1, 3}})
    {
        int more_left_turns = 0;
        std::size_t last_left = 0; // positions in the walk
        std::size_t last_right = 0;
        for (std::size_t position = 0; position < kCorners; ++position)
        {
            const Vector &from = corners[order[(position + kCorners - 1) % kCorners]];
            const Vector &here = corners[order[position]];
            const Vector &to = corners[order[(position + 1) % kCorners]];
            const double turn = dot(cross(here - from, to - here), here);
            if (std::abs(turn) <= kNoTurn)
                continue;
            more_left_turns += turn > 0 ? 1 : -1;
            (turn > 0 ? last_left : last_right) = position;
        }
        if (std::abs(more_left_turns) < 2)
            continue;
        const std::size_t start = more_left_turns > 0 ? last_right : last_left;
        const std::size_t step = more_left_turns > 0 ? 1 : kCorners - 1;
        for (std::size_t position = 0; position < kCorners; ++position)
        {
            const std::size_t number = order[(start + position * step) % kCorners];
            lon_[position] = static_cast<float>(lon_near(lon[number], 0));
            lat_[position] = lat[number];
        }
        return;
    }
}

Envelope rough_bounds_of(const float *lon, const float *lat)
{
    Envelope bounds;
    const double first = lon_near(lon[0], 0);
    for (std::size_t number = 0; number < kCorners; ++number)
        bounds.add(Point{lon_near(lon[number], first), lat[number]});
    const double span = bounds.width();
    if (span > 60) // at or near a pole, and edges bend towards the nearer one
        return {-180, bounds.min_y > 0 ? bounds.min_y : -90, 180,
                bounds.max_y < 0 ? bounds.max_y : 90};
    const double bulge = span * span * kRadiansPerDegree / 14; // the most, at 45 degrees latitude
    return {bounds.min_x, bounds.min_y - bulge, bounds.max_x, bounds.max_y + bulge};
}

Interior::Interior(const Footprint &footprint, CornerMemo *memo)
{
    const Directions corners = footprint.directions(memo);
    for (std::size_t edge = 0; edge < kCorners; ++edge)
        normals_[edge] = cross(corners[edge], corners[(edge + 1) % kCorners]);
    diagonal_ = cross(corners[0], corners[2]);
    is_convex_ = dot(normals_[3], corners[1]) >= -kRounding;
}

Boundary::Boundary(const Footprint &footprint)
{
    const auto is_pole = [](const LonLat &place) { return std::abs(place.lat) == 90; };
    std::size_t start = 0;
    while (start + 1 < kCorners && is_pole(footprint.corner(start)))
        ++start;
    add(footprint.corner(start));

    double west = stops[0].lon;
    double pole_passed = 0;
    for (std::size_t step = 1; step <= kCorners; ++step)
    {
        const LonLat from = stops[size - 1];
        LonLat to = footprint.corner((start + step) % kCorners);
        if (is_pole(to))
        {
            pole_passed = to.lat;
            continue;
        }
        to.lon = lon_near(to.lon, from.lon);
        if (pole_passed == 0 && std::abs(to.lon - from.lon) == 180)
            pole_passed = std::copysign(90, from.lat + to.lat);
        if (pole_passed != 0)
        {
            // Anticlockwise is westward along the north pole, eastward along the south pole.
            to.lon = lon_near(to.lon, from.lon - 2 * pole_passed);
            add({from.lon, pole_passed});
            add({to.lon, pole_passed});
            pole_passed = 0;
        }
        add(to);
        west = std::min(west, to.lon);
    }

    if (const double turn = stops[size - 1].lon - stops[0].lon; std::abs(turn) > 180)
        pole_inside = std::copysign(90, turn);
    if (west < -180 || west >= 180)
        for (std::size_t stop = 0; stop < size; ++stop)
            stops[stop].lon -= 360 * std::floor((west + 180) / 360);
}

} // namespace s5l1b
