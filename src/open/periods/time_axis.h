#pragma once

#include "open/options.h"

namespace s5l1b
{

/// The periods that PERIOD and TIME ask for, where the granules run from `first` to `last`. Throws
/// Error if there are none, or too many.
std::vector<Period> periods_between(double first, double last, const Options &options);

/// CF's `time` and `time_bounds`, and `bounds`, without which GDAL names no dimensions in a Zarr.
Offers time_coordinates(const std::vector<Period> &periods);

/// As in 2026-06-21T06:00:00Z.
std::string format_time(double time);

} // namespace s5l1b
