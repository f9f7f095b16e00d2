#include "derived/angles.h"

#include <cmath>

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
Declaration angle_from_sunlight(ArrayInfo info, double upward)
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
    return {std::move(info),
            {Role::SolarZenith, Role::SensorZenith, Role::SolarAzimuth, Role::SensorAzimuth},
            each_value(formula)};
}

} // namespace

Declarations angles()
{
    return {
        {angle_named("relative_azimuth_angle",
                     "difference of the azimuths of the Sun and the satellite, "
                     "from 0 (the Sun is behind the sensor) to 180"),
         {Role::SolarAzimuth, Role::SensorAzimuth},
         each_value(folded_difference)},
        angle_from_sunlight(
            angle_named("scattering_angle", "angle by which sunlight turns to reach the satellite"),
            -1),
        angle_from_sunlight(
            angle_named("glint_angle", "angle between the view and the Sun's mirror image"), 1),
    };
}

} // namespace s5l1b
