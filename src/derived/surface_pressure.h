#pragma once

#include "array/declaration.h"

namespace s5l1b
{

/// The attribute that says where the heights came from.
constexpr const char *kElevationSource = "ELEVATION_SOURCE";

/// A model of the ground's height. Any thread may use it at any time.
class Terrain
{
  public:
    virtual ~Terrain() = default;

    /// In metres, at each place in degrees; NaN where it has none. Throws Error.
    virtual std::vector<double> heights_at(std::span<const double> longitudes,
                                           std::span<const double> latitudes) const = 0;
};

/// What ELEVATION gives: a terrain, one height, or neither.
struct Elevation
{
    std::shared_ptr<const Terrain> terrain;
    std::optional<double> metres;
    std::string path; ///< of the terrain
};

/// In the standard atmosphere. Without an elevation, the heights are those that `swath` stores, if
/// any.
Declaration surface_pressure(const Elevation &elevation, const ArraySet &swath);

/// A height in `unit` times this is in metres. Throws an Error if it is no length.
double metres_per(const std::string &unit);

} // namespace s5l1b
