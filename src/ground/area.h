#pragma once

#include "array/array_set.h"
#include "ground/lon_lat.h"

#include <span>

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

/// The smallest window that holds the pixels whose centres lie in `area`, if there are any.
std::optional<SwathWindow> window_in(const ArraySet &swath, const Area &area,
                                     const ReadContext &context);

} // namespace s5l1b
