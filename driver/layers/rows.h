#pragma once

#include "layers/array_cursor.h"
#include "layers/layer.h"

namespace s5l1b
{

/// A layer's. Without `meets`, it lets all pass.
struct SpatialFilter
{
    std::function<bool(OGRGeometry *)> meets = {};
    Envelope bounds = {};
    bool is_rectangle = false;
};

/// The rows that one band gives a table, and where they lie. They count from 0, with those of
/// rejected pixels.
class Rows
{
  public:
    /// With wkbMultiPolygon there is one for each pixel, with its footprint. Else there is one for
    /// each pixel and channel, which with wkbPoint lies at the pixel's centre.
    Rows(const OpenedBandPtr &opened, OGRwkbGeometryType geometry);

    std::size_t size() const { return size_; }
    Sample sample_of(std::size_t row) const;
    bool is_kept(std::size_t row);
    /// The first from `row` on that is kept and passes `filter`, or else size().
    std::size_t next(std::size_t row, const SpatialFilter &filter);
    std::size_t count(const SpatialFilter &filter);

    /// Null where the corners or the centre are fill.
    std::unique_ptr<OGRGeometry> geometry_at(const Sample &sample);
    /// Of all footprints, or of the centres that next() finds.
    Envelope extent(const SpatialFilter &filter);

  private:
    /// The first row of the next pixel.
    std::size_t next_pixel(std::size_t row) const { return (row / per_pixel_ + 1) * per_pixel_; }
    const Footprints::Strip &strip_with(std::size_t scanline);
    bool passes(const Sample &sample, const SpatialFilter &filter);

    std::size_t per_pixel_ = 1;
    std::size_t pixel_count_ = 1;
    std::size_t size_ = 0;
    std::optional<ArrayCursor> kept_;
    std::vector<ArrayCursor> centres_; ///< longitudes and latitudes, as far as the swath has them
    std::shared_ptr<const Footprints> footprints_; ///< null unless they are the geometry
    Footprints::Strip strip_;
    std::optional<Envelope> extent_;
    LonLatTracer tracer_{LonLatTracer::Vertices::OnEdges};
};

} // namespace s5l1b
