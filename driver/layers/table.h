#pragma once

#include "layers/layer.h"

// The columns and rows that one band gives a layer.
namespace s5l1b
{

/// One value of a swath.
struct Sample
{
    std::size_t scanline = 0;
    std::size_t pixel = 0;
    std::size_t channel = 0;
};

/// Reads single values of a swath array. It reads further ahead the longer they come in order.
class ArrayCursor
{
  public:
    ArrayCursor(ArrayPtr array, OpenedBandPtr opened);

    const ArrayInfo &info() const { return array_->info(); }
    /// The axes that the array lacks are ignored.
    Exact at(const Sample &sample);

  private:
    void load(std::size_t scanline);

    ArrayPtr array_;
    OpenedBandPtr opened_;
    Sample strides_;
    Range loaded_{0, 0};
    Bytes values_;
};

/// What one band has in a column of a table. Without a cursor and texts, that is null.
struct Field
{
    std::string name;
    OGRFieldType type = OFTString;
    OGRFieldSubType subtype = OFSTNone;
    std::shared_ptr<ArrayCursor> cursor = {};
    std::optional<std::size_t> channel = {}; ///< else the row's, where the array has channels
    std::vector<std::string> texts = {};     ///< that its numbers stand for; without a cursor, one

    /// A value that is fill is null.
    void copy(const Sample &sample, OGRFeature &feature, int number) const;
};

std::vector<Field> fields_of_footprints(const OpenedBandPtr &opened);
std::vector<Field> fields_of_spectra(const OpenedBandPtr &opened);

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
