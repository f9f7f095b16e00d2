#pragma once

#include "common/opened_band.h"

#include <gdal_pam.h>

namespace s5l1b
{

/// An array seen as rows, columns and bands: a swath, or a map at full size or as an overview.
class RasterDataset : public GDALPamDataset
{
  public:
    /// Throws Error for an array without pixels, or with too many bands.
    RasterDataset(OpenedBandPtr opened, ArrayPtr array, std::size_t overview_count = 0);

    const View &view() const { return opened_->view; }
    const ArrayInfo &info() const { return array_->info(); }
    /// Bands run through the channels of each period in turn.
    int period_count() const { return info().has(Axis::Time) ? size_along(0) : 1; }
    int channel_count() const { return channel_axis_ ? size_along(*channel_axis_) : 1; }
    int band_count() const { return nBands; }
    /// Makes the bands name this as their dataset again, after another's SetBand().
    void reclaim_bands();

    const OGRSpatialReference *GetSpatialRef() const override;
    CPLErr GetGeoTransform(GeoTransformOut transform) S5L1B_CONST_SINCE_3_12 override;
    CPLErr AdviseRead(int x, int y, int width, int height, int buffer_width, int buffer_height,
                      GDALDataType, int band_count, int *bands, OptionList) override;

  private:
    class Band;
    struct Request
    {
        int x, y, width, height;
        const int *bands;
        int band_count;
        void *buffer;
        GDALDataType buffer_type;
        GSpacing pixel_space, line_space, band_space;
    };

    static constexpr std::size_t kMostGuessedBands = 32;

    /// Gives a band its metadata, when that is first asked for: there may be thousands of bands.
    virtual void describe(GDALRasterBand &) const {}

    int size_along(std::size_t axis) const
    {
        return static_cast<int>(info().dimensions[axis].size);
    }
    CPLErr IRasterIO(GDALRWFlag access, int x, int y, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType buffer_type, int band_count,
                     BandMap bands, GSpacing pixel_space, GSpacing line_space, GSpacing band_space,
                     GDALRasterIOExtraArg *extra) override;
    CPLErr read(const Request &request, const GDALRasterIOExtraArg *extra);
    /// read() if the buffer takes the window's pixels as they are.
    CPLErr read_or_resample(GDALRWFlag access, const Request &request, int buffer_width,
                            int buffer_height, const GDALRasterIOExtraArg *extra,
                            const std::function<CPLErr()> &by_gdal);

    OpenedBandPtr opened_;
    ArrayPtr array_;
    std::size_t x_axis_ = 1;                                ///< the y axis is the one before
    std::optional<std::size_t> channel_axis_;               ///< or that of the corners
    std::vector<std::unique_ptr<RasterDataset>> overviews_; ///< made when first wanted
    bool hides_overviews_ = false;

    /// The bands that will be read one by one, counted from 0. AdviseRead tells them. A VRT, as
    /// behind `gdal_translate -b`, never does; but it copies the metadata of just those before it
    /// reads any.
    Advice to_come_;
    bool guesses_to_come_ = true;
};

} // namespace s5l1b
