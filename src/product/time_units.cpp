#include "product/time_units.h"

#include "base/text.h"

#include <cpl_time.h>

#include <chrono>
#include <cmath>
#include <regex>

namespace s5l1b
{
namespace
{

struct UnitNames
{
    std::string_view names; ///< each between spaces
    double seconds;
    double counts;
};

constexpr UnitNames kUnitNames[] = {
    {" d day days ", 86400, 1},
    {" h hr hrs hour hours ", 3600, 1},
    {" min mins minute minutes ", 60, 1},
    {" s sec secs second seconds ", 1, 1},
    {" ms msec msecs millisecond milliseconds ", 1, 1e3},
    {" us usec usecs microsecond microseconds ", 1, 1e6},
    {" ns nsec nsecs nanosecond nanoseconds ", 1, 1e9},
};

// Dates as YYYYMMDD. A calendar is known by its first date that is Gregorian and not Julian.
constexpr int kLastJulianDate = 1582'10'04;
constexpr int kReformDate = 1582'10'15;
constexpr std::pair<std::string_view, int> kCalendars[] = {
    {"", kReformDate},    {"standard", kReformDate},  {"gregorian", kReformDate},
    {"utc", kReformDate}, {"proleptic_gregorian", 0}, {"julian", INT32_MAX}};

/// Since 2020-01-01. None for a day that the month does not have.
std::optional<int> day_number(int year, int month, int day, bool is_julian)
{
    using namespace std::chrono;
    // Julian years repeat after four, and in 2000 to 2003 they are the Gregorian, 13 days later.
    constexpr int kDaysInFourYears = 1461;
    const int like = is_julian ? 2000 + year % 4 : year;
    const year_month_day date = std::chrono::year(like) / month / day;
    if (!date.ok())
        return std::nullopt;
    return (sys_days(date) - sys_days(2020y / 1 / 1)).count() +
           (is_julian ? 13 + (year - like) / 4 * kDaysInFourYears : 0);
}

std::optional<double> parse_epoch(const std::string &text, int first_gregorian)
{
    constexpr std::size_t kLongest = 100;
    // As UDUNITS has it: the separators, and all after the year, may be missing.
    static const std::regex form(R"((\d{1,4})(?:(-?)(\d\d?)(?:\2(\d\d?))?)?)"
                                 R"(t? *(?:(\d\d?)(?::?(\d\d?)(?::?(\d\d?(?:\.\d*)?))?)?)?)"
                                 R"( *(?:utc|gmt|z)?(?:([+-]?)(\d\d?)(?::?(\d\d?))?)?)");
    std::smatch fields;
    if (text.size() > kLongest || !std::regex_match(text, fields, form))
        return std::nullopt;
    const auto field = [&](std::size_t number, int usual = 0)
    { return static_cast<int>(parse_number(fields.str(number)).value_or(usual)); };
    const auto [year, month, day] = std::tuple(field(1), field(3, 1), field(4, 1));

    const int date = (year * 100 + month) * 100 + day;
    const bool is_julian = date < first_gregorian;
    const std::optional<int> days = day_number(year, month, day, is_julian);
    if (!days || year == 0 ||
        (first_gregorian == kReformDate && is_julian && date > kLastJulianDate) || field(5) > 24 ||
        field(6) > 59 || field(7) > 60 || field(9) > 23 || field(10) > 59)
        return std::nullopt;
    const int zone = (fields[8] == "-" ? -1 : 1) * (field(9) * 60 + field(10));
    return *days * 86400.0 + (field(5) * 60 + field(6) - zone) * 60 +
           parse_number(fields.str(7)).value_or(0);
}

} // namespace

std::optional<double> parse_time(std::string_view text)
{
    if (text.size() < 4 ||
        text.find_first_not_of("0123456789") < 4) // a year comes first, and whole
        return std::nullopt;
    return parse_epoch(to_lower(text), 0);
}

std::tm calendar_at(double seconds)
{
    constexpr double kFurthest = 1e12; // beyond the year 9999
    std::tm parts{};
    const double whole = std::floor(std::clamp(seconds, -kFurthest, kFurthest));
    return *CPLUnixTimeToYMDHMS(static_cast<GIntBig>(whole) + kUnixTimeOf2020, &parts);
}

std::optional<TimeUnits> parse_time_units(std::string_view text, std::string_view calendar)
{
    constexpr std::string_view kSince = " since ";
    const std::string lower = to_lower(trim(text));
    const std::size_t since = lower.find(kSince);
    const std::string unit(trim(std::string_view(lower).substr(0, since)));
    for (const UnitNames &spelling : kUnitNames)
    {
        if (unit.find(' ') != std::string::npos ||
            spelling.names.find(" " + unit + " ") == std::string_view::npos)
            continue;
        TimeUnits units{spelling.seconds, spelling.counts, std::nullopt};
        const std::string date =
            since == std::string::npos ? "" : lower.substr(since + kSince.size());
        if (date.find_first_of("0123456789") == std::string::npos)
            return units;
        for (const auto &[name, first_gregorian] : kCalendars)
            if (name == to_lower(calendar))
                units.epoch = parse_epoch(std::string(trim(date)), first_gregorian);
        return units.epoch ? std::optional(units) : std::nullopt;
    }
    return std::nullopt;
}

} // namespace s5l1b
