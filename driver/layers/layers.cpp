#include "layers/layers.h"

#include "array/text.h"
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

void add_radiance_fields(TableLayer &layer, const ArraySet &swath)
{
    const ArrayPtr radiance = swath.find("photon_radiance");
    if (!radiance)
        return;
    const ArrayPtr wavelength = swath.require("wavelength");
    std::vector<std::string> names;
    std::set<std::string> taken;
    for (const double nanometres : wavelength->doubles(whole(wavelength->info().shape())))
    {
        const std::string name = field_name(radiance->info().name, nanometres);
        names.push_back(taken.insert(name).second ? name : "");
    }
    layer.add_channel_fields(radiance, names);
}

std::unique_ptr<OGRLayer> footprints_layer(const LayerSource &source)
{
    auto layer = std::make_unique<FootprintLayer>(source);
    layer->add_field(source.swath.require("index"));
    for (const ArrayPtr &array : source.swath.arrays)
    {
        const ArrayInfo &info = array->info();
        if (!info.dimensions.empty() && !info.has(Axis::Spectral) && !info.has(Axis::Corner) &&
            info.name != "index")
            layer->add_field(array);
    }
    if (source.interpolated)
        add_radiance_fields(*layer, source.swath);
    return layer;
}

std::unique_ptr<OGRLayer> spectra_layer(const LayerSource &source)
{
    std::vector<ArrayPtr> arrays;
    for (const ArrayPtr &array : source.swath.arrays)
        if (array->info().has(Axis::Spectral))
            arrays.push_back(array);
    // What labels a row comes first, as in a table for plotting.
    std::stable_partition(arrays.begin(), arrays.end(),
                          [](const ArrayPtr &array) { return array->info().name == "wavelength"; });
    std::stable_partition(arrays.begin(), arrays.end(),
                          [](const ArrayPtr &array) { return array->info().is_coordinate(); });

    const std::size_t channels = arrays.empty() ? 1 : arrays[0]->info().dimensions.back().size;
    auto layer = std::make_unique<TableLayer>("spectra", source, channels);
    layer->add_field(source.swath.require("index"));
    for (const ArrayPtr &array : arrays)
        layer->add_field(array);
    return layer;
}

} // namespace

std::vector<std::unique_ptr<OGRLayer>> make_layers(const LayerSource &source)
{
    std::vector<std::unique_ptr<OGRLayer>> layers;
    layers.push_back(footprints_layer(source));
    if (source.list_spectra)
        layers.push_back(spectra_layer(source));
    return layers;
}

} // namespace s5l1b
