#include "steps/time_axis.h"

#include "base/limits.h"
#include "product/time_units.h"

namespace s5l1b
{

std::vector<Period> periods_between(double first, double last, const PeriodLength &length,
                                    const Period &time)
{
    constexpr double kDay = 86400;
    const auto last_step = [](double moment, double origin, double step)
    { return origin + std::floor((moment - origin) / step) * step; };
    const auto start_round = [&](double moment)
    {
        const double midnight = last_step(moment, 0, kDay);
        return length.is_month ? midnight - (calendar_at(moment).tm_mday - 1) * kDay
                               : last_step(moment, midnight, length.seconds);
    };
    const auto end_after = [&](double start)
    {
        if (length.is_month)
            return start_round(start_round(start) + 31 * kDay);
        return (length.is_day ? start_round(start) : start) + length.seconds;
    };
    std::vector<Period> periods;
    for (double start = std::isfinite(time.start) ? time.start : start_round(first);
         periods.size() <= kMaxPeriods &&
         (std::isfinite(time.end) ? start < time.end : start <= last);
         start = end_after(start))
        periods.push_back({start, std::min(end_after(start), time.end)});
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
        ArrayInfo::of(kTimeAxis, Type::Float64, "seconds since 2020-01-01", "start of the period");
    time.role = Role::Position;
    time.nodata.reset();
    time.dimensions = {{Axis::Time, time.name, periods.size()}};
    ArrayInfo ends = time;
    ends.name = kTimeBounds;
    ends.attributes.clear();
    ends.dimensions.push_back({Axis::Corner, kBoundsAxis, 2});
    ArrayInfo sides = ArrayInfo::of(kBoundsAxis, Type::Int32, "", "0: start, 1: end");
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
