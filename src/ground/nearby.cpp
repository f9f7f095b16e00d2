#include "ground/nearby.h"

#include "ground/sphere.h"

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
        const double cosine = std::abs(place.lat - centre_.lat) <= degrees && is_on_earth(place)
                                  ? dot(direction, to_vector(place))
                                  : NAN;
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

} // namespace s5l1b
