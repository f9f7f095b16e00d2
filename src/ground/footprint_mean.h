#pragma once

#include "array/array_set.h"
#include "ground/plane.h"

namespace s5l1b
{

/// A raster with a place on the ground. Any thread may use it at any time. Throws Error.
class GroundRaster
{
  public:
    struct Band
    {
        std::string description;
        std::string unit;
        bool counts_downwards = false;
        /// The pixels that were given its mean, of all granules together, and those that had none.
        std::shared_ptr<std::array<std::atomic<std::size_t>, 2>> tally =
            std::make_shared<std::array<std::atomic<std::size_t>, 2>>();
    };

    static constexpr int kSide = 64;
    /// Row-major, scaled, and with NaN for nodata.
    using Square = std::array<float, std::size_t{kSide} * kSide>;

    virtual ~GroundRaster() = default;

    /// Turns longitudes and latitudes into columns and rows; NaN outside the CRS's domain.
    virtual void locate(std::span<Point> places) const = 0;
    /// Every `step`th cell from `left` and `top` on, as far as the raster reaches.
    virtual void read(int band, int left, int top, int step, Square &cells) const = 0;

    std::string path;
    std::vector<std::string> files; ///< all that it reads; none if they are not known
    std::vector<Band> bands;
    Envelope extent; ///< in cells
};

using GroundRasterPtr = std::shared_ptr<const GroundRaster>;

/// What to take the mean of.
struct GroundField
{
    GroundRasterPtr raster;
    int band = 0;
    std::function<void(GroundRaster::Square &)> prepare = {}; ///< changes the cells first
    /// The warning, or "", if so many of so many pixels had no value. It is asked for when all have
    /// been read, or else when the array goes.
    std::function<std::string(std::size_t lacking, std::size_t pixels)> warning = {};
};

/// A Float32 array of the mean at points that are spread over each footprint, or of the value under
/// the centre of a pixel that has none. Only the cells under the pixels are read.
ArrayPtr footprint_means(ArrayInfo info, const ArraySet &swath, GroundField field);

} // namespace s5l1b
