#include "open/cut_out.h"

#include "base/text.h"
#include "catalogue/orbit.h"
#include "ground/footprints.h"
#include "steps/cut.h"

namespace s5l1b
{
namespace
{

constexpr double kSecondsSearchedAtOnce = 300;

std::optional<SwathWindow> window_asked_for(const CutOut &place, const ArraySet &swath,
                                            const Footprints *footprints,
                                            const ReadContext &context)
{
    const Options &options = place.options;
    if (options.takes_one_pixel())
        return footprints->find_pixel_at(*options.point);
    std::vector<std::optional<SwathWindow>> windows;
    if (options.radius)
        windows.push_back(window_in(swath, Circle(*options.point, *options.radius), context));
    if (options.bbox)
        windows.push_back(footprints->window_meeting(*options.bbox));
    if (place.area)
        windows.push_back(window_in(swath, *place.area, context));
    const std::optional<SwathWindow> &a = windows.front(), &b = windows.back();
    if (!a || !b)
        return std::nullopt;
    const auto common = [](const Range &one, const Range &other)
    {
        const std::size_t first = one.count_before(other.start);
        return one.part(first, one.count_before(other.last() + 1) - first);
    };
    const SwathWindow both{common(a->scanlines, b->scanlines), common(a->pixels, b->pixels)};
    return both.scanlines.count > 0 && both.pixels.count > 0 ? std::optional(both) : std::nullopt;
}

std::vector<SwathWindow> overpasses_of(const CutOut &place, const ArraySet &swath,
                                       const std::vector<double> &times, const ReadContext &context)
{
    std::vector<SwathWindow> found;
    if (times.empty())
    {
        const auto window = window_asked_for(place, swath, swath.footprints.get(), context);
        return window ? std::vector{*window} : found;
    }
    ArraySet centres; // all that a search reads, and quick to cut
    for (const Role role : {Role::Latitude, Role::Longitude})
        if (place.area || place.options.radius)
            centres.put(swath.require(role));
    const Range across{0, swath.require(Role::Index)->info().shape()[1]};
    for (const Range &stretch : split_at(swath.gaps, {0, times.size()}))
        for (Range part{stretch.start, 0}; (part.start += part.count) <= stretch.last();)
        {
            for (part.count = 1;
                 part.last() < stretch.last() &&
                 !(times[part.last() + 1] - times[part.start] > kSecondsSearchedAtOnce);)
                ++part.count;
            std::optional<SwathWindow> window = window_asked_for(
                place, cut_along(centres, Axis::Scanline, part),
                swath.footprints ? swath.footprints->cut({part, across}).get() : nullptr, context);
            if (!window)
                continue;
            window->scanlines.start += part.start;
            const std::size_t last = found.empty() ? 0 : found.back().scanlines.last();
            if (found.empty() || last < stretch.start ||
                times[window->scanlines.start] - times[last] > kSecondsBetweenOverpasses)
                found.push_back(*window);
            else if (!place.options.takes_one_pixel()) // else its first pixel stays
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

[[noreturn]] void report_miss(const CutOut &place, const ArraySet &swath, bool is_joined)
{
    const Options &options = place.options;
    const OptionTexts &given = options.given;
    if (place.area)
        throw Miss("no pixel's centre lies in " + describe_area(options) +
                   (options.bbox     ? " and BBOX=" + given.at("BBOX")
                    : options.radius ? " and within RADIUS=" + given.at("RADIUS") + " km of POINT"
                                     : ""));
    if (options.radius)
        throw Miss("no pixel's centre lies within RADIUS=" + given.at("RADIUS") +
                   " km of the point " + given.at("POINT") + " (longitude,latitude)");
    if (options.point && !is_joined)
        swath.footprints->refuse_point(*options.point);
    if (options.point)
        throw Miss("the point " + given.at("POINT") +
                   " (longitude,latitude) is outside the swath of every granule");
    throw Miss("BBOX=" + given.at("BBOX") + " meets no footprint" +
               (is_joined ? " of any granule"
                          : "; the swath covers " + swath.footprints->describe_extent()));
}

} // namespace

std::optional<LonLatBox> CutOut::bounds() const
{
    if (options.radius)
        return Circle(*options.point, *options.radius).bounds();
    if (const std::optional<LonLat> &point = options.point)
        return LonLatBox{point->lon, point->lat, point->lon, point->lat};
    return area && !options.bbox ? area->bounds() : options.bbox;
}

bool CutOut::may_meet(const ArraySet &granule, const ReadContext &context) const
{
    // Estimated corners, and damage to stored ones, are told by the granules beside it.
    if (!bounds() || !granule.find(Role::CornerLatitudes) || !granule.find(Role::CornerLongitudes))
        return true;
    ArraySet alone = granule;
    alone.key = granule.key.with("unchecked");
    if (options.bbox || options.takes_one_pixel())
        alone.footprints = Footprints::of(alone, context, Damage::Excluded);
    return window_asked_for(*this, alone, alone.footprints.get(), context).has_value();
}

bool CutOut::is_near(const ArraySet &granule, const ReadContext &context) const
{
    constexpr double kMargin = 200; // km
    const std::optional<LonLatBox> box = bounds();
    return box && window_in(granule, Cap::round(*box).widened(kMargin), context.on_one_thread());
}

std::vector<SwathWindow> CutOut::find_windows(ArraySet &swath, const std::vector<double> &times,
                                              const ReadContext &context) const
{
    if (draws_footprints || keeps_footprints || options.bbox || options.takes_one_pixel())
        swath.footprints = Footprints::of(swath, context);
    if (swath.footprints && swath.footprints->corners_estimated())
        set_attribute(swath.attributes,
                      Attribute::of_text("FOOTPRINT_CORNERS", "estimated from the pixel centres"));
    if (!bounds())
        return {};
    std::vector<SwathWindow> windows = overpasses_of(*this, swath, times, context);
    if (windows.empty() && (!draws_footprints || options.takes_one_pixel()))
        report_miss(*this, swath, !times.empty());
    if (windows.empty())
    {
        swath.footprints = nullptr;
        windows.resize(1);
    }
    return options.bin ? widened_to(Blocks(swath, *options.bin), windows) : windows;
}

ArraySet CutOut::apply_to(ArraySet swath, const std::vector<SwathWindow> &windows) const
{
    const std::vector<Range> runs = mapped(windows, &SwathWindow::scanlines);
    Range across{0, 0};
    for (const SwathWindow &window : windows)
        across = hull(across, window.pixels);
    if (!windows.empty())
        swath = cut_along(take_scanlines(std::move(swath), runs), Axis::Pixel, across);
    if (!windows.empty() && swath.footprints)
        swath.footprints = swath.footprints->cut(runs, across);
    const auto is_narrower = [&](const SwathWindow &window)
    { return window.pixels.count < across.count; };
    if (options.takes_one_pixel() && std::ranges::any_of(windows, is_narrower))
        swath.selection = just_these(windows, across, swath, swath.footprints->cache_key());
    if (const std::size_t count = swath.footprints ? swath.footprints->damaged_count() : 0;
        count > 0)
        swath.warn("damaged geolocation, out of all proportion to that round it, leaves " +
                   format_number(count) + (count == 1 ? " pixel" : " pixels") +
                   " without a footprint");
    return swath;
}

} // namespace s5l1b
