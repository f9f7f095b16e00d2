#include "open/pipeline.h"

#include "base/debug.h"
#include "base/text.h"
#include "open/band_choice.h"
#include "open/opening.h"
#include "steps/harp_layout.h"
#include "steps/interpolation.h"
#include "steps/slabs/slab_cache.h"

namespace s5l1b
{
namespace
{

void require_ground_position(const Granule &granule, const Options &options, Purpose purpose)
{
    if (!granule.product().is_solar)
        return;
    const std::string reason =
        " a ground position, and an " + granule.product().type + " product has no ground position";
    for (const std::string name : {"BBOX", "POINT", "MAX_SZA"})
        if (options.given.count(name) > 0)
            throw Error(name + " needs" + reason);
    if (options.layout == Layout::Map)
        throw Error("LAYOUT=map needs" + reason);
    if (purpose == Purpose::Layers)
        throw Error("vector layers need" + reason);
}

OptionTexts options_in_force(const View &view)
{
    OptionTexts in_force = view.options.given;
    in_force["BAND"] = view.band;
    in_force.emplace("LAMBDA", spelling_of(view.options.lambda_for(view.granule.family())));
    for (const OptionSpec &spec : option_table())
    {
        if (spec.stage == Stage::None)
            in_force.erase(spec.name);
        else if (spec.default_value != nullptr)
            in_force.emplace(spec.name, spec.default_value);
    }
    return in_force;
}

bool draws_footprints(const Opening &opening)
{
    return opening.purpose == Purpose::Layers || opening.options.layout == Layout::Map;
}

void find_footprints(Opening &opening)
{
    if (!draws_footprints(opening) && !opening.options.bbox && !opening.options.point)
        return;
    opening.view.footprints = Footprints::of(opening.swath, opening.host.context);
    if (opening.view.footprints->corners_estimated())
        set_attribute(opening.swath.attributes,
                      Attribute::of_text("FOOTPRINT_CORNERS", "estimated from the pixel centres"));
}

void cut_out(Opening &opening)
{
    const Options &options = opening.options;
    if (!options.point && !options.bbox)
        return;
    std::shared_ptr<const Footprints> &footprints = opening.view.footprints;
    const std::optional<SwathWindow> window = options.point
                                                  ? footprints->pixel_at(*options.point)
                                                  : footprints->window_meeting(*options.bbox);
    if (!window && !draws_footprints(opening))
        throw Error("BBOX=" + options.given.at("BBOX") + " meets no footprint; the swath covers " +
                    footprints->describe_extent());
    // Where there is no window, one pixel stands in to say what the arrays are.
    opening.swath = cut_to_window(std::move(opening.swath), window.value_or(SwathWindow{}));
    footprints = window ? footprints->cut(*window) : nullptr;
}

void mask(Opening &opening)
{
    opening.swath =
        apply_mask(std::move(opening.swath), opening.options.mask, opening.options.max_sza);
}

void choose_channels(Opening &opening)
{
    if (!opening.options.wavelengths.empty())
        opening.swath =
            resample(std::move(opening.swath), interpolation_at(opening.options.wavelengths));
}

void keep_slabs(Opening &opening)
{
    opening.swath =
        with_slab_caches(std::move(opening.swath), !opening.options.wavelengths.empty());
}

void draw_map(Opening &opening)
{
    View &view = opening.view;
    const Options &options = opening.options;
    const BandSpec &band = view.granule.spec_of(view.band);
    view.map = std::make_shared<const Map>(
        view.swath, view.footprints,
        MapOptions{opening.host.crs_wkt, options.resolution, band.map_degrees, band.map_metres,
                   options.resampling, options.bbox, opening.host.proj_search_paths},
        opening.host.context);
    view.options_in_force.emplace("CRS", options.crs);
    view.options_in_force.emplace("RES", format_number(view.map->geotransform()[1]));
    view.options_in_force.emplace("RESAMPLING", "nearest");
    view.arrays = view.map->arrays();
}

void lay_out(Opening &opening)
{
    if (opening.options.layout == Layout::Map)
        draw_map(opening);
    else if (opening.options.layout == Layout::Harp)
        opening.view.arrays = to_harp_layout(opening.swath);
    else
        opening.view.arrays = opening.swath;
}

struct Step
{
    Stage stage;
    void (*run)(Opening &);
};

constexpr Step kSteps[] = {
    {Stage::Band, find_footprints},     {Stage::CutOut, cut_out},      {Stage::Mask, mask},
    {Stage::Channels, choose_channels}, {Stage::Channels, keep_slabs}, {Stage::Layout, lay_out},
};

View open_band(View unfinished, const Host &host, Purpose purpose)
{
    Opening opening(std::move(unfinished), host, purpose);
    View &view = opening.view;
    view.options_in_force = options_in_force(view);
    debug("opening " + DatasetName{view.path(), view.options_in_force}.to_string());
    view.swath = view.granule.open_band(view.band, opening.lambda());
    set_attribute(view.swath.attributes,
                  Attribute::of_text("AVAILABLE_BANDS", join(view.granule.bands(), ",")));
    for (const Step &step : kSteps)
    {
        opening.enter(step.stage);
        step.run(opening);
    }
    for (const auto &[name, value] : view.options_in_force)
        set_attribute(view.arrays.attributes, Attribute::of_text(name, value));
    return std::move(view);
}

} // namespace

View open_view(const std::string &path, Options options, const Host &host, Purpose purpose)
{
    if (purpose == Purpose::Layers)
    {
        options.layout = Layout::Swath;
        for (const OptionSpec &spec : option_table())
            if (spec.stage == Stage::Layout)
                options.given.erase(spec.name);
    }
    View view(Granule(host.open_granule(path)), std::move(options));
    view.files = {path};
    view.full_name = {host.absolute_path(path), view.options.given};
    require_ground_position(view.granule, view.options, purpose);
    view.band = choose_band(view.granule, view.options);
    return open_band(std::move(view), host, purpose);
}

} // namespace s5l1b
