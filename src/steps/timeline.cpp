#include "steps/timeline.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

namespace s5l1b
{
namespace
{

constexpr double kSameSeconds = 1e-3;     // where neither granule has a step
constexpr double kRoundingSeconds = 1e-6; // of a sum of days and milliseconds
constexpr double kStepsInAGap = 1.5;
constexpr double kLongestScanlineStep = 60; // seconds; far above any instrument's

/// NaN if there are none.
double median_of(std::vector<double> values)
{
    std::erase_if(values, [](double value) { return !std::isfinite(value); });
    std::ranges::sort(values);
    return values.empty() ? NAN : (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
}

std::vector<std::size_t> timed_scanlines(const std::vector<double> &times)
{
    std::vector<std::size_t> timed = Range{0, times.size()}.indices();
    std::erase_if(timed, [&](std::size_t scanline) { return !std::isfinite(times[scanline]); });
    return timed;
}

double steps_between(std::size_t from, std::size_t to)
{
    return static_cast<double>(to) - static_cast<double>(from);
}

/// NaN if no two tell.
double step_of(const std::vector<double> &times)
{
    const std::vector<std::size_t> timed = timed_scanlines(times);
    std::vector<double> steps;
    for (std::size_t i = 1; i < timed.size(); ++i)
        if (const double span = times[timed[i]] - times[timed[i - 1]];
            std::abs(span) > kSameSeconds)
            steps.push_back(span / steps_between(timed[i - 1], timed[i]));
    return median_of(steps);
}

/// The usual way from one scanline to the next, on the unit sphere. NaN if no two tell.
double stride_of(const std::vector<Vector> &track)
{
    std::vector<double> strides;
    for (std::size_t i = 1; i < track.size(); ++i)
        strides.push_back(chord(track[i - 1], track[i]));
    return median_of(strides);
}

/// Makes NaN the times of a few scanlines that break step with the rest, unless the ground does
/// too.
void forget_strays(GranuleClock &clock)
{
    constexpr std::size_t kFew = 4; // of a granule, at most one in so many
    std::vector<double> &times = clock.times;
    const std::vector<std::size_t> timed = timed_scanlines(times);
    const auto slip = [&](std::size_t from, std::size_t to)
    { return times[to] - times[from] - clock.step * steps_between(from, to); };
    const auto breaks_step = [&](std::size_t i)
    { return std::abs(slip(timed[i - 1], timed[i])) > std::abs(clock.step) / 2; };
    const std::vector<Range> stretches = split_where({0, timed.size()}, breaks_step);
    if (stretches.size() <= 1 || std::abs(clock.step) > kLongestScanlineStep)
        return;

    const auto longest = std::ranges::max_element(stretches, {}, &Range::count);
    const auto track = clock.track();
    const double stride = stride_of(*track);
    for (const std::ptrdiff_t way : {-1, 1})
    {
        const auto far_end = [&](const Range &own)
        { return timed[way > 0 ? own.last() : own.start]; };
        std::size_t trusted = far_end(*longest);
        for (auto at = longest - stretches.begin() + way; at >= 0 && at < std::ssize(stretches);
             at += way)
        {
            const Range &own = stretches[static_cast<std::size_t>(at)];
            const std::size_t first = timed[way > 0 ? own.start : own.last()];
            const bool ground_jumps = chord((*track)[trusted], (*track)[first]) >
                                      stride * (std::abs(steps_between(trusted, first)) + 0.5);
            if (std::abs(slip(trusted, first)) <= std::abs(clock.step) / 2 || ground_jumps ||
                own.count * kFew > timed.size())
                trusted = far_end(own);
            else
                for (const std::size_t stray : own.indices())
                    times[timed[stray]] = NAN;
        }
    }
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
            times[*known] + (std::isnan(step) ? 0 : step) * steps_between(*known, scanline);
    }
}

struct Moment
{
    double time;
    std::size_t granule;
    std::size_t scanline;
};

/// For each scanline of each granule, whether a preferred granule has the same measurement.
std::vector<std::vector<bool>> find_repeats(const std::vector<const GranuleClock *> &granules,
                                            const std::vector<std::size_t> &preference)
{
    constexpr double kSamePlace = 1.0 / 6371; // a kilometre, where no stride is known
    std::multimap<double, Moment> kept;
    std::vector<std::vector<bool>> are_repeats(granules.size());
    for (const std::size_t number : preference)
    {
        const GranuleClock &own = *granules[number];
        const double reach = std::isnan(own.step) ? kLongestScanlineStep : std::abs(own.step) / 2;
        std::optional<double> stride;
        const auto is_the_same = [&](const Moment &one, const Moment &other)
        {
            const GranuleClock &others = *granules[other.granule];
            const double step = std::fmin(std::abs(own.step), std::abs(others.step));
            if (other.granule == number ||
                std::abs(other.time - one.time) >= (std::isnan(step) ? kSameSeconds : step / 2))
                return false;
            stride = stride ? *stride : stride_of(*own.track());
            return !(chord((*own.track())[one.scanline], (*others.track())[other.scanline]) >
                     std::fmax(*stride / 2, kSamePlace));
        };
        for (std::size_t scanline = 0; scanline < own.times.size(); ++scanline)
        {
            // A stamp may be stray in one copy, or in both.
            const double stamp = own.stamps[scanline];
            const double time = own.times[scanline];
            const auto is_known_at = [&](double when)
            {
                return std::isfinite(when) &&
                       std::any_of(kept.lower_bound(when - reach), kept.upper_bound(when + reach),
                                   [&](const auto &other) {
                                       return is_the_same({when, number, scanline}, other.second);
                                   });
            };
            const bool is_stray = std::isfinite(stamp) && stamp != time;
            are_repeats[number].push_back(is_known_at(time) || (is_stray && is_known_at(stamp)));
            if (!are_repeats[number].back() && std::isfinite(time))
                kept.emplace(time, Moment{time, number, scanline});
            if (!are_repeats[number].back() && is_stray)
                kept.emplace(stamp, Moment{stamp, number, scanline});
        }
    }
    return are_repeats;
}

} // namespace

bool Period::holds(double time) const
{
    time += kRoundingSeconds;
    return (std::isinf(start) && std::isinf(end)) || (time >= start && time < end);
}

GranuleClock::GranuleClock(std::vector<double> own_stamps, Track own_track)
    : stamps(std::move(own_stamps)), times(stamps), step(step_of(stamps)),
      track(std::move(own_track))
{
    runs_backwards = !std::ranges::is_sorted(
        timed_scanlines(stamps), {}, [&](std::size_t scanline) { return stamps[scanline]; });
    forget_strays(*this);
    complete(times, step);
}

double GranuleClock::middle() const
{
    return median_of(times);
}

Timeline::Timeline(const std::vector<const GranuleClock *> &granules,
                   const std::vector<std::size_t> &preference, const Period &period)
{
    const std::vector<std::vector<bool>> are_repeats = find_repeats(granules, preference);
    std::vector<std::pair<double, Run>> timed_runs;
    std::vector<double> steps;
    for (std::size_t granule = 0; granule < granules.size(); ++granule)
    {
        const std::vector<double> &own = granules[granule]->times;
        steps.push_back(std::abs(granules[granule]->step));
        const auto kind_of = [&](std::size_t scanline) {
            return std::pair<bool, bool>(period.holds(own[scanline]),
                                         are_repeats[granule][scanline]);
        };
        const auto differs = [&](std::size_t i) { return kind_of(i) != kind_of(i - 1); };
        const std::size_t repeats_before = repeats;
        double latest = -INFINITY;
        for (const Range &run : split_where({0, own.size()}, differs))
            if (const auto [is_wanted, is_repeat] = kind_of(run.start); is_wanted && is_repeat)
                repeats += run.count;
            else if (is_wanted)
                timed_runs.push_back({latest = std::max(latest, own[run.start]), {granule, run}});
        if (repeats > repeats_before)
            repeaters.push_back(granule);
    }
    std::ranges::stable_sort(timed_runs, {}, &std::pair<double, Run>::first);
    for (auto &[start, run] : timed_runs)
    {
        run.position = times.size();
        runs.push_back(run);
        for (const std::size_t scanline : run.scanlines.indices())
            times.push_back(granules[run.granule]->times[scanline]);
    }

    double usual_step = median_of(steps);
    if (std::isnan(usual_step)) // between single scanlines, which may all be orbits apart
        usual_step = std::min(std::abs(step_of(times)), kLongestScanlineStep);
    std::size_t last = 0; // the granule of the scanline before
    for (const Run &run : runs)
        for (std::size_t i = run.position; i < run.position + run.scanlines.count; ++i)
        {
            constexpr double kLeapSecond = 1;
            const double own =
                std::fmax(steps[run.granule], steps[std::exchange(last, run.granule)]);
            const double span = i > 0 ? times[i] - times[i - 1] : 0;
            const bool follows = std::max(span, -span - kLeapSecond) <=
                                 kStepsInAGap * (std::isnan(own) ? usual_step : own);
            if (i > 0 && !follows && (i == run.position || std::isfinite(span + usual_step)))
                gaps.push_back(i);
        }
}

Timeline Timeline::part(const std::vector<Range> &ranges) const
{
    const std::vector<std::size_t> starts = mapped(runs, &Run::position);
    Timeline some;
    for (const Range &range : ranges)
    {
        for (const Range &stretch : split_at(gaps, range))
        {
            if (!some.times.empty())
                some.gaps.push_back(some.times.size());
            some.times.insert(some.times.end(), &times[stretch.start], &times[stretch.last()] + 1);
        }
        for (const auto &[run, position, own] : portions_of(starts, range))
            some.runs.push_back({runs[run].granule, runs[run].scanlines.part(own.start, own.count),
                                 range.at(position)});
    }
    return some;
}

} // namespace s5l1b
