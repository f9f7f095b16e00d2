#include "raster/raster.h"

#include <gdal_proxy.h>

namespace s5l1b
{
namespace
{

class AliasDataset final : public GDALProxyDataset
{
  public:
    explicit AliasDataset(std::unique_ptr<GDALDataset> dataset) : dataset_(dataset.release())
    {
        nRasterXSize = dataset_->GetRasterXSize();
        nRasterYSize = dataset_->GetRasterYSize();
        nBands = dataset_->GetRasterCount(); // SetBand() would make them name this as their dataset
        papoBands = static_cast<GDALRasterBand **>(
            CPLCalloc(static_cast<std::size_t>(nBands), sizeof(void *)));
        for (int index = 0; index < nBands; ++index)
            papoBands[index] = dataset_->GetRasterBand(index + 1);
    }

    ~AliasDataset() override
    {
        nBands = 0;             // they are not ours to delete
        dataset_->ReleaseRef(); // a VRT may hold another reference
    }

    void ClearStatistics() override { dataset_->ClearStatistics(); }

  private:
    GDALDataset *RefUnderlyingDataset() const override { return dataset_; }

    GDALDataset *dataset_;
};

} // namespace

std::unique_ptr<GDALDataset> with_alias(std::unique_ptr<GDALDataset> dataset,
                                        const std::string &description)
{
    auto alias = std::make_unique<AliasDataset>(std::move(dataset));
    alias->SetDescription(description.c_str());
    return alias;
}

} // namespace s5l1b
