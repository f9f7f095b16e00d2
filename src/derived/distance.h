#pragma once

#include "array/declaration.h"
#include "ground/lon_lat.h"

namespace s5l1b
{

/// Of each pixel's centre from `point`.
Declaration distance_from(const LonLat &point);

} // namespace s5l1b
