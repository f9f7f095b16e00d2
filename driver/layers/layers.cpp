#include "layers/layers.h"

#include "base/text.h"
#include "layers/footprint_layer.h"
#include "layers/joined_layer.h"

#include <set>

namespace s5l1b
{
namespace
{

/// 388 or 388_25: SQL would read a point as a table's name.
std::string as_suffix(double nanometres, int decimals)
{
    std::string number = format_fixed(nanometres, decimals);
    number.erase(number.find_last_not_of('0') + 1);
    if (number.back() == '.')
        number.pop_back();
    std::replace(number.begin(), number.end(), '.', '_');
    return number;
}

/// The letters and digits of a user's name, which then needs no quotes in SQL.
std::string as_suffix(std::string name)
{
    name = to_lower(name);
    for (char &letter : name)
        if ((letter < 'a' || letter > 'z') && (letter < '0' || letter > '9'))
            letter = ' ';
    return join(words_of(name), "_");
}

void add_channel_fields(TableLayer &layer, const ArrayPtr &cube, const View &view)
{
    const Channels &channels = view.channels;
    const bool is_table = !channels.names.empty();
    std::vector<std::string> names;
    std::set<std::string> taken;
    for (std::size_t channel = 0; channel < channels.centres.size(); ++channel)
    {
        std::string suffix = is_table ? as_suffix(channels.names[channel]) : "";
        if (suffix.empty())
            suffix = as_suffix(channels.centres[channel], is_table ? 2 : 6);
        // A repeated wavelength adds nothing, but two responses may just be named alike.
        while (is_table && taken.count(suffix) > 0)
            suffix += "_" + format_number(channel + 1);
        names.push_back(taken.insert(suffix).second ? cube->info().name + "_" + suffix : "");
    }
    layer.add_channel_fields(cube, names);
}

std::unique_ptr<TableLayer> footprints_layer(const OpenedGranulePtr &opened)
{
    const View &view = opened->view;
    auto layer = std::make_unique<FootprintLayer>(opened);
    layer->add_field(view.swath.require(Role::Index));
    const auto add_per_pixel = [&](bool of_stored)
    {
        for (const ArrayPtr &array : view.swath.listed())
            if (const ArrayInfo &info = array->info(); info.is_per_pixel() &&
                                                       info.role != Role::Index &&
                                                       (info.role == Role::Stored) == of_stored)
                layer->add_field(array);
    };
    add_per_pixel(false);
    for (const ArrayPtr &measurement : view.swath.all(Role::Measurement))
        add_channel_fields(*layer, measurement, view);
    add_per_pixel(true); // last, so that none takes the name of a field of ours
    if (view.options.band == kAll)
        layer->add_band_field();
    return layer;
}

std::unique_ptr<TableLayer> spectra_layer(const OpenedGranulePtr &opened)
{
    const ArraySet &swath = opened->view.swath;
    std::vector<ArrayPtr> arrays;
    for (const ArrayPtr &array : swath.listed())
        if (array->info().has(Axis::Spectral))
            arrays.push_back(array);
    // What labels a row comes first, as in a table for plotting.
    std::stable_partition(arrays.begin(), arrays.end(),
                          [](const ArrayPtr &array)
                          { return array->info().role == Role::Wavelength; });
    std::stable_partition(arrays.begin(), arrays.end(),
                          [](const ArrayPtr &array) { return array->info().is_coordinate(); });

    const std::size_t channels = arrays.empty() ? 1 : arrays[0]->info().dimensions.back().size;
    auto layer = std::make_unique<TableLayer>("spectra", opened, channels);
    layer->add_field(swath.require(Role::Index));
    for (const ArrayPtr &array : arrays)
        layer->add_field(array);
    layer->add_band_field();
    for (const Role role : {Role::Orbit, Role::Position, Role::Time, Role::Longitude,
                            Role::Latitude, Role::SolarZenith, Role::SolarAzimuth,
                            Role::SensorZenith, Role::SensorAzimuth, Role::Distance, Role::Stored})
        for (const ArrayPtr &array : swath.all(role))
            if (array->info().is_listed && (role == Role::Orbit || array->info().is_per_pixel()))
                layer->add_field(array);
    return layer;
}

} // namespace

std::vector<std::unique_ptr<OGRLayer>> make_layers(const std::vector<OpenedGranulePtr> &bands)
{
    const auto of_all_bands = [&](auto make)
    {
        std::vector<std::unique_ptr<TableLayer>> parts;
        std::transform(bands.begin(), bands.end(), std::back_inserter(parts), make);
        return joined_layer(std::move(parts));
    };
    std::vector<std::unique_ptr<OGRLayer>> layers;
    layers.push_back(of_all_bands(footprints_layer));
    if (const Options &options = bands[0]->view.options;
        options.point || options.bbox || options.where)
        layers.push_back(of_all_bands(spectra_layer));
    return layers;
}

} // namespace s5l1b
