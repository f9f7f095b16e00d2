#include "derived/distance.h"

#include "ground/area.h"

namespace s5l1b
{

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

} // namespace s5l1b
