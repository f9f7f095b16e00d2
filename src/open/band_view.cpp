#include "open/band_view.h"

#include "base/debug.h"
#include "base/text.h"
#include "open/bands/band_values.h"
#include "steps/bin.h"
#include "steps/bin_ground.h"
#include "steps/harp/harp.h"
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
    std::vector<std::string> bands;
    for (const BandPart &part : view.parts)
        if (part.channels)
            bands.push_back(part.band);
    if (!options.lists_bands())
        in_force["BAND"] = bands.empty() ? view.band : join(bands, ",");
    if (in_force["BAND"] != view.band)
        in_force["PIXELS"] = view.band;
    in_force["LAMBDA"] = spelling_of(options.lambda_for(view.granules->family()));
    if (options.band == kAll && !options.wavelengths.empty())
        in_force["WAVELENGTHS"] = spell(view.channels.centres, ",");
    for (const OptionSpec &spec : option_table())
        if (spec.stage == Stage::None)
            in_force.erase(spec.name);
        else if (std::ranges::count(kRecordedDefaults, spec.name) > 0 &&
                 (!spec.needs_map() || options.layout == Layout::Map))
            in_force.emplace(spec.name, spec.default_value);
    return in_force;
}

ArraySet join_pixels(ArraySet swath, BlockSize size, const ReadContext &context)
{
    const auto blocks = std::make_shared<const Blocks>(swath, size);
    swath = bin(std::move(swath), blocks);
    if (swath.footprints)
        swath.footprints = footprints_of_blocks(swath, swath.footprints, blocks, context);
    return swath;
}

void draw_map(View &view, const Host &host)
{
    const Options &options = view.options;
    const CutOut cut_out{options, host.area.ground};
    const ArraySet &swath = view.swath;
    const BandSpec &band = spec_of(view.granules->family(), view.band);
    // A map of no pixels still needs an extent.
    std::optional<LonLatBox> extent = swath.footprints ? options.bbox : cut_out.bounds();
    if (options.frame)
        extent = options.frame->extent;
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

ArrayPtr View::variable() const
{
    if (!options.variable)
        return arrays.require(Role::Measurement);
    return in_context("VARIABLE", [&] { return arrays.require(*options.variable); });
}

DatasetName View::name_of(const std::string &variable) const
{
    DatasetName name{full_name.path, {{"BAND", band}, {"VARIABLE", variable}}};
    for (const OptionSpec &spec : option_table())
        if (spec.stage <= Stage::CutOut && options.given.contains(spec.name) &&
            spec.name != std::string_view("LAMBDA"))
            name.options.emplace(spec.name, full_name.options.at(spec.name));
    return name;
}

View open_band_view(View view, const Host &host, Purpose purpose)
{
    const Options &options = view.options;
    view.options_in_force = options_in_force(view);
    debug("opening " + DatasetName{view.path, view.options_in_force}.to_string());

    ArraySet swath = view.parts.empty() ? BandValues(view, host, purpose).open().cut
                                        : open_common_pixels(view, host, purpose);
    if (options.bin)
        swath = join_pixels(std::move(swath), *options.bin, host.context);
    view.swath = with_slab_caches(std::move(swath), !view.channels.centres.empty());
    lay_out(view, host);
    return view;
}

} // namespace s5l1b
