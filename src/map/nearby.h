#pragma once

#include "map/lon_lat.h"
#include "steps/cut.h"

// The pixels whose centres lie near a point, by geodesics on the WGS 84 ellipsoid, in km.
namespace s5l1b
{

/// The smallest window that holds them, if there are any.
std::optional<SwathWindow> window_within(const ArraySet &swath, const LonLat &point, double radius,
                                         const ReadContext &context);

/// The set with the array `distance`, and a selection that rejects the other pixels.
ArraySet keep_within(ArraySet swath, const LonLat &point, double radius);
/// That array, over one pixel.
ArrayInfo distance_info();

/// A box that holds the circle.
LonLatBox box_around(const LonLat &point, double radius);

} // namespace s5l1b
