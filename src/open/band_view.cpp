#include "open/band_view.h"

#include "base/debug.h"
#include "base/limits.h"
#include "base/text.h"
#include "ground/nearby.h"
#include "open/band_choice.h"
#include "open/fields.h"
#include "open/granules/swath.h"
#include "open/ground_rasters.h"
#include "open/place.h"
#include "open/variables.h"
#include "steps/bin.h"
#include "steps/bin_ground.h"
#include "steps/harp.h"
#include "steps/slab_cache.h"

namespace s5l1b
{
namespace
{

OptionTexts options_in_force(const View &view)
{
    // Side-cars are keyed by these too, so the defaults of later options must stay out.
    constexpr std::array<std::string_view, 3> kRecordedDefaults{"LAYOUT", "CRS", "RESAMPLING"};
    const Options &options = view.options;
    OptionTexts in_force = options.given;
    in_force["BAND"] = view.band;
    in_force["LAMBDA"] = spelling_of(options.lambda_for(*view.family));
    if (options.band == kAll && !options.wavelengths.empty())
        in_force["WAVELENGTHS"] = spell(view.channels.centres, ",");
    for (const OptionSpec &spec : option_table())
    {
        if (spec.stage == Stage::None)
            in_force.erase(spec.name);
        else if (std::ranges::count(kRecordedDefaults, spec.name) > 0 &&
                 (!spec.needs_map || options.layout == Layout::Map))
            in_force.emplace(spec.name, spec.default_value);
    }
    return in_force;
}

/// No step writes its own key: all options and files that shape any value are in this one.
CacheKey key_of_values(const View &view)
{
    CacheKey key = view.swath.key.with(view.key_of_files);
    for (const OptionSpec &spec : option_table())
        if (spec.stage <= Stage::Values && view.options_in_force.contains(spec.name))
        {
            // A border in WKT may take megabytes, and every entry of the cache has its key.
            const std::string &value = view.options_in_force.at(spec.name);
            key = value.size() > kMaxConditionLength
                      ? key.with(spec.name, std::hash<std::string>()(value))
                      : key.with(spec.name, value);
        }
    return key;
}

/// `swath` with its measurements masked, and with all that is derived from them.
ArraySet derived_from(const ArraySet &swath, const std::vector<FlagMask> &masks,
                      const Options &options, const std::vector<std::string> &extra)
{
    ArraySet derived = apply_mask(swath, masks, options.max_sza);
    declare_variables(derived, options);
    list_extra(derived, extra, options.band == kAll);
    list_for_options(derived, options);
    return derived;
}

/// The conditions see the values that the swath would have without them.
void choose_pixels(View &view, const std::vector<FlagMask> &masks, const Host &host)
{
    const Options &options = view.options;
    if (view.area)
        view.swath = keep_where(view.swath, centre_in(view.swath, view.area));
    if (!options.radius && !options.where)
        return;
    const ArraySet fields = derived_from(view.swath, masks, options, {});
    const auto keep = [&](const std::string &condition)
    {
        view.swath =
            keep_where(std::move(view.swath), condition_on(fields, condition, view.channels, host));
    };
    if (options.radius)
        keep(fields.name_of(Role::Distance) + " <= " + options.given.at("RADIUS"));
    if (options.where)
        keep(*options.where);
}

void join_pixels(View &view, BlockSize size, const ReadContext &context)
{
    const auto blocks = std::make_shared<const Blocks>(view.swath, size);
    view.swath = bin(std::move(view.swath), blocks);
    if (view.footprints)
        view.footprints = footprints_of_blocks(view.swath, view.footprints, blocks, context);
}

void draw_map(View &view, const Host &host)
{
    const Options &options = view.options;
    // A map of no pixels still needs an extent.
    std::optional<LonLatBox> box = options.bbox;
    if (!view.footprints && (view.area || options.radius))
        box = view.area ? view.area->bounds() : Circle(*options.point, *options.radius).bounds();
    const BandSpec &band = *std::ranges::find(view.family->bands(), view.band, &BandSpec::name);
    view.map = std::make_shared<const Map>(
        view.swath, view.footprints,
        MapOptions{host.crs_wkt, options.resolution, band.map_degrees, band.map_metres,
                   options.resampling, box, host.proj_search_paths, options.overlap,
                   view.granule_count},
        host.context);
    view.options_in_force.emplace("RES", format_number(view.map->geotransform()[1]));
    view.arrays = view.map->arrays();
}

void lay_out(View &view, const Host &host)
{
    if (view.options.layout == Layout::Map)
        draw_map(view, host);
    else if (view.options.layout == Layout::Harp)
    {
        view.swath = with_harp_attributes(std::move(view.swath),
                                          view.path.substr(0, view.path.find_last_not_of('/') + 1),
                                          host.context);
        view.arrays = drop_rejected(to_harp_layout(view.swath), host.context);
    }
    else
        view.arrays = view.swath;
    for (const auto &[name, value] : view.options_in_force)
        set_attribute(view.arrays.attributes, Attribute::of_text(name, value));
}

} // namespace

View open_band_view(View view, const Source &source, const Host &host, bool draws_footprints)
{
    const Options &options = view.options;
    ArraySet &swath = view.swath;
    view.options_in_force = options_in_force(view);
    debug("opening " + DatasetName{view.path, view.options_in_force}.to_string());

    const std::vector<FlagMask> masks = open_swath(view, source, host);
    view.channels.require_coverage(swath, view.band);
    if (options.response_table)
        view.depend_on(*options.response_table, view.channels.table);

    view.area = host.area.ground;
    for (const std::string &file : host.area.files)
        view.depend_on(file, host.area.contents);

    const GroundRasters rasters(options, host);
    for (const auto &[file, contents] : rasters.files)
        view.depend_on(file, contents);
    const ArraySet uncut = swath;

    cut_to_place(view, draws_footprints, host.context);
    swath.key = key_of_values(view);
    rasters.add_to(swath, options);
    choose_pixels(view, masks, host);
    swath = derived_from(swath, masks, options, options.extra);

    // Pixels without wavelengths, or the one that stands in for an empty cut-out, can't say which
    // channels lie in a range.
    const bool is_stand_in = draws_footprints && !view.footprints;
    const bool can_decide = !view.channels.range || (!is_stand_in && !span_of(swath).empty());
    swath = view.channels.apply_to(swath, can_decide ? swath : uncut, host.context);
    check_defined_wavelengths(swath, view.channels, options);
    if (options.bin)
        join_pixels(view, *options.bin, host.context);
    swath = with_slab_caches(std::move(swath), !view.channels.centres.empty());

    lay_out(view, host);
    return view;
}

} // namespace s5l1b
