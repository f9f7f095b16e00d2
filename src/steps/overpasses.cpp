#include "steps/overpasses.h"

#include "ground/footprints.h"
#include "steps/cut.h"
#include "steps/join.h"

namespace s5l1b
{
namespace
{

bool are_in_one_overpass(const std::vector<double> &times, const std::vector<std::size_t> &gaps,
                         std::size_t earlier, std::size_t later)
{
    constexpr double kSecondsBetweenOverpasses = 900; // at least; half an orbit takes 3,000
    return std::ranges::upper_bound(gaps, earlier) == std::ranges::upper_bound(gaps, later) &&
           !(times[later] - times[earlier] > kSecondsBetweenOverpasses);
}

SwathWindow window_round(const SwathWindow &a, const SwathWindow &b)
{
    return {hull(a.scanlines, b.scanlines), hull(a.pixels, b.pixels)};
}

/// Of a swath that is cut to `windows`, whose pixels count from before the cut to `across`.
Selection just_these(const SwathWindows &windows, const Range &across, const ArraySet &swath)
{
    ArrayInfo info = ArrayInfo::of("kept", Type::UInt8, "", "");
    info.dimensions = swath.require(Role::Index)->info().dimensions;
    std::vector<double> kept(element_count(info.shape()));
    double *row = kept.data();
    for (const SwathWindow &window : windows)
        for (std::size_t i = 0; i < window.scanlines.count; ++i, row += across.count)
            std::fill_n(row + (window.pixels.start - across.start), window.pixels.count, 1);
    return {array_of(std::move(info), kept), swath.footprints->cache_key()};
}

} // namespace

std::vector<Range> ranges_near(const Timeline &timeline, const std::vector<bool> &are_near,
                               std::size_t block)
{
    const std::vector<Range> stretches = split_at(timeline.gaps, {0, timeline.times.size()});
    const auto block_with = [&](std::size_t position)
    {
        const Range stretch = *std::ranges::lower_bound(stretches, position, {}, &Range::last);
        const std::size_t first = position - (position - stretch.start) % block;
        return Range::between(first, std::min(first + block - 1, stretch.last()));
    };
    std::vector<Range> ranges;
    for (const auto &[granule, scanlines, position] : timeline.runs)
    {
        if (!are_near[granule])
            continue;
        const Range own = hull(block_with(position), block_with(position + scanlines.count - 1));
        if (!ranges.empty() &&
            (own.start <= ranges.back().last() + 1 ||
             are_in_one_overpass(timeline.times, timeline.gaps, ranges.back().last(), own.start)))
            ranges.back() = hull(ranges.back(), own);
        else
            ranges.push_back(own);
    }
    return ranges.empty() ? std::vector{Range{0, timeline.runs[0].scanlines.count}} : ranges;
}

SwathWindows find_overpasses(const std::vector<double> &times, const std::vector<std::size_t> &gaps,
                             bool takes_first, const WindowSearch &search)
{
    constexpr double kSecondsSearchedAtOnce = 300;
    std::size_t start = 0;
    const auto starts_anew = [&](std::size_t scanline)
    {
        if (std::ranges::binary_search(gaps, scanline) ||
            times[scanline] - times[start] > kSecondsSearchedAtOnce)
            start = scanline;
        return start == scanline;
    };
    SwathWindows found;
    for (const Range &part : split_where({0, times.size()}, starts_anew))
    {
        std::optional<SwathWindow> window = search(part);
        if (!window)
            continue;
        window->scanlines.start += part.start;
        if (found.empty() || !are_in_one_overpass(times, gaps, found.back().scanlines.last(),
                                                  window->scanlines.start))
            found.push_back(*window);
        else if (!takes_first)
            found.back() = window_round(found.back(), *window);
    }
    return found;
}

std::optional<SwathWindow> common_part(const SwathWindow &a, const SwathWindow &b)
{
    const auto common = [](const Range &one, const Range &other)
    {
        const std::size_t first = one.count_before(other.start);
        return one.part(first, one.count_before(other.last() + 1) - first);
    };
    const SwathWindow both{common(a.scanlines, b.scanlines), common(a.pixels, b.pixels)};
    return both.scanlines.count > 0 && both.pixels.count > 0 ? std::optional(both) : std::nullopt;
}

SwathWindows widened_to(const Blocks &blocks, const SwathWindows &windows)
{
    SwathWindows all;
    for (const SwathWindow &window : windows)
        if (const SwathWindow wide = blocks.widened(window);
            all.empty() || all.back().scanlines.last() < wide.scanlines.start)
            all.push_back(wide);
        else
            all.back() = window_round(all.back(), wide);
    return all;
}

ArraySet take_windows(ArraySet swath, const SwathWindows &windows, bool selects)
{
    if (windows.empty())
        return swath;
    const std::vector<Range> runs = mapped(windows, &SwathWindow::scanlines);
    Range across{0, 0};
    for (const SwathWindow &window : windows)
        across = hull(across, window.pixels);
    swath = cut_along(take_scanlines(std::move(swath), runs), Axis::Pixel, across);
    if (swath.footprints)
        swath.footprints = swath.footprints->cut(runs, across);
    const auto is_narrower = [&](const SwathWindow &window)
    { return window.pixels.count < across.count; };
    if (selects && std::ranges::any_of(windows, is_narrower))
        swath.selection = just_these(windows, across, swath);
    return swath;
}

std::vector<std::size_t> number_granules(ArraySet &swath, const Timeline &near,
                                         const Timeline &timeline, const SwathWindows &windows)
{
    std::map<std::size_t, double> numbers;
    std::vector<std::size_t> granules;
    std::size_t first = 0;
    for (const Timeline::Run &run : near.runs)
    {
        const auto window = std::ranges::lower_bound(
            windows, first, {}, [](const SwathWindow &own) { return own.scanlines.last(); });
        first += run.scanlines.count;
        if ((windows.empty() || (window != windows.end() && window->scanlines.start < first)) &&
            numbers.emplace(run.granule, granules.size()).second)
            granules.push_back(run.granule);
    }
    std::vector<double> counted; // for each scanline of the timeline
    double count = 0;
    for (const Timeline::Run &run : timeline.runs)
        for (std::size_t i = 0; i < run.scanlines.count; ++i)
            counted.push_back(numbers.contains(run.granule) ? count++ : 0);
    std::vector<double> of_granules;
    std::vector<double> of_scanlines;
    for (const auto &[granule, scanlines, position] : near.runs)
        for (std::size_t i = 0; i < scanlines.count; ++i)
        {
            of_granules.push_back(numbers[granule]);
            of_scanlines.push_back(counted[position + i]);
        }
    number_joined(swath, of_granules, of_scanlines);
    return granules;
}

} // namespace s5l1b
