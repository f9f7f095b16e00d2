#include "open/periods/time_axis.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "product/time_units.h"

#include <cpl_time.h>

namespace s5l1b
{
namespace
{

double start_of_next_month(double time)
{
    const std::tm now = calendar_at(time);
    std::tm next{};
    next.tm_year = now.tm_year + (now.tm_mon + 1) / 12;
    next.tm_mon = (now.tm_mon + 1) % 12;
    next.tm_mday = 1;
    return static_cast<double>(CPLYMDHMSToUnixTime(&next) - kUnixTimeOf2020);
}

} // namespace

std::vector<Period> periods_between(double first, double last, const Options &options)
{
    constexpr double kDay = 86400;
    const PeriodLength length = options.period.value();
    const Period time = options.time.value_or(Period());
    const auto last_step = [](double moment, double origin, double step)
    { return origin + std::floor((moment - origin) / step) * step; };
    const double midnight = last_step(first, 0, kDay);
    double start = std::isfinite(time.start) ? time.start
                   : length.is_month         ? midnight - (calendar_at(first).tm_mday - 1) * kDay
                                             : last_step(first, midnight, length.seconds);
    std::vector<Period> periods;
    while (std::isfinite(time.end) ? start < time.end : start <= last)
    {
        if (periods.size() == kMaxPeriods)
            throw Error("PERIOD=" + options.given.at("PERIOD") + " gives more than the limit of " +
                        format_number(kMaxPeriods) + " periods; narrow TIME, or take longer ones");
        const double end = length.is_month ? start_of_next_month(start)
                           : length.is_day ? last_step(start, 0, kDay) + kDay
                                           : start + length.seconds;
        periods.push_back({std::exchange(start, end), std::min(end, time.end)});
    }
    if (periods.empty())
        throw Miss("no scanline lies within TIME=" + options.given.at("TIME"));
    return periods;
}

Offers time_coordinates(const std::vector<Period> &periods)
{
    std::vector<double> starts;
    std::vector<double> bounds;
    for (const Period &period : periods)
    {
        starts.push_back(period.start);
        bounds.insert(bounds.end(), {period.start, period.end});
    }
    ArrayInfo time =
        ArrayInfo::of("time", Type::Float64, "seconds since 2020-01-01", "start of the period");
    time.role = Role::Position;
    time.nodata.reset();
    time.dimensions = {{Axis::Time, time.name, periods.size()}};
    ArrayInfo ends = time;
    ends.name = "time_bounds";
    ends.attributes.clear();
    ends.dimensions.push_back({Axis::Corner, "bounds", 2});
    ArrayInfo sides = ArrayInfo::of("bounds", Type::Int32, "", "0: start, 1: end");
    sides.role = Role::Position;
    sides.dimensions = {ends.dimensions[1]};
    time.attributes.insert(time.attributes.end(), {Attribute::of_text("standard_name", "time"),
                                                   Attribute::of_text("axis", "T"),
                                                   Attribute::of_text("calendar", "standard"),
                                                   Attribute::of_text("bounds", ends.name)});
    return {offer_of(array_of(time, starts)), offer_of(array_of(ends, bounds)),
            offer_of(array_of(sides, {0, 1}))};
}

std::string format_time(double time)
{
    const std::tm parts = calendar_at(time);
    std::array<char, 40> text{};
    return {text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", &parts)};
}

} // namespace s5l1b
