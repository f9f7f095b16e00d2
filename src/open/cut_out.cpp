#include "open/cut_out.h"

#include "catalogue/orbit.h"
#include "ground/footprints.h"
#include "steps/cut.h"

namespace s5l1b
{
namespace
{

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
    return a && b ? common_part(*a, *b) : std::nullopt;
}

SwathWindows overpasses_of(const CutOut &place, const ArraySet &swath,
                           const std::vector<double> &times, const ReadContext &context)
{
    if (times.empty())
    {
        const auto window = window_asked_for(place, swath, swath.footprints.get(), context);
        return window ? std::vector{*window} : SwathWindows();
    }
    ArraySet centres; // all that a search reads, and quick to cut
    for (const Role role : {Role::Latitude, Role::Longitude})
        if (place.area || place.options.radius)
            centres.put(swath.require(role));
    const Range across{0, swath.require(Role::Index)->info().shape()[1]};
    const auto search = [&](const Range &part)
    {
        const auto footprints = swath.footprints ? swath.footprints->cut({part, across}) : nullptr;
        return window_asked_for(place, cut_along(centres, Axis::Scanline, part), footprints.get(),
                                context);
    };
    return find_overpasses(times, swath.gaps, place.options.takes_one_pixel(), search);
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

std::optional<LonLatBox> CutOut::sought() const
{
    return options.frame && options.frame->focus ? options.frame->focus : bounds();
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

SwathWindows CutOut::find_windows(ArraySet &swath, const std::vector<double> &times,
                                  const ReadContext &context) const
{
    if (draws_footprints || keeps_footprints || options.bbox || options.takes_one_pixel())
        swath.footprints = Footprints::of(swath, context);
    if (swath.footprints && swath.footprints->corners_estimated())
        set_attribute(swath.attributes,
                      Attribute::of_text("FOOTPRINT_CORNERS", "estimated from the pixel centres"));
    if (!bounds())
        return {};
    SwathWindows windows = overpasses_of(*this, swath, times, context);
    if (windows.empty() && (!draws_footprints || options.takes_one_pixel()))
        report_miss(*this, swath, !times.empty());
    if (windows.empty())
    {
        swath.footprints = nullptr;
        windows.resize(1);
    }
    return options.bin ? widened_to(Blocks(swath, *options.bin), windows) : windows;
}

} // namespace s5l1b
