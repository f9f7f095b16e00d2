#pragma once

#include "array/array_set.h"
#include "ground/plane.h"
#include "ground/sphere.h"

namespace s5l1b
{

/// Some ground, such as that inside polygons. Any thread may use it at any time.
class Area
{
  public:
    virtual ~Area() = default;

    /// Holds it, generously.
    virtual LonLatBox bounds() const = 0;
    /// Clears `kept` for the places that are fill or outside. One on an edge is inside.
    virtual void keep_inside(const float *lon, const float *lat,
                             std::span<std::uint8_t> kept) const = 0;
};

/// By the geodesic on the WGS 84 ellipsoid. NaN if `b` is fill.
double kilometres_between(const LonLat &a, const LonLat &b);

/// The ground within `radius` km of `centre`.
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

/// The smallest window that holds what `search` finds in so many strips, if that is anything. It
/// gives an envelope whose x is the pixel and whose y the scanline.
std::optional<SwathWindow> search_strips(std::size_t strips, std::size_t threads,
                                         const std::function<Envelope(std::size_t)> &search);

/// The smallest window that holds the pixels whose centres lie in `area`, if there are any.
std::optional<SwathWindow> window_in(const ArraySet &swath, const Area &area,
                                     const ReadContext &context);

} // namespace s5l1b
