#include "common/datasets.h"

#include "base/text.h"
#include "layers/centre_layer.h"
#include "layers/footprint_layer.h"
#include "layers/joined_layer.h"

namespace s5l1b
{
namespace
{

void add_channel_fields(TableLayer &layer, const ArrayPtr &cube, const View &view)
{
    std::vector<std::string> names = view.channels.suffixes();
    for (std::string &name : names)
        if (!name.empty())
            name = cube->info().name + "_" + name;
    layer.add_channel_fields(cube, names);
}

std::unique_ptr<TableLayer> footprints_layer(const OpenedBandPtr &opened)
{
    const View &view = opened->view;
    auto layer = std::make_unique<FootprintLayer>(opened);
    layer->add_field(view.swath.require(Role::Index));
    const auto add_per_pixel = [&](bool of_stored)
    {
        for (const ArrayPtr &array : view.swath.arrays())
            if (const ArrayInfo &info = array->info(); info.is_per_pixel() &&
                                                       info.role != Role::Index &&
                                                       (info.role == Role::Stored) == of_stored)
                layer->add_field(array);
    };
    add_per_pixel(false);
    for (const ArrayPtr &array : view.swath.arrays())
        if (is_measured(array->info().role) && array->info().has(Axis::Spectral))
            add_channel_fields(*layer, array, view);
    add_per_pixel(true); // last, so that none takes the name of a field of ours
    if (view.options.band == kAll)
        layer->add_band_field();
    layer->add_granule_name_field();
    return layer;
}

std::unique_ptr<TableLayer> spectra_layer(const OpenedBandPtr &opened)
{
    const ArraySet &swath = opened->view.swath;
    std::vector<ArrayPtr> arrays;
    for (const ArrayPtr &array : swath.arrays())
        if (array->info().has(Axis::Spectral))
            arrays.push_back(array);
    // What labels a row comes first, as in a table for plotting.
    std::stable_partition(arrays.begin(), arrays.end(),
                          [](const ArrayPtr &array)
                          { return array->info().role == Role::Wavelength; });
    std::stable_partition(arrays.begin(), arrays.end(),
                          [](const ArrayPtr &array) { return array->info().is_coordinate(); });

    const std::size_t channels = arrays.empty() ? 1 : arrays[0]->info().dimensions.back().size;
    std::unique_ptr<TableLayer> layer =
        CornerSource::can_place(swath)
            ? std::make_unique<CentreLayer>("spectra", opened, channels)
            : std::make_unique<TableLayer>("spectra", opened, channels, wkbNone);
    layer->add_field(swath.require(Role::Index));
    for (const ArrayPtr &array : arrays)
        layer->add_field(array);
    layer->add_band_field();
    for (const Role role :
         {Role::Orbit, Role::Granule, Role::Position, Role::Time, Role::Longitude, Role::Latitude,
          Role::SolarZenith, Role::SolarAzimuth, Role::SensorZenith, Role::SensorAzimuth,
          Role::Distance, Role::Derived, Role::Retrieved, Role::Stored})
        for (const ArrayPtr &array : swath.all(role))
            if (role == Role::Orbit || array->info().is_per_pixel())
                layer->add_field(array);
    layer->add_granule_name_field();
    return layer;
}

/// The layer `footprints` and, for a choice of pixels, `spectra`. An irradiance product has no
/// ground position, and so only that.
std::vector<std::unique_ptr<OGRLayer>> make_layers(const std::vector<OpenedBandPtr> &bands)
{
    const auto of_all_bands = [&](auto make)
    {
        std::vector<std::unique_ptr<TableLayer>> parts;
        std::transform(bands.begin(), bands.end(), std::back_inserter(parts), make);
        return joined_layer(std::move(parts));
    };
    std::vector<std::unique_ptr<OGRLayer>> layers;
    const bool is_on_ground = CornerSource::can_place(bands[0]->view.swath);
    if (is_on_ground)
        layers.push_back(of_all_bands(footprints_layer));
    if (const Options &options = bands[0]->view.options;
        !is_on_ground || options.point || options.bbox || options.area || options.where)
        layers.push_back(of_all_bands(spectra_layer));
    return layers;
}

class VectorDataset final : public GDALDataset
{
  public:
    explicit VectorDataset(const std::vector<OpenedBandPtr> &bands)
        : files_(files_of(bands)), layers_(make_layers(bands))
    {
        set_metadata(*this, attributes_of(bands));
    }

    int GetLayerCount() S5L1B_CONST_SINCE_3_12 override { return static_cast<int>(layers_.size()); }

    S5L1B_CONST_SINCE_3_12 OGRLayer *GetLayer(int index) S5L1B_CONST_SINCE_3_12 override
    {
        return index >= 0 && index < GetLayerCount()
                   ? layers_[static_cast<std::size_t>(index)].get()
                   : nullptr;
    }

    char **GetFileList() override { return string_list(files_).StealList(); }

  private:
    std::vector<std::string> files_;
    std::vector<std::unique_ptr<OGRLayer>> layers_;
};

} // namespace

std::unique_ptr<GDALDataset> make_vector_dataset(const std::vector<OpenedBandPtr> &bands)
{
    return std::make_unique<VectorDataset>(bands);
}

} // namespace s5l1b
