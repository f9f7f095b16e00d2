#include "raster/raster.h"

#include <gdal_proxy.h>

namespace s5l1b
{
namespace
{

class AliasDataset final : public GDALProxyDataset
{
  public:
    explicit AliasDataset(std::unique_ptr<RasterDataset> dataset) : dataset_(dataset.release())
    {
        nRasterXSize = dataset_->GetRasterXSize();
        nRasterYSize = dataset_->GetRasterYSize();
        for (int number = dataset_->GetRasterCount(); number > 0; --number)
            SetBand(number, dataset_->GetRasterBand(number));
        dataset_->reclaim_bands();
    }

    ~AliasDataset() override
    {
        nBands = 0;             // they are not ours to delete
        dataset_->ReleaseRef(); // a VRT may hold another reference
    }

    void ClearStatistics() override { dataset_->ClearStatistics(); }

  private:
    GDALDataset *RefUnderlyingDataset() const override { return dataset_; }

    RasterDataset *dataset_;
};

} // namespace

std::unique_ptr<GDALDataset> with_alias(std::unique_ptr<RasterDataset> dataset,
                                        const std::string &description)
{
    auto alias = std::make_unique<AliasDataset>(std::move(dataset));
    alias->SetDescription(description.c_str());
    return alias;
}

} // namespace s5l1b
