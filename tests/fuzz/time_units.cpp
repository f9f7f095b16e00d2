#include "fuzzing.h"

#include "base/text.h"
#include "product/time_units.h"

#include <ctime>

namespace s5l1b
{
namespace
{

constexpr std::time_t kStartOf2020 = 1'577'836'800;
constexpr double kSecondsPerYear = 365.2425 * 86400;

void check_as_text(std::string_view text)
{
    const std::optional<TimeUnits> units = parse_time_units(text);
    const std::optional<TimeUnits> shouted = parse_time_units(" " + to_upper(text) + " ");
    REQUIRE(units.has_value() == shouted.has_value());
    if (!units)
        return;
    REQUIRE(units->to_seconds(1) == shouted->to_seconds(1) && units->epoch == shouted->epoch);
    REQUIRE(units->to_seconds(1) >= 1e-9 && units->to_seconds(1) <= 86400);
    const double year = 2020 + units->epoch.value_or(0) / kSecondsPerYear;
    REQUIRE(year > 0.9 && year < 10000.1);
}

/// Writes a date, possible or not, and compares with the C library's calendar.
void check_as_date(std::string_view input)
{
    const auto field = [&](unsigned limit) { return static_cast<int>(take_below(limit, input)); };
    std::tm date{};
    date.tm_year = 1 + field(9999) - 1900;
    date.tm_mon = field(12);
    const int day = date.tm_mday = 1 + field(31);
    date.tm_hour = field(24);
    date.tm_min = field(60);
    date.tm_sec = field(60);
    const int zone = field(25) - 12;
    const std::string text = "ms since " + std::to_string(date.tm_year + 1900) + "-" +
                             std::to_string(date.tm_mon + 1) + "-" + std::to_string(day) +
                             (field(2) == 0 ? "T" : " ") + std::to_string(date.tm_hour) + ":" +
                             std::to_string(date.tm_min) + ":" + std::to_string(date.tm_sec) +
                             ".5 " + (zone < 0 ? "" : "+") + std::to_string(zone) + ":00";

    const std::time_t seconds = timegm(&date) - kStartOf2020 - std::time_t{zone} * 3600;
    const std::optional<TimeUnits> units = parse_time_units(text, "proleptic_gregorian");
    REQUIRE(units.has_value() == (date.tm_mday == day)); // timegm moves 31 April to 1 May
    REQUIRE(!units || units->epoch == static_cast<double>(seconds) + 0.5);
}

} // namespace

void fuzz(std::string_view input)
{
    check_as_text(input);
    check_as_date(input);
}

} // namespace s5l1b
