#include "open/pipeline.h"

#include "base/parallel.h"
#include "open/band_choice.h"
#include "open/band_view.h"
#include "spectral/channel_range.h"
#include "storage/vsi_source.h"

namespace s5l1b
{
namespace
{

void require_ground_position(const Source &source, const Options &options)
{
    if (!source.product().is_solar)
        return;
    const std::string reason =
        " a ground position, and an " + source.product().type + " product has no ground position";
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
                             Purpose purpose, const std::optional<FoundFiles> &files)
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
    const auto channels = once([&] { return Channels::asked_for(options); });
    const auto guess = [&](const Source &one)
    {
        std::vector<std::string> bands;
        for (const BandChoice &choice : choose_bands(one, options, channels()))
            bands.push_back(choice.band);
        return bands;
    };
    const std::size_t threads = host.context.threads;
    const Source source =
        files ? Source(*files, options, host, guess)
              : Source(path, Granule(host.open_granule(path), threads), options, threads);
    require_ground_position(source, options);

    View shared;
    shared.options = options;
    shared.family = &source.family();
    shared.is_remote = source.examples()[0].second.file().is_remote();
    shared.path = path;
    if (files)
    {
        shared.folder = files->folder.empty() ? "." : files->folder;
        shared.pattern = files->pattern;
    }
    shared.full_name = {absolute_path(path), options.given};
    for (const std::string &name : options.paths)
        shared.full_name.options[name] = absolute_path(options.given.at(name));
    shared.menu = [examples = source.examples(), is_joined = source.is_joined()] {
        return is_joined ? menu_of_joined(examples)
                         : menu_of(examples[0].second, examples[0].first);
    };

    const BandOpener open = [&](const BandChoice &choice)
    {
        View view = shared;
        view.band = choice.band;
        view.channels = choice.channels;
        return open_band_view(std::move(view), source, host,
                              (purpose == Purpose::Layers && !source.product().is_solar) ||
                                  options.layout == Layout::Map);
    };
    if (purpose == Purpose::Raster && options.are_plain())
        return {open_first_sound_band(source.bands(), open)};
    return open_chosen_bands(choose_bands(source, options, channels()), open);
}

} // namespace s5l1b
