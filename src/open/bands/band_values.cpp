#include "open/bands/band_values.h"

#include "base/limits.h"
#include "open/variables.h"

namespace s5l1b
{
namespace
{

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
    if (options.area)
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

/// What the steps after the join will read. It leaves `values` to the caller.
Needs needs_of(const Options &options, const CutOut &cut_out, Purpose purpose, bool is_part)
{
    Needs needs;
    needs.variable = purpose == Purpose::Layers ? std::nullopt : options.variable;
    needs.fields = options.fields;
    needs.wants_all = purpose != Purpose::Raster && !needs.variable;
    const bool is_map = options.layout == Layout::Map;
    needs.combines_pixels = options.bin || (is_map && options.resampling == Resampling::Average);
    needs.opens_others = purpose == Purpose::Raster && !is_map;
    // Corners that look damaged are held against their centres.
    if (cut_out.draws_footprints || cut_out.bounds() || options.bin || is_part)
        needs.roles = {Role::CornerLongitudes, Role::CornerLatitudes, Role::Longitude,
                       Role::Latitude};
    if (is_part)
        needs.roles.push_back(Role::Time);
    if (is_map)
        needs.roles.push_back(Role::SolarZenith);
    if (is_map && options.overlap == Overlap::Nadir)
        needs.roles.push_back(Role::SensorZenith);
    if (needs.wants_all)
        needs.roles.push_back(Role::Duration);
    return needs;
}

} // namespace

BandValues::BandValues(const View &view, const Host &host, Purpose purpose)
    : Question{*view.granules, view.options, view.band, host.context}, view_(view), host_(host),
      add_rasters_(open_ground_rasters(options, host))
{
    cut_out.area = options.area ? host.area.ground : nullptr;
    cut_out.draws_footprints =
        (purpose == Purpose::Layers && !granules.are_solar()) || options.layout == Layout::Map;
    needs = needs_of(options, cut_out, purpose, !view.parts.empty());
    const bool only_describes_periods = options.frame && !options.time;
    // A granule alone has other values if they depend on a pixel's place in the joined swath.
    if (!only_describes_periods && !options.takes_one_pixel() && !options.wavelength_range &&
        !names_joined_numbers(options))
        needs.values = [this](ArraySet granule)
        { return with_values(std::move(granule), nullptr); };
}

ArraySet BandValues::with_values(ArraySet swath, const ArraySet *deciding) const
{
    if (options.response_table)
        swath.depend_on(*options.response_table, view_.channels.table);
    for (const std::string &file : host_.area.files)
        swath.depend_on(file, host_.area.contents);
    swath.key = key_of_values(swath.key, view_);

    const std::vector<FlagMask> masks = sunlights.masks_of_granules();
    add_rasters_(swath);
    swath = derived_from(choose_pixels(swath, view_, masks, host_), masks, options, options.extra);
    offer_fields(swath, options.fields, view_.channels);
    swath = view_.channels.apply_to(swath, deciding != nullptr ? *deciding : swath, context);
    if (view_.parts.empty())
        check_defined_wavelengths(swath, view_.channels, options);
    return swath;
}

Swath BandValues::open()
{
    Swath opened = open_swath(*this);
    auto &[swath, uncut, times, step] = opened;
    view_.channels.require_coverage(uncut, band);
    for (const std::string &warning : granules.warnings())
        swath.warn(warning);

    // Pixels without wavelengths, or the one that stands in for an empty cut-out, can't say which
    // channels lie in a range.
    const bool is_stand_in = cut_out.draws_footprints && !swath.footprints;
    const bool can_decide = !view_.channels.range || (!is_stand_in && !span_of(swath).empty());
    const Offers kept = withdraw_kept(swath);
    swath = with_values(std::move(swath), can_decide ? nullptr : &uncut);
    use_kept(swath, kept);
    return opened;
}

} // namespace s5l1b
