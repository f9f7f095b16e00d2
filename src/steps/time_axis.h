#pragma once

#include "array/array_set.h"
#include "steps/timeline.h"

namespace s5l1b
{

constexpr const char *kTimeAxis = "time";
constexpr const char *kTimeBounds = "time_bounds";
constexpr const char *kBoundsAxis = "bounds";

struct PeriodLength
{
    double seconds = 86400;
    bool is_day = false; ///< of the calendar, as the months are
    bool is_month = false;
};

/// The periods that fill `time`. Where that is open, they hold the moments from `first` to `last`.
/// It stops at one more than kMaxPeriods.
std::vector<Period> periods_between(double first, double last, const PeriodLength &length,
                                    const Period &time);

/// CF's `time` and `time_bounds`, and `bounds`, without which GDAL names no dimensions in a Zarr.
Offers time_coordinates(const std::vector<Period> &periods);

/// As in 2026-06-21T06:00:00Z.
std::string format_time(double time);

} // namespace s5l1b
