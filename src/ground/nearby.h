#pragma once

#include "ground/area.h"

// Distances, by geodesics on the WGS 84 ellipsoid, in km.
namespace s5l1b
{

/// NaN if `b` is fill.
double kilometres_between(const LonLat &a, const LonLat &b);

/// The ground within `radius` of `centre`.
class Circle final : public Area
{
  public:
    Circle(const LonLat &centre, double radius) : centre_(centre), radius_(radius) {}

    LonLatBox bounds() const override;
    void keep_inside(const float *lon, const float *lat,
                     std::span<std::uint8_t> kept) const override;

  private:
    LonLat centre_;
    double radius_;
};

} // namespace s5l1b
