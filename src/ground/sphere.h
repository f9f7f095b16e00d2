#pragma once

#include "base/arithmetic.h"

#include <cmath>
#include <limits>

// Geodetic longitudes and latitudes are taken as places on the unit sphere.
namespace s5l1b
{

/// A place on WGS 84, in degrees.
struct LonLat
{
    double lon = 0;
    double lat = 0;
};

/// Degrees, with south < north and longitudes from -180 to 180. west > east crosses 180.
struct LonLatBox
{
    double west = 0;
    double south = 0;
    double east = 0;
    double north = 0;
};

struct Vector
{
    double x = 0;
    double y = 0;
    double z = 0;
};

constexpr Vector kNowhere{std::numeric_limits<double>::quiet_NaN()};

inline bool is_known(const Vector &place)
{
    return !std::isnan(place.x);
}

inline Vector operator+(const Vector &a, const Vector &b)
{
    return {a.x + b.x, a.y + b.y, a.z + b.z};
}

inline Vector operator-(const Vector &a, const Vector &b)
{
    return {a.x - b.x, a.y - b.y, a.z - b.z};
}

inline Vector operator*(double factor, const Vector &a)
{
    return {factor * a.x, factor * a.y, factor * a.z};
}

inline double dot(const Vector &a, const Vector &b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

inline Vector cross(const Vector &a, const Vector &b)
{
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

inline double squared_chord(const Vector &a, const Vector &b)
{
    return dot(a - b, a - b);
}

inline double chord(const Vector &a, const Vector &b)
{
    return std::sqrt(squared_chord(a, b));
}

inline Vector normalised(const Vector &a)
{
    return 1 / std::sqrt(dot(a, a)) * a;
}

inline Vector to_vector(const LonLat &place)
{
    const double lon = place.lon * kRadiansPerDegree;
    const double lat = place.lat * kRadiansPerDegree;
    return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon), std::sin(lat)};
}

/// `direction` may have any length.
inline LonLat to_lon_lat(const Vector &direction)
{
    const auto [x, y, z] = direction;
    return {std::atan2(y, x) / kRadiansPerDegree,
            std::atan2(z, std::sqrt(x * x + y * y)) / kRadiansPerDegree};
}

/// `lon`, moved by whole turns to within 180 degrees of `reference`.
inline double lon_near(double lon, double reference)
{
    return std::abs(lon - reference) <= 180 ? lon : lon - 360 * std::round((lon - reference) / 360);
}

/// False for NaN, and for a fill value that the file does not declare.
inline bool is_on_earth(const LonLat &place)
{
    return std::abs(place.lon) <= 360 && std::abs(place.lat) <= 90;
}

/// A place in both forms. Its longitude may lie beyond 180 degrees.
struct Place : LonLat
{
    Vector direction;

    static Place at(const LonLat &place) { return {place, to_vector(place)}; }
};

/// The middle of the great circle from `a` to `b`. At a pole, longitudes stay apart.
inline Place midway(const Place &a, const Place &b)
{
    const double lon = (a.lon + b.lon) / 2;
    if (a.lon == b.lon || std::abs(a.lat + b.lat) == 180)
        return Place::at({lon, (a.lat + b.lat) / 2});
    const Vector direction = normalised(a.direction + b.direction);
    const LonLat place = to_lon_lat(direction);
    return {{lon_near(place.lon, lon), place.lat}, direction};
}

} // namespace s5l1b
