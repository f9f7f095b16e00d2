#pragma once

#include "array/array_set.h"
#include "ground/lon_lat.h"

// The pixels whose centres lie near a point, by geodesics on the WGS 84 ellipsoid, in km.
namespace s5l1b
{

/// NaN if `b` is fill.
double kilometres_between(const LonLat &a, const LonLat &b);

/// The smallest window that holds them, if there are any.
std::optional<SwathWindow> window_within(const ArraySet &swath, const LonLat &point, double radius,
                                         const ReadContext &context);

/// A box that holds the circle.
LonLatBox box_around(const LonLat &point, double radius);

} // namespace s5l1b
