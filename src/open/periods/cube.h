#pragma once

#include "open/band_view.h"

namespace s5l1b
{

/// What open_band_view() gives for each period of PERIOD, stacked along `time`. The view's swath
/// and map are those of one granule, and say only what the arrays and the grid are.
View open_cube_view(View view, const Host &host, Purpose purpose);

} // namespace s5l1b
