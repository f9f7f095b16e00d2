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

  private:
    bool is_interpolated() const { return !view_->channels.centres.empty(); }

    const View *view_;
    const Raster *raster_;
    std::vector<double> wavelengths_; ///< of each band, if known
};

} // namespace s5l1b
