#pragma once

#include "opened_granule.h"

#include <gdal_pam.h>

namespace s5l1b
{

/// An array seen as rows, columns and bands.
class Raster
{
  public:
    /// Throws Error for an array without pixels.
    Raster(OpenedGranulePtr opened, ArrayPtr array);

    const ArrayInfo &info() const { return array_->info(); }
    int width() const { return size_along(x_axis_); }
    int height() const { return size_along(x_axis_ - 1); }
    int band_count() const { return band_axis_ ? size_along(*band_axis_) : 1; }
    int block_width() const;
    int block_height() const;

    struct Request
    {
        int x, y, width, height;
        int first_band, band_count, band_step; ///< bands count from 0
        void *buffer;
        GDALDataType buffer_type;
        GSpacing pixel_space, line_space, band_space;
    };
    CPLErr read(const Request &request) const;

  private:
    int size_along(std::size_t axis) const
    {
        return static_cast<int>(info().dimensions[axis].size);
    }

    OpenedGranulePtr opened_;
    ArrayPtr array_;
    std::size_t x_axis_ = 1; ///< the y axis is the one before
    std::optional<std::size_t> band_axis_;
};

/// A dataset that shows a Raster: the one that users open, or an overview of it.
class RasterDataset : public GDALPamDataset
{
  public:
    explicit RasterDataset(Raster raster);

    const Raster &raster() const { return raster_; }
    /// Gives a band its metadata, when that is first asked for: there may be thousands of bands.
    virtual void describe(GDALRasterBand &) const {}
    virtual int overview_count() const { return 0; }
    virtual RasterDataset *overview(int) { return nullptr; }

  protected:
    CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType buffer_type, int band_count,
                     BandMap bands, GSpacing pixel_space, GSpacing line_space, GSpacing band_space,
                     GDALRasterIOExtraArg *extra) override;

  private:
    Raster raster_;
};

} // namespace s5l1b
