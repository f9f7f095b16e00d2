#include "open/pipeline.h"

#include "spectral/band_ranges.h"
#include "storage/archive/room.h"
#include "storage/vsi_source.h"

namespace s5l1b
{
namespace
{

void refuse_for_the_sun(const Granules &granules, const Options &options)
{
    if (!granules.are_solar())
        return;
    const std::string reason = " a ground position, and an " +
                               granules.family().product_with(granules.bands().at(0), true) +
                               " product has no ground position";
    for (const std::string name : {"BBOX", "POINT", "AREA", "MAX_SZA", "ELEVATION"})
        if (options.given.count(name) > 0)
            throw Error(name + " needs" + reason);
    if (options.layout == Layout::Map)
        throw Error("LAYOUT=map needs" + reason);
    if (options.irradiance)
        throw Error(
            "IRRADIANCE needs a radiance product, and this is an irradiance product itself");
}

using BandOpener = std::function<View(const BandChoice &)>;

/// A band that the place or the range is not in is left out, unless that leaves none.
std::vector<View> open_chosen_bands(const std::vector<BandChoice> &choices, const BandOpener &open)
{
    std::vector<View> views;
    std::exception_ptr reason;
    for (const BandChoice &choice : choices)
        try
        {
            views.push_back(open(choice));
        }
        catch (const Miss &)
        {
            reason = std::current_exception();
        }
        catch (const NoChannelInRange &)
        {
            reason = std::current_exception();
        }
    if (views.empty())
        std::rethrow_exception(reason);
    return views;
}

/// A plain open leads to the menu, so a broken first band must not fail it.
View open_first_sound_band(const std::vector<std::string> &bands, const BandOpener &open)
{
    std::optional<Error> first_fault;
    for (const std::string &band : bands)
        try
        {
            View view = open({band, {}});
            if (first_fault)
                view.swath.warn("band " + band + " is shown, since band " + bands[0] +
                                " is broken: " + first_fault->what());
            return view;
        }
        catch (const Error &error)
        {
            first_fault = first_fault.value_or(error);
        }
    throw Error(first_fault.value());
}

} // namespace

DatasetName full_name_of(const std::string &path, const Options &options)
{
    DatasetName full_name{absolute_path(path), options.given};
    for (const std::string &name : options.paths)
        full_name.options[name] = absolute_path(options.given.at(name));
    return full_name;
}

Opening opening_of(const std::string &path, Catalogue catalogue, Options options, const Host &host)
{
    temporary_limit(); // a bad setting is refused whatever the files
    DatasetName full_name = full_name_of(path, options);
    const auto granules = std::make_shared<const Granules>(
        std::move(catalogue), host.open_granule, options.time.value_or(Period()),
        options.time ? options.given.at("TIME") : "", options.skips_broken, options.lambda);
    return {std::move(options), path, std::move(full_name), granules};
}

std::vector<View> open_views(const std::string &path, Catalogue catalogue, Options options,
                             const Host &host, Purpose purpose)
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
    const Opening opening = opening_of(path, std::move(catalogue), options, host);
    const Granules &granules = *opening.granules;
    refuse_for_the_sun(granules, options);
    const bool is_cube = options.period && options.layout == Layout::Map;
    const BandOpener open = [&](const BandChoice &choice)
    {
        const auto open_view = is_cube ? open_cube_view : open_band_view;
        return open_view({opening, with_partners(choice, granules, options)}, host, purpose);
    };
    const auto open_all = [&]
    {
        return purpose == Purpose::Raster && options.are_plain()
                   ? std::vector{open_first_sound_band(granules.bands(), open)}
                   : open_chosen_bands(choose_bands(granules, options), open);
    };
    // A cube shares period by period.
    return is_cube ? open_all() : shared_views(opening, host, purpose, open_all);
}

} // namespace s5l1b
