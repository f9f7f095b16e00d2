#pragma once

#include "raster/raster.h"
#include "raster/side_car.h"

namespace s5l1b
{

/// The names and the metadata that the driver gives the bands of a raster.
class BandLabels
{
  public:
    /// `view` and `raster` must outlive the labels. Damaged wavelengths cost only a warning.
    BandLabels(const View &view, const Raster &raster);

    /// Bands count from 0.
    std::string name(std::size_t band) const;
    std::vector<MetadataItem> items(std::size_t band) const;
    /// The dataset's, from which GDAL's netCDF writer makes a time axis. None without PERIOD.
    std::vector<MetadataItem> dimension_items() const;

  private:
    struct Coordinate
    {
        ArrayInfo info;
        std::vector<double> values;
    };

    std::string name_of_channel(std::size_t channel) const;
    std::size_t channel_count() const { return static_cast<std::size_t>(raster_->channel_count()); }
    bool is_interpolated() const { return !view_->channels.centres.empty(); }

    const View *view_;
    const Raster *raster_;
    std::vector<double> wavelengths_;    ///< of each channel, if known
    std::vector<Coordinate> dimensions_; ///< the time and any channels; none without PERIOD
};

} // namespace s5l1b
