#pragma once

#include "common/gdal_compat.h"
#include "layers/array_cursor.h"

#include <ogrsf_frmts.h>

namespace s5l1b
{

/// Swath arrays as a table, with a row for each pixel, or for each pixel and channel. A feature's
/// FID is its row, from 0, which counts those of rejected pixels too. A value that is fill is null.
class TableLayer : public OGRLayer
{
  public:
    /// A geometry is in WGS 84.
    TableLayer(const char *name, const OpenedBandPtr &opened, std::size_t rows_per_pixel,
               OGRwkbGeometryType geometry);
    ~TableLayer() override;

    /// The row's channel, where the array has channels.
    void add_field(const ArrayPtr &array);
    /// One field for each channel of `cube`. An empty name skips its channel.
    void add_channel_fields(const ArrayPtr &cube, const std::vector<std::string> &names);
    void add_band_field();
    /// Where the swath is joined from granules: the file name of the row's.
    void add_granule_name_field();

    std::size_t row_count() const { return row_count_; }
    OGRFeatureDefn &definition() { return *definition_; }
    /// Whether the last GetNextFeature() ended the reading with an error.
    bool has_failed() const { return has_failed_; }

    S5L1B_CONST_SINCE_3_12 OGRFeatureDefn *GetLayerDefn() S5L1B_CONST_SINCE_3_12 override
    {
        return definition_;
    }
    Capability TestCapability(const char *capability) S5L1B_CONST_SINCE_3_12 override;
    void ResetReading() override { next_row_ = 0; }
    OGRFeature *GetNextFeature() override;
    OGRFeature *GetFeature(GIntBig fid) override;
    OGRErr SetNextByIndex(GIntBig index) override;
    GIntBig GetFeatureCount(int force) override;

  protected:
    const std::string &path() const { return opened_->path(); }
    Sample sample_of(std::size_t row) const;
    /// The first row of the next pixel.
    std::size_t next_pixel(std::size_t row) const
    {
        return (row / rows_per_pixel_ + 1) * rows_per_pixel_;
    }
    /// The same as next_in_filter(), among the rows of the pixels that are kept.
    std::size_t next_kept(std::size_t row);

  private:
    struct Field
    {
        std::shared_ptr<ArrayCursor> cursor;
        std::optional<std::size_t> channel;
        std::vector<std::string> texts = {}; ///< that its numbers stand for; without a cursor, one
    };

    /// The first row from `row` on that passes the spatial filter, or else row_count().
    virtual std::size_t next_in_filter(std::size_t row) { return row; }
    virtual std::unique_ptr<OGRGeometry> geometry_at(const Sample &) { return nullptr; }

    void add_field(const std::string &name, Field field);
    void add_text_field(const char *name, Field field);
    std::unique_ptr<OGRFeature> feature_of(std::size_t row);
    bool is_kept(std::size_t row);
    bool is_filtered() const
    {
        return m_poFilterGeom != nullptr || m_poAttrQuery != nullptr || kept_;
    }

    OpenedBandPtr opened_;
    OGRFeatureDefn *definition_;
    std::vector<Field> fields_;
    std::size_t rows_per_pixel_;
    std::size_t pixel_count_ = 1;
    std::size_t row_count_ = 0;
    std::size_t next_row_ = 0;
    std::optional<ArrayCursor> kept_;
    bool has_failed_ = false;
};

} // namespace s5l1b
