#include "open/place.h"

#include "base/text.h"
#include "ground/nearby.h"
#include "steps/cut.h"

namespace s5l1b
{
namespace
{

std::optional<SwathWindow> window_asked_for(const View &view, const ReadContext &context)
{
    const Options &options = view.options;
    if (view.area)
        return window_in(view.swath, *view.area, context);
    if (options.radius)
        return window_within(view.swath, *options.point, *options.radius, context);
    if (options.point)
        return view.footprints->pixel_at(*options.point);
    return view.footprints->window_meeting(*options.bbox);
}

[[noreturn]] void report_miss(const View &view)
{
    const OptionTexts &given = view.options.given;
    if (view.area)
        throw Miss("no pixel's centre lies in " + describe_area(view.options));
    if (view.options.radius)
        throw Miss("no pixel's centre lies within RADIUS=" + given.at("RADIUS") +
                   " km of the point " + given.at("POINT") + " (longitude,latitude)");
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
        const std::optional<SwathWindow> window = window_asked_for(view, context);
        if (!window && !draws_footprints)
            report_miss(view);
        // Where there is no window, one pixel stands in to say what the arrays are.
        view.swath = cut_to_window(std::move(view.swath), window.value_or(SwathWindow{}));
        view.footprints = window && view.footprints ? view.footprints->cut(*window) : nullptr;
    }
    if (const std::size_t count = view.footprints ? view.footprints->damaged_count() : 0; count > 0)
        view.swath.warn("damaged geolocation, out of all proportion to that round it, leaves " +
                        format_number(count) + (count == 1 ? " pixel" : " pixels") +
                        " without a footprint");
}

} // namespace s5l1b
