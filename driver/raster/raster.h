#pragma once

#include "common/opened_band.h"

namespace s5l1b
{

/// An array seen as rows, columns and bands.
class Raster
{
  public:
    /// Throws Error for an array without pixels, or with too many bands.
    Raster(OpenedBandPtr opened, ArrayPtr array);

    const ArrayInfo &info() const { return array_->info(); }
    int width() const { return size_along(x_axis_); }
    int height() const { return size_along(x_axis_ - 1); }
    /// Bands run through the channels of each period in turn.
    int band_count() const { return period_count() * channel_count(); }
    int period_count() const { return info().has(Axis::Time) ? size_along(0) : 1; }
    int channel_count() const { return channel_axis_ ? size_along(*channel_axis_) : 1; }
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
    CPLErr read(const Request &request, const Advice *advice, const Progress &progress = {}) const;

  private:
    int size_along(std::size_t axis) const
    {
        return static_cast<int>(info().dimensions[axis].size);
    }

    OpenedBandPtr opened_;
    ArrayPtr array_;
    std::size_t x_axis_ = 1;                  ///< the y axis is the one before
    std::optional<std::size_t> channel_axis_; ///< or that of the corners
};

} // namespace s5l1b
