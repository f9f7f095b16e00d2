#include "ground/area.h"

#include "base/parallel.h"

#include <geodesic.h>

namespace s5l1b
{
namespace
{

constexpr double kLeastKmPerDegree = 110.5; // of any arc on the ellipsoid
constexpr double kMostKmPerDegree = 111.8;

} // namespace

double kilometres_between(const LonLat &a, const LonLat &b)
{
    static const geod_geodesic wgs84 = []
    {
        geod_geodesic ellipsoid{};
        geod_init(&ellipsoid, 6378.137, 1 / 298.257223563);
        return ellipsoid;
    }();
    double distance = NAN;
    if (is_on_earth(b))
        geod_inverse(&wgs84, a.lat, a.lon, b.lat, b.lon, &distance, nullptr, nullptr);
    return distance;
}

void Circle::keep_inside(const float *lon, const float *lat, std::span<std::uint8_t> kept) const
{
    const double degrees = radius_ / kLeastKmPerDegree;
    const double least_cosine = std::cos(std::min(degrees, 180.0) * kRadiansPerDegree) - 1e-12;
    const double sure_cosine =
        std::cos(std::min(radius_ / kMostKmPerDegree, 180.0) * kRadiansPerDegree) + 1e-12;
    const Vector direction = to_vector(centre_);
    for (std::size_t i = 0; i < kept.size(); ++i)
    {
        // Cheap bounds spare most places a geodesic.
        const LonLat place{lon[i], lat[i]};
        const bool is_in_zone = std::abs(place.lat - centre_.lat) <= degrees && is_on_earth(place);
        const double cosine = is_in_zone ? dot(direction, to_vector(place)) : NAN;
        if (!(cosine >= sure_cosine ||
              (cosine >= least_cosine && kilometres_between(centre_, place) <= radius_)))
            kept[i] = 0;
    }
}

LonLatBox Circle::bounds() const
{
    const double degrees = radius_ / kLeastKmPerDegree;
    LonLatBox box{-180, std::max(centre_.lat - degrees, -90.0), 180,
                  std::min(centre_.lat + degrees, 90.0)};
    if (std::abs(centre_.lat) + degrees < 90)
    {
        const double half_width = std::asin(std::sin(degrees * kRadiansPerDegree) /
                                            std::cos(centre_.lat * kRadiansPerDegree)) /
                                  kRadiansPerDegree;
        box.west = lon_near(centre_.lon - half_width, 0);
        box.east = lon_near(centre_.lon + half_width, 0);
    }
    return box;
}

std::optional<SwathWindow> search_strips(std::size_t strips, std::size_t threads,
                                         const std::function<Envelope(std::size_t)> &search)
{
    std::vector<Envelope> found(strips);
    parallel_for(strips, threads, [&](std::size_t number) { found[number] = search(number); });
    const Envelope all = Envelope::of(found);
    if (all.empty())
        return std::nullopt;
    const auto between = [](double first, double last)
    { return Range::between(static_cast<std::size_t>(first), static_cast<std::size_t>(last)); };
    return SwathWindow{between(all.min_y, all.max_y), between(all.min_x, all.max_x)};
}

std::optional<SwathWindow> window_in(const ArraySet &swath, const Area &area,
                                     const ReadContext &context)
{
    constexpr std::size_t kCentresTestedAtOnce = 1 << 14;
    const ArrayPtr latitude = swath.require(Role::Latitude);
    const ArrayPtr longitude = swath.require(Role::Longitude);
    const Shape shape = latitude->info().shape();
    const LonLatBox box = area.bounds();

    const Tiling strips(whole(shape), {ceil_div(kCentresTestedAtOnce, shape[1]), shape[1]});
    const auto search_strip = [&](std::size_t number)
    {
        Envelope found;
        const Window strip = strips[number].window;
        const Buffer<float> lat = latitude->values<float>(strip, context.on_one_thread());
        if (std::ranges::none_of(lat, [&](float y) { return box.south <= y && y <= box.north; }))
            return found;
        std::vector<std::uint8_t> is_inside(lat.size(), 1);
        area.keep_inside(longitude->values<float>(strip, context.on_one_thread()).data(),
                         lat.data(), is_inside);
        for (std::size_t i = 0; i < is_inside.size(); ++i)
            if (is_inside[i] != 0)
                found.add(Point{static_cast<double>(i % shape[1]),
                                static_cast<double>(strip[0].at(i / shape[1]))});
        return found;
    };
    return search_strips(strips.size(), context.threads, search_strip);
}

} // namespace s5l1b
