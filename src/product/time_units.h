#pragma once

#include <cstdint>
#include <ctime>
#include <optional>
#include <string_view>

namespace s5l1b
{

constexpr std::int64_t kUnixTimeOf2020 = 1'577'836'800;

/// A CF time unit, such as "milliseconds" or "days since 2020-01-01 00:00:00".
struct TimeUnits
{
    double seconds = 1; ///< that `counts` units last; kept apart so that thousandths stay exact
    double counts = 1;
    std::optional<double> epoch; ///< in seconds since 2020-01-01 UTC

    double to_seconds(double value) const { return value * seconds / counts; }
};

/// None for an unknown unit, an impossible date, or a date in a calendar that no clock keeps, such
/// as "360_day". The default is CF's: Julian before 15 October 1582. Words in place of the date, as
/// in "seconds since reference time", give no epoch.
std::optional<TimeUnits> parse_time_units(std::string_view text, std::string_view calendar = {});

/// A date of ISO 8601, with or without a time and a zone, in seconds since 2020-01-01 UTC.
std::optional<double> parse_time(std::string_view text);
/// The way back, to the whole second.
std::tm calendar_at(double seconds);

} // namespace s5l1b
