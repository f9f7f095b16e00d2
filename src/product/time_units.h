#pragma once

#include <optional>
#include <string_view>

namespace s5l1b
{

/// A CF time unit, such as "milliseconds" or "days since 2020-01-01 00:00:00".
struct TimeUnits
{
    double seconds = 1; ///< that `counts` units last; kept apart so that thousandths stay exact
    double counts = 1;
    std::optional<double> epoch; ///< in seconds since 2020-01-01 UTC

    double to_seconds(double value) const { return value * seconds / counts; }
};

/// None for an unknown unit or an impossible date. Words in place of the date, as in "seconds
/// since reference time", give no epoch.
std::optional<TimeUnits> parse_time_units(std::string_view text);

} // namespace s5l1b
