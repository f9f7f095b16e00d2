#pragma once

#include "raster/raster_dataset.h"

namespace s5l1b
{

/// The names and the metadata that the driver itself gives a raster and its bands.
class BandLabels
{
  public:
    /// `raster` must outlive the labels. Damaged wavelengths cost only a warning.
    explicit BandLabels(const RasterDataset &raster);

    /// Band 0 is the dataset, which has no name. A band that it lacks has no labels.
    std::string name(int band) const;
    std::vector<MetadataItem> items(int band) const;

  private:
    struct Coordinate
    {
        ArrayInfo info;
        std::vector<double> values;
    };

    std::vector<MetadataItem> items_of_dataset() const;
    std::string name_of_channel(std::size_t channel) const;
    bool is_interpolated() const { return !view_->channels.centres.empty(); }

    const View *view_;
    const RasterDataset *raster_;
    std::vector<double> wavelengths_;    ///< of each channel, if known
    std::vector<Coordinate> dimensions_; ///< the time and any channels; none without PERIOD
};

} // namespace s5l1b
