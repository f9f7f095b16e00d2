#include "open/place.h"

#include "base/text.h"
#include "ground/nearby.h"
#include "steps/cut.h"

namespace s5l1b
{
namespace
{

constexpr double kSecondsSearchedAtOnce = 300;
constexpr double kSecondsBetweenOverpasses = 900; // at least; half an orbit takes 3,000

std::optional<SwathWindow> window_asked_for(const View &view, const ArraySet &swath,
                                            const Footprints *footprints,
                                            const ReadContext &context)
{
    const Options &options = view.options;
    if (view.area)
        return window_in(swath, *view.area, context);
    if (options.radius)
        return window_in(swath, Circle(*options.point, *options.radius), context);
    if (options.point)
        return footprints->find_pixel_at(*options.point);
    return footprints->window_meeting(*options.bbox);
}

/// The window of each overpass. One granule has one, whatever lies between.
std::vector<SwathWindow> overpasses_of(const View &view, const ReadContext &context)
{
    std::vector<SwathWindow> found;
    if (!view.is_joined())
    {
        if (const auto window = window_asked_for(view, view.swath, view.footprints.get(), context))
            found.push_back(*window);
        return found;
    }
    const std::vector<double> &times = view.times;
    ArraySet centres; // all that a search reads, and quick to cut
    for (const Role role : {Role::Latitude, Role::Longitude})
        if (view.area || view.options.radius)
            centres.put(view.swath.require(role));
    const Range across{0, view.swath.require(Role::Index)->info().shape()[1]};
    for (const Range &stretch : split_at(view.swath.gaps, {0, times.size()}))
        for (Range part{stretch.start, 0}; (part.start += part.count) <= stretch.last();)
        {
            for (part.count = 1;
                 part.last() < stretch.last() &&
                 !(times[part.last() + 1] - times[part.start] > kSecondsSearchedAtOnce);)
                ++part.count;
            std::optional<SwathWindow> window = window_asked_for(
                view, cut_along(centres, Axis::Scanline, part),
                view.footprints ? view.footprints->cut({part, across}).get() : nullptr, context);
            if (!window)
                continue;
            window->scanlines.start += part.start;
            const std::size_t last = found.empty() ? 0 : found.back().scanlines.last();
            if (found.empty() || last < stretch.start ||
                times[window->scanlines.start] - times[last] > kSecondsBetweenOverpasses)
                found.push_back(*window);
            else if (view.options.radius || !view.options.point) // else its first pixel stays
                found.back() = {hull(found.back().scanlines, window->scanlines),
                                hull(found.back().pixels, window->pixels)};
        }
    return found;
}

/// Of a swath that is cut to `windows`, whose pixels count from before the cut to `across`.
Selection just_these(const std::vector<SwathWindow> &windows, const Range &across,
                     const ArraySet &swath, const CacheKey &key)
{
    ArrayInfo info = ArrayInfo::of("kept", Type::UInt8, "", "");
    info.dimensions = swath.require(Role::Index)->info().dimensions;
    std::vector<double> kept(element_count(info.shape()));
    double *row = kept.data();
    for (const SwathWindow &window : windows)
        for (std::size_t i = 0; i < window.scanlines.count; ++i, row += across.count)
            std::fill_n(row + (window.pixels.start - across.start), window.pixels.count, 1);
    return {array_of(std::move(info), kept), key};
}

/// Overpasses that a very long block holds both of become one.
std::vector<SwathWindow> widened_to(const Blocks &blocks, const std::vector<SwathWindow> &windows)
{
    std::vector<SwathWindow> all;
    for (const SwathWindow &window : windows)
    {
        const SwathWindow wide = blocks.widened(window);
        if (all.empty() || all.back().scanlines.last() < wide.scanlines.start)
            all.push_back(wide);
        else
            all.back() = {hull(all.back().scanlines, wide.scanlines),
                          hull(all.back().pixels, wide.pixels)};
    }
    return all;
}

void cut_to_overpasses(View &view, std::vector<SwathWindow> windows)
{
    if (view.options.bin)
        windows = widened_to(Blocks(view.swath, *view.options.bin), windows);
    std::vector<Range> runs;
    Range across{0, 0};
    for (const SwathWindow &window : windows)
    {
        runs.push_back(window.scanlines);
        across = hull(across, window.pixels);
    }
    view.swath = cut_along(take_scanlines(std::move(view.swath), runs), Axis::Pixel, across);
    if (view.footprints)
        view.footprints = view.footprints->cut(runs, across);
    const auto is_narrower = [&](const SwathWindow &window)
    { return window.pixels.count < across.count; };
    if (view.options.point && !view.options.radius && std::ranges::any_of(windows, is_narrower))
        view.swath.selection =
            just_these(windows, across, view.swath, view.footprints->cache_key());
}

[[noreturn]] void report_miss(const View &view)
{
    const OptionTexts &given = view.options.given;
    if (view.area)
        throw Miss("no pixel's centre lies in " + describe_area(view.options));
    if (view.options.radius)
        throw Miss("no pixel's centre lies within RADIUS=" + given.at("RADIUS") +
                   " km of the point " + given.at("POINT") + " (longitude,latitude)");
    if (view.options.point)
        view.footprints->refuse_point(*view.options.point);
    throw Miss("BBOX=" + given.at("BBOX") + " meets no footprint; the swath covers " +
               view.footprints->describe_extent());
}

} // namespace

void cut_to_place(View &view, bool draws_footprints, const ReadContext &context)
{
    const Options &options = view.options;
    if (draws_footprints || options.bbox || (options.point && !options.radius))
        view.footprints = Footprints::of(view.swath, context);
    if (view.footprints && view.footprints->corners_estimated())
        set_attribute(view.swath.attributes,
                      Attribute::of_text("FOOTPRINT_CORNERS", "estimated from the pixel centres"));

    if (options.point || options.bbox || view.area)
    {
        const std::vector<SwathWindow> windows = overpasses_of(view, context);
        if (windows.empty() && (!draws_footprints || (options.point && !options.radius)))
            report_miss(view);
        if (windows.empty())
            view.footprints = nullptr;
        // Where there is no window, one pixel stands in to say what the arrays are.
        cut_to_overpasses(view, windows.empty() ? std::vector<SwathWindow>(1) : windows);
    }
    if (const std::size_t count = view.footprints ? view.footprints->damaged_count() : 0; count > 0)
        view.swath.warn("damaged geolocation, out of all proportion to that round it, leaves " +
                        format_number(count) + (count == 1 ? " pixel" : " pixels") +
                        " without a footprint");
}

} // namespace s5l1b
