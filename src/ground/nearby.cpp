#include "ground/nearby.h"

#include "base/parallel.h"
#include "ground/sphere.h"

#include <geodesic.h>

namespace s5l1b
{
namespace
{

constexpr double kLeastKmPerDegree = 110.5; // of any arc on the ellipsoid
constexpr std::size_t kCentresReadAtOnce = 1 << 14;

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

std::optional<SwathWindow> window_within(const ArraySet &swath, const LonLat &point, double radius,
                                         const ReadContext &context)
{
    const ArrayPtr latitude = swath.require(Role::Latitude);
    const ArrayPtr longitude = swath.require(Role::Longitude);
    const Shape shape = latitude->info().shape();
    const double degrees = radius / kLeastKmPerDegree;
    const double least_cosine = std::cos(std::min(degrees, 180.0) * kRadiansPerDegree) - 1e-12;
    const Vector direction = to_vector(point);

    const SwathWindow none{{0, 0}, {0, 0}};
    const Tiling strips(whole(shape), {ceil_div(kCentresReadAtOnce, shape[1]), shape[1]});
    std::vector<SwathWindow> found(strips.size(), none);
    const auto search_strip = [&](std::size_t number)
    {
        const Window strip = strips[number].window;
        const Buffer<float> lat = latitude->values<float>(strip, context.on_one_thread());
        Buffer<float> lon;
        for (std::size_t i = 0; i < lat.size(); ++i)
        {
            // Two cheap bounds spare most strips their longitudes, and most pixels a geodesic.
            if (!(std::abs(lat[i] - point.lat) <= degrees))
                continue;
            if (lon.size() == 0)
                lon = longitude->values<float>(strip, context.on_one_thread());
            const LonLat centre{lon[i], lat[i]};
            if (dot(direction, to_vector(centre)) >= least_cosine &&
                kilometres_between(point, centre) <= radius)
                found[number] = {hull(found[number].scanlines, {strip[0].at(i / shape[1])}),
                                 hull(found[number].pixels, {i % shape[1]})};
        }
    };
    parallel_for(strips.size(), context.threads, search_strip);

    SwathWindow all = none;
    for (const SwathWindow &part : found)
        all = {hull(all.scanlines, part.scanlines), hull(all.pixels, part.pixels)};
    return all.pixels.count > 0 ? std::optional(all) : std::nullopt;
}

LonLatBox box_around(const LonLat &point, double radius)
{
    const double degrees = radius / kLeastKmPerDegree;
    LonLatBox box{-180, std::max(point.lat - degrees, -90.0), 180,
                  std::min(point.lat + degrees, 90.0)};
    if (std::abs(point.lat) + degrees < 90)
    {
        const double half_width = std::asin(std::sin(degrees * kRadiansPerDegree) /
                                            std::cos(point.lat * kRadiansPerDegree)) /
                                  kRadiansPerDegree;
        box.west = lon_near(point.lon - half_width, 0);
        box.east = lon_near(point.lon + half_width, 0);
    }
    return box;
}

} // namespace s5l1b
