#pragma once

#include "raster/bands_to_come.h"
#include "raster/raster.h"

#include <gdal_pam.h>

namespace s5l1b
{

/// A dataset that shows a Raster: the one that users open, or an overview of it.
class RasterDataset : public GDALPamDataset
{
  public:
    /// While one lives, only nearest-neighbour reads see the overviews. They are drawn from the
    /// footprints, so any other resampling of them is not that of the full raster.
    class ResampledRead
    {
      public:
        ResampledRead(RasterDataset &dataset, const GDALRasterIOExtraArg *extra);
        ResampledRead(const ResampledRead &) = delete;
        ResampledRead &operator=(const ResampledRead &) = delete;
        ~ResampledRead() { dataset_->hides_overviews_ = were_hidden_; }

      private:
        RasterDataset *dataset_;
        bool were_hidden_;
    };

    explicit RasterDataset(Raster raster);

    const Raster &raster() const { return raster_; }
    BandsToCome &bands_to_come() { return bands_to_come_; }
    CPLErr AdviseRead(int, int y, int, int height, int, int, GDALDataType, int band_count,
                      int *bands, OptionList) override;
    /// Gives a band its metadata, when that is first asked for: there may be thousands of bands.
    virtual void describe(GDALRasterBand &) const {}
    virtual int overview_count() const { return 0; }
    virtual RasterDataset *overview(int) { return nullptr; }
    /// Makes the bands name this as their dataset again, after another has listed them too.
    void reclaim_bands();
    bool hides_overviews() const { return hides_overviews_; }

  protected:
    CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType buffer_type, int band_count,
                     BandMap bands, GSpacing pixel_space, GSpacing line_space, GSpacing band_space,
                     GDALRasterIOExtraArg *extra) override;

  private:
    Raster raster_;
    BandsToCome bands_to_come_;
    bool hides_overviews_ = false;
};

} // namespace s5l1b
