#include "steps/timeline.h"

#include <algorithm>
#include <numeric>

namespace s5l1b
{
namespace
{

constexpr double kSameSeconds = 1e-3;     // where neither granule has a step
constexpr double kRoundingSeconds = 1e-6; // of a sum of days and milliseconds
constexpr double kStepsInAGap = 1.5;
constexpr double kLongestScanlineStep = 60; // seconds; far above any instrument's

struct Moment
{
    double time;
    std::size_t granule;
    std::size_t scanline;
    bool is_kept = false;
};

/// NaN if there are none.
double median_of(std::vector<double> values)
{
    std::erase_if(values, [](double value) { return std::isnan(value); });
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::nth_element(values.begin(), middle, values.end());
    return values.empty() ? NAN : *middle;
}

std::vector<std::size_t> timed_scanlines(const std::vector<double> &times)
{
    std::vector<std::size_t> timed = Range{0, times.size()}.indices();
    std::erase_if(timed, [&](std::size_t scanline) { return !std::isfinite(times[scanline]); });
    return timed;
}

/// The usual time from one scanline to the next. NaN if no two tell.
double step_of(const std::vector<double> &times)
{
    const std::vector<std::size_t> timed = timed_scanlines(times);
    std::vector<double> steps;
    for (std::size_t i = 1; i < timed.size(); ++i)
        if (const double span = times[timed[i]] - times[timed[i - 1]];
            std::abs(span) > kSameSeconds)
            steps.push_back(span / static_cast<double>(timed[i] - timed[i - 1]));
    return median_of(steps);
}

/// Gives each scanline without a time one from its nearest neighbour that has one.
void complete(std::vector<double> &times, double step)
{
    const std::vector<std::size_t> timed = timed_scanlines(times);
    for (std::size_t scanline = 0; scanline < times.size(); ++scanline)
    {
        if (timed.empty())
            times[scanline] = INFINITY;
        if (timed.empty() || std::isfinite(times[scanline]))
            continue;
        auto known = std::ranges::lower_bound(timed, scanline);
        if (known == timed.end() ||
            (known != timed.begin() && scanline - known[-1] <= *known - scanline))
            --known;
        times[scanline] =
            times[*known] + (std::isnan(step) ? 0 : step) *
                                (static_cast<double>(scanline) - static_cast<double>(*known));
    }
}

/// `moments` are in order of time.
void mark_kept(std::vector<Moment> &moments, const std::vector<double> &steps)
{
    std::vector<Moment *> by_granule(moments.size());
    std::iota(by_granule.begin(), by_granule.end(), moments.data());
    std::ranges::stable_sort(by_granule, {}, &Moment::granule);
    double longest = 2 * kSameSeconds;
    for (const double step : steps)
        longest = std::fmax(longest, std::abs(step));

    for (Moment *const own : by_granule)
    {
        const double reach = std::fmin(std::abs(steps[own->granule]), longest) / 2;
        const auto is_the_same = [&](const Moment &other)
        {
            const double step =
                std::fmin(std::abs(steps[own->granule]), std::abs(steps[other.granule]));
            return other.is_kept && other.granule != own->granule &&
                   std::abs(other.time - own->time) < (std::isnan(step) ? kSameSeconds : step / 2);
        };
        own->is_kept =
            std::isinf(own->time) ||
            std::none_of(std::ranges::lower_bound(moments, own->time - reach, {}, &Moment::time),
                         std::ranges::upper_bound(moments, own->time + reach, {}, &Moment::time),
                         is_the_same);
    }
}

} // namespace

Timeline::Timeline(std::vector<std::vector<double>> granules, const Period &period)
{
    std::vector<double> steps(granules.size());
    std::ranges::transform(granules, steps.begin(), step_of);
    double usual_step = median_of(steps);
    std::vector<Moment> moments;
    for (std::size_t granule = 0; granule < granules.size(); ++granule)
    {
        complete(granules[granule], std::isnan(steps[granule]) ? usual_step : steps[granule]);
        for (std::size_t scanline = 0; scanline < granules[granule].size(); ++scanline)
            moments.push_back({granules[granule][scanline], granule, scanline});
    }
    std::ranges::stable_sort(moments, {}, &Moment::time);
    mark_kept(moments, steps);

    const bool is_limited = std::isfinite(period.start) || std::isfinite(period.end);
    std::erase_if(moments,
                  [&](const Moment &moment)
                  {
                      const double time = moment.time + kRoundingSeconds;
                      return is_limited && (time < period.start || time >= period.end);
                  });
    repeats = std::erase_if(moments, [](const Moment &moment) { return !moment.is_kept; });
    times.resize(moments.size());
    std::ranges::transform(moments, times.begin(), &Moment::time);
    if (std::isnan(usual_step)) // between single scanlines, which may all be orbits apart
        usual_step = std::min(step_of(times), kLongestScanlineStep);

    for (std::size_t i = 0; i < moments.size(); ++i)
    {
        const auto [time, granule, scanline, is_kept] = moments[i];
        const Moment &last = moments[i > 0 ? i - 1 : 0];
        const bool goes_on = granule == last.granule && scanline == last.scanline + 1;
        if (!goes_on)
            runs.push_back({granule, {scanline, 0}});
        ++runs.back().scanlines.count;

        const double step = std::fmax(std::abs(steps[granule]), std::abs(steps[last.granule]));
        const bool follows =
            time - last.time <= kStepsInAGap * (std::isnan(step) ? std::abs(usual_step) : step);
        if (i > 0 && !follows && !(goes_on && !std::isfinite(time - last.time + usual_step)))
            gaps.push_back(i);
    }
}

} // namespace s5l1b
