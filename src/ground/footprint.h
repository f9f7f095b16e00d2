#pragma once

#include "ground/plane.h"
#include "ground/sphere.h"

#include <array>
#include <bit>
#include <cstdint>
#include <utility>

namespace s5l1b
{

constexpr std::size_t kCorners = 4;
/// The top bits of a product with it are a good hash.
constexpr std::uint64_t kFibonacciHash = 0x9e37'79b9'7f4a'7c15;

using Directions = std::array<Vector, kCorners>;

/// Remembers the directions of the last few scanlines' corners, which four pixels share as a rule.
class CornerMemo
{
  public:
    /// The same as to_vector.
    Vector direction_of(float lon, float lat)
    {
        const auto bits = std::bit_cast<std::uint64_t>(std::array{lat, lon});
        auto &[known, direction] = entries_[bits * kFibonacciHash >> (64 - kSlotBits)];
        if (std::exchange(known, bits) != bits)
            direction = to_vector({lon, lat});
        return direction;
    }

  private:
    static constexpr int kSlotBits = 11;
    std::vector<std::pair<std::uint64_t, Vector>> entries_{1 << kSlotBits, {0, to_vector({0, 0})}};
};

/// Of four corners. The first is kNowhere if any is fill.
Directions directions_of(const float *lon, const float *lat, CornerMemo *memo = nullptr);

/// Whether all four corners are.
inline bool are_on_earth(const float *lon, const float *lat)
{
    return std::equal(lon, lon + kCorners, lat,
                      [](float x, float y) {
                          return is_on_earth({x, y});
                      });
}

/// Quick, generous bounds in degrees of the footprint with these corners, in any order. The
/// longitudes may run past 180 on either side.
Envelope rough_bounds_of(const float *lon, const float *lat);

/// The ground that one pixel sees: four corners joined by great circles.
class Footprint
{
  public:
    /// One that does not exist.
    Footprint() = default;
    /// From four corners in any order. It does not exist if one of them is fill, or if they
    /// enclose nothing or lie a quarter of the globe apart.
    Footprint(const float *lon, const float *lat) : Footprint(lon, lat, directions_of(lon, lat)) {}
    Footprint(const float *lon, const float *lat, const Directions &corners);

    /// It then does not exist, because its corners can't be right.
    void mark_damaged() { lon_[0] = lat_[0] = NAN; }
    bool exists() const { return !std::isnan(lat_[0]); }
    bool is_damaged() const { return std::isnan(lon_[0]); }
    /// The corners run anticlockwise, and only the first can point inwards.
    LonLat corner(std::size_t number) const { return {lon_[number], lat_[number]}; }

    Directions directions(CornerMemo *memo) const
    {
        return directions_of(lon_.data(), lat_.data(), memo);
    }
    Envelope rough_bounds() const { return rough_bounds_of(lon_.data(), lat_.data()); }

  private:
    std::array<float, kCorners> lon_{};
    std::array<float, kCorners> lat_{std::numeric_limits<float>::quiet_NaN()};
};

/// Tells which places a footprint holds. A place on an edge is in both of its footprints.
class Interior
{
  public:
    explicit Interior(const Footprint &footprint, CornerMemo *memo = nullptr);

    bool is_convex() const { return is_convex_; }

    bool holds(const Vector &place) const
    {
        const auto inside = [&](std::size_t edge)
        { return dot(normals_[edge], place) >= -kRounding; };
        if (is_convex_)
            return inside(0) && inside(1) && inside(2) && inside(3);
        return dot(diagonal_, place) <= 0 ? inside(0) && inside(1) : inside(2) && inside(3);
    }

  private:
    static constexpr double kRounding = 1e-15;

    std::array<Vector, kCorners> normals_; ///< of the edges' planes, pointing inwards
    Vector diagonal_;
    bool is_convex_ = true;
};

/// The way round a footprint, with longitudes that never jump. A pole is a line of latitude: the
/// way follows it where the footprint touches it.
struct Boundary
{
    explicit Boundary(const Footprint &footprint);

    void add(const LonLat &stop) { stops.at(size++) = stop; }

    /// The least longitude is from -180 to below 180. The last stop is the first again, a whole
    /// turn further if the way goes round a pole.
    std::array<LonLat, 12> stops;
    std::size_t size = 0;
    double pole_inside = 0; ///< its latitude, or 0 for none
};

} // namespace s5l1b
