#include "layers/layers.h"

#include "base/text.h"
#include "layers/footprint_layer.h"
#include "layers/joined_layer.h"

#include <set>

namespace s5l1b
{
namespace
{

/// photon_radiance_388 or photon_radiance_388_25: SQL would read a point as a table's name.
std::string field_name(const std::string &array, double nanometres)
{
    std::string number = format_fixed(nanometres, 6);
    number.erase(number.find_last_not_of('0') + 1);
    if (number.back() == '.')
        number.pop_back();
    std::replace(number.begin(), number.end(), '.', '_');
    return array + "_" + number;
}

void add_channel_fields(TableLayer &layer, const ArrayPtr &cube, const View &view)
{
    std::vector<std::string> names;
    std::set<std::string> taken;
    for (const double nanometres : view.channels.centres)
    {
        // A repeated wavelength adds nothing, but two responses of a table may share their centre.
        std::string name = field_name(cube->info().name, nanometres);
        if (!taken.insert(name).second)
            name = view.options.response_table
                       ? name + "_response_" + format_number(names.size() + 1)
                       : "";
        names.push_back(name);
    }
    layer.add_channel_fields(cube, names);
}

bool has_one_value_a_pixel(const ArrayInfo &array)
{
    return !array.dimensions.empty() && !array.has(Axis::Spectral) && !array.has(Axis::Corner);
}

std::unique_ptr<TableLayer> footprints_layer(const OpenedGranulePtr &opened)
{
    const View &view = opened->view;
    auto layer = std::make_unique<FootprintLayer>(opened);
    layer->add_field(view.swath.require(Role::Index));
    for (const ArrayPtr &array : view.swath.listed())
        if (has_one_value_a_pixel(array->info()) && array->info().role != Role::Index)
            layer->add_field(array);
    for (const ArrayPtr &measurement : view.swath.all(Role::Measurement))
        add_channel_fields(*layer, measurement, view);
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
            if (array->info().is_listed &&
                (role == Role::Orbit || has_one_value_a_pixel(array->info())))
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
