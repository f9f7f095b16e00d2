#include "open/band_view.h"

#include "base/debug.h"
#include "base/limits.h"
#include "base/text.h"
#include "open/fields.h"
#include "open/granules/swath.h"
#include "open/ground_rasters.h"
#include "open/periods/frame.h"
#include "open/variables.h"
#include "spectral/band_ranges.h"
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
    in_force["LAMBDA"] = spelling_of(options.lambda_for(view.granules->family()));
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
CacheKey key_of_values(CacheKey key, const View &view)
{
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
ArraySet choose_pixels(ArraySet swath, const View &view, const std::vector<FlagMask> &masks,
                       const Host &host)
{
    const Options &options = view.options;
    if (host.area.ground)
        swath = keep_where(swath, centre_in(swath, host.area.ground));
    if (!options.radius && !options.where)
        return swath;
    const ArraySet fields = derived_from(swath, masks, options, {});
    const auto keep = [&](const std::string &condition)
    { swath = keep_where(std::move(swath), condition_on(fields, condition, view.channels, host)); };
    if (options.radius)
        keep(fields.name_of(Role::Distance) + " <= " + options.given.at("RADIUS"));
    if (options.where)
        keep(*options.where);
    return swath;
}

/// The steps from a granule's arrays to each pixel's values. `deciding` has the pixels whose
/// wavelengths say which channels lie in a range, where the swath's own can't.
ArraySet with_values(ArraySet swath, const View &view, const GroundRasters &rasters,
                     const Sunlights &sunlights, const Host &host, const ArraySet *deciding)
{
    const Options &options = view.options;
    if (options.response_table)
        swath.depend_on(*options.response_table, view.channels.table);
    for (const std::string &file : host.area.files)
        swath.depend_on(file, host.area.contents);
    for (const auto &[file, contents] : rasters.files)
        swath.depend_on(file, contents);
    swath.key = key_of_values(swath.key, view);

    const std::vector<FlagMask> masks = sunlights.masks_of_granules();
    rasters.add_to(swath, options);
    swath = derived_from(choose_pixels(swath, view, masks, host), masks, options, options.extra);
    swath = view.channels.apply_to(swath, deciding != nullptr ? *deciding : swath, host.context);
    check_defined_wavelengths(swath, view.channels, options);
    return swath;
}

/// What the steps after the join will read. It leaves `values` to the caller.
Needs needs_of(const Options &options, const CutOut &cut_out, Purpose purpose)
{
    Needs needs;
    needs.variable = purpose == Purpose::Layers ? std::nullopt : options.variable;
    needs.wants_all = purpose != Purpose::Raster && !needs.variable;
    const bool is_map = options.layout == Layout::Map;
    needs.combines_pixels = options.bin || (is_map && options.resampling == Resampling::Average);
    needs.opens_others = purpose == Purpose::Raster && !is_map;
    const auto add = [&](bool is_needed, std::initializer_list<Role> roles) {
        needs.roles.insert(needs.roles.end(), roles.begin(),
                           is_needed ? roles.end() : roles.begin());
    };
    // Corners that look damaged are held against their centres.
    add(cut_out.draws_footprints || cut_out.bounds() || options.bin,
        {Role::CornerLongitudes, Role::CornerLatitudes, Role::Longitude, Role::Latitude});
    add(is_map, {Role::SolarZenith});
    add(is_map && options.overlap == Overlap::Nadir, {Role::SensorZenith});
    add(needs.wants_all, {Role::Duration});
    return needs;
}

/// Not if they depend on a pixel's place in the joined swath.
bool has_values_alone(const Options &options)
{
    return (!options.point || options.radius) && !options.wavelength_range &&
           !names_joined_numbers(options);
}

ArraySet join_pixels(ArraySet swath, BlockSize size, const ReadContext &context)
{
    const auto blocks = std::make_shared<const Blocks>(swath, size);
    swath = bin(std::move(swath), blocks);
    if (swath.footprints)
        swath.footprints = footprints_of_blocks(swath, swath.footprints, blocks, context);
    return swath;
}

void draw_map(View &view, const CutOut &cut_out, const Host &host)
{
    const Options &options = view.options;
    const ArraySet &swath = view.swath;
    const BandSpec &band =
        *std::ranges::find(view.granules->family().bands(), view.band, &BandSpec::name);
    // A map of no pixels still needs an extent.
    const std::optional<LonLatBox> extent = options.frame      ? options.frame->extent
                                            : swath.footprints ? options.bbox
                                                               : cut_out.bounds();
    view.map = std::make_shared<const Map>(
        swath, swath.footprints,
        MapOptions{host.crs_wkt, options.resolution, band.map_degrees, band.map_metres,
                   options.resampling, extent, host.proj_search_paths, options.overlap,
                   swath.granule_count},
        host.context);
    view.options_in_force.emplace("RES", format_number(view.map->geotransform()[1]));
    view.arrays = view.map->arrays();
    view.overview = std::bind_front(&Map::overview, view.map);
}

void lay_out(View &view, const CutOut &cut_out, const Host &host)
{
    if (view.options.layout == Layout::Map)
        draw_map(view, cut_out, host);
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

View open_band_view(View view, const Host &host, Purpose purpose)
{
    const Options &options = view.options;
    const Granules &granules = *view.granules;
    view.options_in_force = options_in_force(view);
    debug("opening " + DatasetName{view.path, view.options_in_force}.to_string());

    const GroundRasters rasters(options, host);
    Sunlights sunlights(granules, view.band, options);
    const CutOut cut_out{options, host.area.ground,
                         (purpose == Purpose::Layers && !granules.are_solar()) ||
                             options.layout == Layout::Map};
    Needs needs = needs_of(options, cut_out, purpose);
    if (has_values_alone(options))
        needs.values = [&](ArraySet granule)
        { return with_values(std::move(granule), view, rasters, sunlights, host, nullptr); };
    auto [swath, uncut] =
        open_swath({granules, options, view.band, cut_out, sunlights, needs, host.context});
    view.channels.require_coverage(uncut, view.band);
    for (const std::string &warning : granules.warnings())
        swath.warn(warning);

    // Pixels without wavelengths, or the one that stands in for an empty cut-out, can't say which
    // channels lie in a range.
    const bool is_stand_in = cut_out.draws_footprints && !swath.footprints;
    const bool can_decide = !view.channels.range || (!is_stand_in && !span_of(swath).empty());
    const Offers kept = withdraw_kept(swath);
    swath = with_values(std::move(swath), view, rasters, sunlights, host,
                        can_decide ? nullptr : &uncut);
    use_kept(swath, kept);
    if (options.bin)
        swath = join_pixels(std::move(swath), *options.bin, host.context);
    view.swath = with_slab_caches(std::move(swath), !view.channels.centres.empty());
    lay_out(view, cut_out, host);
    return view;
}

} // namespace s5l1b
