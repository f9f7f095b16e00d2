#include "open/pipeline.h"

#include "base/debug.h"
#include "base/text.h"
#include "map/nearby.h"
#include "open/band_choice.h"
#include "open/irradiance.h"
#include "open/stored_variables.h"
#include "steps/channel_range.h"
#include "steps/drop_rejected.h"
#include "steps/harp_attributes.h"
#include "steps/harp_layout.h"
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
    if (view.options.band == kAll && !view.options.wavelengths.empty())
        in_force["WAVELENGTHS"] = spell(view.channels.centres, ",");
    for (const OptionSpec &spec : option_table())
    {
        if (spec.stage == Stage::None)
            in_force.erase(spec.name);
        else if (spec.default_value != nullptr)
            in_force.emplace(spec.name, spec.default_value);
    }
    return in_force;
}

void find_footprints(Opening &opening)
{
    const Options &options = opening.options;
    if (!opening.draws_footprints() && !options.bbox && (!options.point || options.radius))
        return;
    opening.view.footprints = Footprints::of(opening.swath, opening.host.context);
    if (opening.view.footprints->corners_estimated())
        set_attribute(opening.swath.attributes,
                      Attribute::of_text("FOOTPRINT_CORNERS", "estimated from the pixel centres"));
}

/// Throws Miss, unless it is one that a map or a layer shows as empty.
std::optional<SwathWindow> window_asked_for(const Opening &opening)
{
    const Options &options = opening.options;
    const std::shared_ptr<const Footprints> &footprints = opening.view.footprints;
    if (options.point && !options.radius)
        return footprints->pixel_at(*options.point);
    const std::optional<SwathWindow> window =
        options.radius
            ? window_within(opening.swath, *options.point, *options.radius, opening.host.context)
            : footprints->window_meeting(*options.bbox);
    if (window || opening.draws_footprints())
        return window;
    if (options.radius)
        throw Miss("no pixel's centre lies within RADIUS=" + options.given.at("RADIUS") +
                   " km of the point " + options.given.at("POINT") + " (longitude,latitude)");
    throw Miss("BBOX=" + options.given.at("BBOX") + " meets no footprint; the swath covers " +
               footprints->describe_extent());
}

void cut_out(Opening &opening)
{
    const Options &options = opening.options;
    if (!options.point && !options.bbox)
        return;
    const std::optional<SwathWindow> window = window_asked_for(opening);
    // Where there is no window, one pixel stands in to say what the arrays are.
    opening.swath = cut_to_window(std::move(opening.swath), window.value_or(SwathWindow{}));
    std::shared_ptr<const Footprints> &footprints = opening.view.footprints;
    footprints = window && footprints ? footprints->cut(*window) : nullptr;
    if (options.radius)
        opening.swath = keep_within(std::move(opening.swath), *options.point, *options.radius);
}

void choose_pixels(Opening &opening)
{
    if (opening.condition)
        opening.swath = keep_where(std::move(opening.swath), opening.condition);
}

void count_damaged_corners(Opening &opening)
{
    const std::shared_ptr<const Footprints> &footprints = opening.view.footprints;
    if (const std::size_t count = footprints ? footprints->damaged_count() : 0; count > 0)
        opening.swath.warn("damaged geolocation, out of all proportion to that round it, leaves " +
                           format_number(count) + (count == 1 ? " pixel" : " pixels") +
                           " without a footprint");
}

void mask(Opening &opening)
{
    opening.swath =
        apply_mask(std::move(opening.swath), masks_of_granule(opening), opening.options.max_sza);
}

void divide_by_sunlight(Opening &opening)
{
    const std::optional<Sunlight> &sunlight = opening.view.sunlight;
    if (!sunlight)
        return;
    opening.swath = in_context("IRRADIANCE=" + sunlight->path, [&]
                               { return add_reflectance(std::move(opening.swath), *sunlight); });
    set_attribute(opening.swath.attributes, Attribute::of_text("IRRADIANCE_FILE", sunlight->path));
}

void check_responses(Opening &opening)
{
    opening.view.channels.require_coverage(opening.swath, opening.view.band);
}

void choose_channels(Opening &opening)
{
    const View &view = opening.view;
    // Pixels without wavelengths, or the one that stands in for an empty cut-out, can't say which
    // channels lie in a range.
    const bool is_stand_in = opening.draws_footprints() && !view.footprints;
    const ArraySet deciding =
        view.channels.range && (is_stand_in || span_of(view.swath).empty())
            ? view.granule.open_only(Role::Wavelength, view.band, opening.lambda())
            : view.swath;
    opening.swath =
        view.channels.apply_to(std::move(opening.swath), deciding, opening.host.context);
}

void keep_slabs(Opening &opening)
{
    opening.swath =
        with_slab_caches(std::move(opening.swath), !opening.view.channels.centres.empty());
}

void draw_map(Opening &opening)
{
    View &view = opening.view;
    const Options &options = opening.options;
    // A map of no pixels still needs an extent.
    const std::optional<LonLatBox> box = options.radius && !view.footprints
                                             ? box_around(*options.point, *options.radius)
                                             : options.bbox;
    const BandSpec &band = view.granule.spec_of(view.band);
    view.map = std::make_shared<const Map>(
        view.swath, view.footprints,
        MapOptions{opening.host.crs_wkt, options.resolution, band.map_degrees, band.map_metres,
                   options.resampling, box, opening.host.proj_search_paths},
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
    {
        const ReadContext &context = opening.host.context;
        opening.swath =
            with_harp_attributes(std::move(opening.swath), opening.view.path(), context);
        opening.view.arrays = drop_rejected(to_harp_layout(opening.swath), context);
    }
    else
        opening.view.arrays = opening.swath;
}

struct Step
{
    Stage stage;
    void (*run)(Opening &);
};

// clang-format off
constexpr Step kSteps[] = {
    {Stage::Band, check_responses},
    {Stage::Band, open_sunlight},
    {Stage::Band, add_stored_variables},
    {Stage::Band, find_footprints},
    {Stage::CutOut, cut_out},
    {Stage::CutOut, count_damaged_corners},
    {Stage::Where, choose_pixels},
    {Stage::Mask, mask},
    {Stage::Irradiance, divide_by_sunlight},
    {Stage::Channels, choose_channels},
    {Stage::Channels, keep_slabs},
    {Stage::Layout, lay_out},
};
// clang-format on

void open_arrays(Opening &opening)
{
    View &view = opening.view;
    view.options_in_force = options_in_force(view);
    debug("opening " + DatasetName{view.path(), view.options_in_force}.to_string());
    view.granule.fetch_band(view.band, opening.lambda(), opening.host.context.threads);
    view.swath = view.granule.open_band(view.band, opening.lambda());
    set_attribute(view.swath.attributes,
                  Attribute::of_text("AVAILABLE_BANDS", join(view.granule.bands(), ",")));
}

View run_steps(Opening &opening)
{
    for (const Step &step : kSteps)
    {
        opening.enter(step.stage);
        step.run(opening);
    }
    for (const auto &[name, value] : opening.view.options_in_force)
        set_attribute(opening.view.arrays.attributes, Attribute::of_text(name, value));
    return std::move(opening.view);
}

View open_band(View view, BandChoice choice, const Host &host, Purpose purpose)
{
    view.band = std::move(choice.band);
    view.channels = std::move(choice.channels);
    Opening opening(std::move(view), host, purpose);
    open_arrays(opening);
    return run_steps(opening);
}

/// A band that the place or the range is not in is left out, unless that leaves none.
std::vector<View> open_chosen_bands(const View &file, const std::vector<BandChoice> &choices,
                                    const Host &host, Purpose purpose)
{
    std::vector<View> views;
    std::exception_ptr reason;
    for (const BandChoice &choice : choices)
    {
        try
        {
            views.push_back(open_band(file, choice, host, purpose));
        }
        catch (const Miss &)
        {
            reason = std::current_exception();
        }
        catch (const NoChannelInRange &)
        {
            reason = std::current_exception();
        }
    }
    if (views.empty())
        std::rethrow_exception(reason);
    return views;
}

/// A plain open leads to the menu, so a broken first band must not fail it.
View open_first_sound_band(const View &file, const Host &host)
{
    std::optional<Error> first_fault;
    for (const std::string &band : file.granule.bands())
    {
        try
        {
            View view = open_band(file, {band, {}}, host, Purpose::Raster);
            if (first_fault)
                view.swath.warn("band " + band + " is shown, since band " +
                                file.granule.bands()[0] + " is broken: " + first_fault->what());
            return view;
        }
        catch (const Error &error)
        {
            first_fault = first_fault.value_or(error);
        }
    }
    throw Error(first_fault.value());
}

View with_variable(View view, const Host &host)
{
    const std::optional<std::string> &name = view.options.variable;
    if (!name || view.arrays.knows(*name))
        return view;
    if (std::optional<View> wider = with_stored_variable(view, *name, host))
        return std::move(*wider);
    const ArraySet band =
        view.granule.open_band(view.band, view.options.lambda_for(view.granule.family()));
    refuse_unknown("VARIABLE", *name, view.arrays, view.granule.other_variables(view.band, band));
}

} // namespace

std::vector<View> open_views(const std::string &path, Options options, const Host &host,
                             Purpose purpose)
{
    if (purpose == Purpose::Raster && options.band == kAll)
        throw Error("BAND=all is for the multidimensional and the vector API; a classic raster "
                    "shows one band");
    if (purpose == Purpose::Layers)
    {
        options.layout = Layout::Swath;
        for (const OptionSpec &spec : option_table())
            if (spec.stage == Stage::Layout)
                options.given.erase(spec.name);
    }
    View file(Granule(host.open_granule(path)), options);
    file.files = {path};
    if (options.response_table)
        file.files.push_back(*options.response_table);
    file.full_name = {host.absolute_path(path), options.given};
    for (const std::string &name : options.paths)
        file.full_name.options[name] = host.absolute_path(options.given.at(name));
    require_ground_position(file.granule, options, purpose);

    if (purpose == Purpose::Raster && options.given.size() == options.given.count("NUM_THREADS"))
        return {open_first_sound_band(file, host)};
    std::vector<View> views = open_chosen_bands(
        file, choose_bands(file.granule, options, Channels::asked_for(options, host)), host,
        purpose);
    if (purpose == Purpose::Raster)
        views[0] = with_variable(std::move(views[0]), host);
    return views;
}

std::optional<View> with_stored_variable(const View &view, const std::string &name,
                                         const Host &host)
{
    Opening opening(view, host, Purpose::Arrays);
    open_arrays(opening);
    if (!opening.other_variables().spelling_of(name))
        return std::nullopt;
    add_unlisted(opening, name);
    View wider = run_steps(opening);
    wider.swath.warnings = view.swath.warnings;
    return wider;
}

} // namespace s5l1b
