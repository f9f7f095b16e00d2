#include "open/pipeline.h"

#include "open/band_choice.h"
#include "open/band_view.h"
#include "spectral/channel_range.h"
#include "storage/vsi_source.h"

namespace s5l1b
{
namespace
{

void require_ground_position(const Granule &granule, const Options &options)
{
    if (!granule.product().is_solar)
        return;
    const std::string reason =
        " a ground position, and an " + granule.product().type + " product has no ground position";
    for (const std::string name : {"BBOX", "POINT", "AREA", "MAX_SZA", "ELEVATION"})
        if (options.given.count(name) > 0)
            throw Error(name + " needs" + reason);
    if (options.layout == Layout::Map)
        throw Error("LAYOUT=map needs" + reason);
}

using BandOpener = std::function<View(const BandChoice &)>;

/// A band that the place or the range is not in is left out, unless that leaves none.
std::vector<View> open_chosen_bands(const std::vector<BandChoice> &choices, const BandOpener &open)
{
    std::vector<View> views;
    std::exception_ptr reason;
    for (const BandChoice &choice : choices)
    {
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
    {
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
    }
    throw Error(first_fault.value());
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
    const Granule granule(host.open_granule(path), host.context.threads);
    require_ground_position(granule, options);

    View shared;
    shared.options = options;
    shared.family = &granule.family();
    shared.is_remote = granule.file().is_remote();
    shared.path = path;
    shared.files = {path};
    shared.full_name = {absolute_path(path), options.given};
    for (const std::string &name : options.paths)
        shared.full_name.options[name] = absolute_path(options.given.at(name));
    shared.menu = [granule, path] { return menu_of(granule, path); };

    const BandOpener open = [&](const BandChoice &choice)
    {
        View view = shared;
        view.band = choice.band;
        view.channels = choice.channels;
        return open_band_view(std::move(view), granule, host,
                              (purpose == Purpose::Layers && !granule.product().is_solar) ||
                                  options.layout == Layout::Map);
    };
    if (purpose == Purpose::Raster && options.are_plain())
        return {open_first_sound_band(granule.bands(), open)};
    return open_chosen_bands(choose_bands(granule, options, Channels::asked_for(options)), open);
}

} // namespace s5l1b
