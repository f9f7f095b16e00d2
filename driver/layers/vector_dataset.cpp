#include "common/datasets.h"

#include "base/text.h"
#include "common/guard.h"
#include "common/public_names.h"
#include "host/open_bands.h"
#include "layers/centre_layer.h"
#include "layers/footprint_layer.h"
#include "layers/granule_layer.h"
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

bool chooses_pixels(const Options &options)
{
    return options.point || options.bbox || options.area || options.where;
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
    if (!is_on_ground || chooses_pixels(bands[0]->view.options))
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

class FolderVectorDataset final : public GDALDataset
{
  public:
    FolderVectorDataset(const Opening &opening, Inventory inventory)
        : path_(opening.path), secrets_(keep_secrets_of(opening.full_name)),
          inventory_(std::move(inventory))
    {
    }

    int GetLayerCount() S5L1B_CONST_SINCE_3_12 override
    {
        return 1 + (swath_ ? swath_->GetLayerCount() : chooses_pixels(inventory_.options) ? 2 : 1);
    }

    S5L1B_CONST_SINCE_3_12 OGRLayer *GetLayer(int index) S5L1B_CONST_SINCE_3_12 override
    {
        if (index >= 0 && index < GetLayerCount() - 1 && !open_swath())
            return nullptr;
        if (index == GetLayerCount() - 1)
            return &granules_;
        return swath_ ? swath_->GetLayer(index) : nullptr;
    }

    OGRLayer *GetLayerByName(const char *name) override
    {
        for (OGRLayer *const layer : {&granules_, &plan_})
            if (name != nullptr && EQUAL(name, layer->GetName()))
                return layer;
        return open_swath() ? swath_->GetLayerByName(name) : nullptr;
    }

    // ogrinfo and ogr2ogr ask for the dataset's metadata before they say which layer they want:
    // the one without a domain, and the other by the list of domains. They find it in the layers.
    MetadataList GetMetadata(const char *domain) override
    {
        const bool is_default = domain != nullptr && *domain == 0;
        return swath_ || (is_default && open_swath()) ? swath_->GetMetadata(domain) : nullptr;
    }

    const char *GetMetadataItem(const char *name, const char *domain) override
    {
        return CSLFetchNameValue(GetMetadata(domain != nullptr ? domain : ""), name);
    }

    char **GetMetadataDomainList() override
    {
        return swath_ ? swath_->GetMetadataDomainList() : nullptr;
    }

    char **GetFileList() override { return open_swath() ? swath_->GetFileList() : nullptr; }

  private:
    /// A failure may have taken an hour, so it is only told again.
    bool open_swath() const
    {
        const auto open = [&]
        {
            if (failure_)
                std::rethrow_exception(failure_);
            try
            {
                const auto bands = open_bands(path_, inventory_.catalogue, inventory_.host,
                                              inventory_.options, Purpose::Layers);
                swath_ = std::make_unique<VectorDataset>(bands);
                for (OGRLayer *const layer : swath_->GetLayers())
                    set_metadata(*layer, attributes_of(bands));
            }
            catch (const Error &)
            {
                failure_ = std::current_exception();
                throw;
            }
        };
        return swath_ || guarded(path_, open);
    }

    std::string path_;
    std::shared_ptr<const void> secrets_;
    Inventory inventory_;
    mutable GranuleLayer granules_{path_, inventory_, false};
    mutable GranuleLayer plan_{path_, inventory_, true};
    mutable std::unique_ptr<GDALDataset> swath_;
    mutable std::exception_ptr failure_;
};

} // namespace

std::unique_ptr<GDALDataset> make_folder_vector_dataset(const Opening &opening, Inventory inventory)
{
    return std::make_unique<FolderVectorDataset>(opening, std::move(inventory));
}

std::unique_ptr<GDALDataset> make_vector_dataset(const std::vector<OpenedBandPtr> &bands)
{
    return std::make_unique<VectorDataset>(bands);
}

} // namespace s5l1b
