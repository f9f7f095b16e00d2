#include "layers/layers.h"

#include "base/text.h"
#include "layers/footprint_layer.h"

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

void add_channel_fields(TableLayer &layer, const ArrayPtr &cube, const ArrayPtr &wavelength)
{
    std::vector<std::string> names;
    std::set<std::string> taken;
    for (const double nanometres : wavelength->doubles(whole(wavelength->info().shape())))
    {
        const std::string name = field_name(cube->info().name, nanometres);
        names.push_back(taken.insert(name).second ? name : "");
    }
    layer.add_channel_fields(cube, names);
}

std::unique_ptr<OGRLayer> footprints_layer(const OpenedGranulePtr &opened)
{
    auto layer = std::make_unique<FootprintLayer>(opened);
    layer->add_field(opened->view.swath.require(Role::Index));
    for (const ArrayPtr &array : opened->view.swath.arrays)
    {
        const ArrayInfo &info = array->info();
        if (!info.dimensions.empty() && !info.has(Axis::Spectral) && !info.has(Axis::Corner) &&
            info.role != Role::Index)
            layer->add_field(array);
    }
    if (const ArrayPtr wavelength = opened->view.swath.find(Role::Wavelength);
        wavelength && wavelength->info().is_coordinate())
        for (const ArrayPtr &measurement : opened->view.swath.all(Role::Measurement))
            add_channel_fields(*layer, measurement, wavelength);
    return layer;
}

std::unique_ptr<OGRLayer> spectra_layer(const OpenedGranulePtr &opened)
{
    std::vector<ArrayPtr> arrays;
    for (const ArrayPtr &array : opened->view.swath.arrays)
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
    layer->add_field(opened->view.swath.require(Role::Index));
    for (const ArrayPtr &array : arrays)
        layer->add_field(array);
    return layer;
}

} // namespace

std::vector<std::unique_ptr<OGRLayer>> make_layers(const OpenedGranulePtr &opened)
{
    std::vector<std::unique_ptr<OGRLayer>> layers;
    layers.push_back(footprints_layer(opened));
    if (opened->view.options.point || opened->view.options.bbox)
        layers.push_back(spectra_layer(opened));
    return layers;
}

} // namespace s5l1b
