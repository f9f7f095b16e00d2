#include "view/pipeline.h"

#include "array/error.h"
#include "array/text.h"
#include "view/harp_layout.h"
#include "view/interpolation.h"
#include "view/slab_cache.h"
#include "view/spectral_range.h"

namespace s5l1b
{
namespace
{

void require_ground_position(const Granule &granule, const Options &options, bool for_layers)
{
    if (granule.product().has_ground_position)
        return;
    const std::string reason =
        " a ground position, and an " + granule.product().type + " product has no ground position";
    for (const std::string name : {"BBOX", "POINT", "MAX_SZA"})
        if (options.given.count(name) > 0)
            throw Error(name + " needs" + reason);
    if (options.layout == Layout::Map)
        throw Error("LAYOUT=map needs" + reason);
    if (for_layers)
        throw Error("vector layers need" + reason);
}

std::string choose_band(const Granule &granule, const Options &options)
{
    if (!options.wavelengths.empty())
        return band_holding(granule, options.wavelengths, options.band, options.lambda);
    return options.band.value_or(granule.bands()[0]);
}

void cut_out(View &view, const Options &options, bool may_be_empty)
{
    const std::optional<SwathWindow> window = options.point
                                                  ? view.footprints->pixel_at(*options.point)
                                                  : view.footprints->window_meeting(*options.bbox);
    if (!window && !may_be_empty)
        throw Error("BBOX=" + options.given.at("BBOX") + " meets no footprint; the swath covers " +
                    view.footprints->describe_extent());
    // Where there is no window, one pixel stands in to say what the arrays are.
    view.swath = cut_to_window(view.swath, window.value_or(SwathWindow{}));
    view.footprints = window ? view.footprints->cut(*window) : nullptr;
}

/// The steps before the layout.
View open_swath(const Granule &granule, const Options &options, const Host &host, bool for_layers)
{
    require_ground_position(granule, options, for_layers);
    const std::string band = choose_band(granule, options);
    View view;
    view.swath = open_band(granule, band, options.lambda);
    set_attribute(view.swath.attributes,
                  Attribute::of_text("AVAILABLE_BANDS", join(granule.bands(), ",")));

    const bool draws_footprints = for_layers || options.layout == Layout::Map;
    if (draws_footprints || options.bbox || options.point)
    {
        view.footprints = Footprints::of(view.swath, host.context);
        if (view.footprints->corners_estimated())
            set_attribute(
                view.swath.attributes,
                Attribute::of_text("FOOTPRINT_CORNERS", "estimated from the pixel centres"));
    }
    if (options.bbox || options.point)
        cut_out(view, options, draws_footprints);
    view.swath = apply_mask(view.swath, options.mask, options.max_sza);
    if (!options.wavelengths.empty())
        view.swath = interpolate_to(view.swath, options.wavelengths);
    view.swath = with_slab_caches(view.swath, !options.wavelengths.empty());

    view.options_in_force = options.given;
    view.options_in_force.erase("NUM_THREADS");
    view.options_in_force.erase("VARIABLE");
    view.options_in_force.emplace("BAND", band);
    for (const OptionSpec &spec : option_table())
        if (spec.default_value != nullptr)
            view.options_in_force.emplace(spec.name, spec.default_value);
    return view;
}

void draw_map(View &view, const Options &options, const Host &host)
{
    const BandSpec &band = *find_band(view.options_in_force.at("BAND"));
    view.map = std::make_shared<const Map>(
        view.swath, view.footprints,
        MapOptions{host.crs_wkt, options.resolution, band.map_degrees, band.map_metres,
                   options.resampling, options.bbox, host.proj_search_paths},
        host.context);
    view.options_in_force.emplace("CRS", options.crs);
    view.options_in_force.emplace("RES", format_number(view.map->geotransform()[1]));
    view.options_in_force.emplace("RESAMPLING", "nearest");
    view.arrays = view.map->arrays();
}

void record_options(View &view)
{
    for (const auto &[name, value] : view.options_in_force)
        set_attribute(view.arrays.attributes, Attribute::of_text(name, value));
}

} // namespace

View open_view(const Granule &granule, const Options &options, const Host &host)
{
    View view = open_swath(granule, options, host, false);
    if (options.layout == Layout::Map)
        draw_map(view, options, host);
    else
        view.arrays = options.layout == Layout::Harp ? to_harp_layout(view.swath) : view.swath;
    record_options(view);
    return view;
}

View open_vector_view(const Granule &granule, Options options, const Host &host)
{
    options.layout = Layout::Swath;
    for (const char *name : {"LAYOUT", "CRS", "RES", "RESAMPLING"})
        options.given.erase(name);
    View view = open_swath(granule, options, host, true);
    view.arrays = view.swath;
    record_options(view);
    return view;
}

} // namespace s5l1b
