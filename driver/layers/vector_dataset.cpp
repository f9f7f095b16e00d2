#include "common/guard.h"
#include "common/public_names.h"
#include "host/opening.h"
#include "layers/layer.h"

namespace s5l1b
{
namespace
{

bool chooses_pixels(const Options &options)
{
    return options.point || options.bbox || options.area || options.where;
}

/// The layer `footprints` and, for a choice of pixels, `spectra`. An irradiance product has no
/// ground position, and so only that.
class VectorDataset final : public GDALDataset
{
  public:
    explicit VectorDataset(const std::vector<OpenedBandPtr> &bands) : files_(files_of(bands))
    {
        const bool is_on_ground = CornerSource::can_place(bands[0]->view.swath);
        if (is_on_ground)
            layers_.push_back(footprints_layer(bands));
        if (!is_on_ground || chooses_pixels(bands[0]->view.options))
            layers_.push_back(spectra_layer(bands));
        add_missing_items(*this, items_of(attributes_of(bands)));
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
        const int expected = chooses_pixels(inventory_.options) ? 2 : 1;
        return 1 + (swath_ ? swath_->GetLayerCount() : expected);
    }

    S5L1B_CONST_SINCE_3_12 OGRLayer *GetLayer(int index) S5L1B_CONST_SINCE_3_12 override
    {
        if (index >= 0 && index < GetLayerCount() - 1 && !open_swath())
            return nullptr;
        if (index == GetLayerCount() - 1)
            return granules_.get();
        return swath_ ? swath_->GetLayer(index) : nullptr;
    }

    OGRLayer *GetLayerByName(const char *name) override
    {
        for (OGRLayer *const layer : {granules_.get(), plan_.get()})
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
                swath_ =
                    make_vector_dataset(open_bands(path_, inventory_.catalogue, inventory_.host,
                                                   inventory_.options, Purpose::Layers));
                for (OGRLayer *const layer : swath_->GetLayers())
                    layer->SetMetadata(swath_->GetMetadata());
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
    std::unique_ptr<OGRLayer> granules_ = granule_layer(path_, inventory_, false);
    std::unique_ptr<OGRLayer> plan_ = granule_layer(path_, inventory_, true); ///< in no listing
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
