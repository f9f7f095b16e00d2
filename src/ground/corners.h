#pragma once

#include "array/array_set.h"
#include "ground/footprint.h"

namespace s5l1b
{

/// Which pixels of some scanlines have damaged corners. All lists are row-major, with NaN for fill.
/// `read_centres` is called only if the corners alone leave a doubt.
std::vector<std::size_t>
find_damaged_corners(const std::vector<Directions> &corners, std::size_t width,
                     const std::function<std::vector<Vector>()> &read_centres);

/// Which of these centres lie far out of their scanline.
std::vector<std::size_t> find_stray_centres(const std::vector<Vector> &centres, std::size_t width);

/// Whether stored corners may be damaged, and so are held against their neighbours'.
enum class Damage
{
    Possible,
    Excluded
};

/// Reads the footprints of a swath from its corners, or estimates them from its centres.
class CornerSource
{
  public:
    /// Throws an Error if the swath has neither.
    explicit CornerSource(const ArraySet &swath, Damage damage = Damage::Possible);
    static bool can_place(const ArraySet &swath);

    bool is_estimated() const { return is_estimated_; }
    std::size_t scanline_count() const { return lat_->info().dimensions[0].size; }
    std::size_t pixel_count() const { return lat_->info().dimensions[1].size; }
    /// The names of the two arrays that are read.
    std::string describe() const;

    /// The footprints of whole scanlines, row-major.
    std::vector<Footprint> read(const Range &scanlines) const;
    /// For each pixel, what holds the rough bounds of its footprints in those scanlines. It costs
    /// no trigonometry. Not for estimates.
    std::vector<Envelope> outer_bounds(const Range &scanlines, const Range &pixels) const;
    /// Holds their corners, by reading latitudes alone: it goes round the world. Not for estimates.
    Envelope corner_latitudes(const Range &scanlines) const;

  private:
    std::vector<Footprint> from_corners(const Range &scanlines) const;
    std::vector<Footprint> estimate(const Range &scanlines) const;
    /// Row-major; kNowhere for fill, and for all if the swath has none.
    std::vector<Vector> read_centres(const Range &scanlines) const;

    ArrayPtr lon_;
    ArrayPtr lat_;
    ArrayPtr centre_lon_;
    ArrayPtr centre_lat_;
    std::vector<std::size_t> gaps_;
    Damage damage_;
    bool is_estimated_ = false;
};

} // namespace s5l1b
