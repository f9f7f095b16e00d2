#include "derived/derived.h"
#include "ground/area.h"

namespace s5l1b
{
namespace
{

ArrayInfo angle_named(const char *name, const char *description)
{
    ArrayInfo info = ArrayInfo::of(name, Type::Float32, "degree", description);
    info.role = Role::Derived;
    return info;
}

double folded_difference(std::span<const double> azimuths)
{
    return std::abs(std::remainder(azimuths[0] - azimuths[1], 360));
}

/// The angle between the view and sunlight that falls (-1), or that a mirror sends up (1).
Declaration angle_from_sunlight(const char *name, double upward, const char *description)
{
    const auto formula = [upward](std::span<const double> degrees)
    {
        const double sun = degrees[0] * kRadiansPerDegree;
        const double sensor = degrees[1] * kRadiansPerDegree;
        const double azimuth = (degrees[2] - degrees[3]) * kRadiansPerDegree;
        const double cosine = upward * std::cos(sun) * std::cos(sensor) -
                              std::sin(sun) * std::sin(sensor) * std::cos(azimuth);
        return std::acos(std::clamp(cosine, -1.0, 1.0)) / kRadiansPerDegree;
    };
    return {angle_named(name, description),
            {Role::SolarZenith, Role::SensorZenith, Role::SolarAzimuth, Role::SensorAzimuth},
            each_value(formula)};
}

Declaration distance_from(const LonLat &point)
{
    ArrayInfo info =
        ArrayInfo::of("distance", Type::Float64, "km",
                      "distance of the ground pixel's centre from POINT, on the WGS 84 ellipsoid");
    info.role = Role::Distance;
    const auto formula = [point](std::span<const double> centre) {
        return kilometres_between(point, {centre[0], centre[1]});
    };
    return {info, {Role::Longitude, Role::Latitude}, each_value(formula), "RADIUS"};
}

} // namespace

Declarations geometry(const LonLat &point)
{
    return {
        {angle_named(kRelativeAzimuth, "difference of the azimuths of the Sun and the satellite, "
                                       "from 0 (the Sun is behind the sensor) to 180"),
         {Role::SolarAzimuth, Role::SensorAzimuth},
         each_value(folded_difference)},
        angle_from_sunlight("scattering_angle", -1,
                            "angle by which sunlight turns to reach the satellite"),
        angle_from_sunlight("glint_angle", 1, "angle between the view and the Sun's mirror image"),
        distance_from(point),
    };
}

} // namespace s5l1b
