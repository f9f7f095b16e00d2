#include "common/guard.h"
#include "layers/table.h"

#include <algorithm>
#include <list>

namespace s5l1b
{
namespace
{

/// Swath arrays as a table: the rows of each band in turn, with the fields of them all. A feature's
/// FID is its row, from 0, which counts those of rejected pixels too.
class TableLayer final : public Layer
{
  public:
    TableLayer(const char *name, OGRwkbGeometryType geometry,
               const std::vector<OpenedBandPtr> &bands,
               std::vector<Field> (*fields_of)(const OpenedBandPtr &))
        : Layer(name, geometry), opened_(bands[0])
    {
        for (const OpenedBandPtr &band : bands)
        {
            merge_fields(fields_of(band), bands.size());
            starts_.push_back(row_count() + bands_.emplace_back(band, geometry).size());
            rejects_pixels_ = rejects_pixels_ || band->view.swath.selection;
        }
        for (const TableColumn &column : columns_)
            add_field(column.name.c_str(), column.type, column.subtype);
    }

    void ResetReading() override { next_row_ = 0; }

    OGRFeature *GetNextFeature() override
    {
        std::unique_ptr<OGRFeature> found;
        const auto search = [&]
        {
            while (!found && (next_row_ = next_wanted(next_row_)) < row_count())
                if (auto feature = feature_of(next_row_++); meets_query(*feature))
                    found = std::move(feature);
        };
        if (!guarded(opened_->path(), search))
            next_row_ = row_count();
        return found.release();
    }

    OGRFeature *GetFeature(GIntBig fid) override
    {
        const auto row = static_cast<std::size_t>(fid);
        if (fid < 0 || row >= row_count())
            return nullptr;
        const std::size_t band = part_holding(starts_, row);
        const auto read = [&]
        { return bands_[band].is_kept(row - starts_[band]) ? feature_of(row) : nullptr; };
        return guarded_value(opened_->path(), read).release();
    }

    OGRErr SetNextByIndex(GIntBig index) override
    {
        if (index >= 0 && is_filtered())
            return OGRLayer::SetNextByIndex(index);
        next_row_ =
            index < 0 ? row_count() : std::min(static_cast<std::size_t>(index), row_count());
        return next_row_ < row_count() ? OGRERR_NONE : OGRERR_NON_EXISTING_FEATURE;
    }

    GIntBig GetFeatureCount(int force) override
    {
        if (m_poAttrQuery != nullptr)
            return OGRLayer::GetFeatureCount(force);
        GIntBig count = 0;
        const auto count_rows = [&]
        {
            for (Rows &rows : bands_)
                count += static_cast<GIntBig>(rows.count(spatial_filter()));
        };
        return guarded(opened_->path(), count_rows) ? count : -1;
    }

    S5L1B_OVERRIDE_GET_EXTENT(find_extent)

    Capability TestCapability(const char *capability) S5L1B_CONST_SINCE_3_12 override
    {
        return (EQUAL(capability, OLCFastFeatureCount) && m_poAttrQuery == nullptr &&
                !rejects_pixels_) ||
               (EQUAL(capability, OLCFastSetNextByIndex) && !is_filtered()) ||
               (EQUAL(capability, OLCFastSpatialFilter) && has_geometry()) ||
               EQUAL(capability, OLCRandomRead) || EQUAL(capability, OLCIgnoreFields) ||
               EQUAL(capability, OLCStringsAsUTF8);
    }

  private:
    struct TableColumn
    {
        std::string name;
        OGRFieldType type; ///< that holds the values of all bands
        OGRFieldSubType subtype;
        std::vector<Field> of_band;
    };

    std::size_t row_count() const { return starts_.back(); }
    bool has_geometry() const { return definition_->GetGeomFieldCount() > 0; }
    bool is_filtered() const
    {
        return m_poFilterGeom != nullptr || m_poAttrQuery != nullptr || rejects_pixels_;
    }

    /// Of the next band. Each new one goes before the next that is known, so all keep their order.
    void merge_fields(const std::vector<Field> &fields, std::size_t band_count)
    {
        auto next = columns_.end();
        for (auto field = fields.rbegin(); field != fields.rend(); ++field)
        {
            const auto known =
                std::ranges::find_if(columns_, [&](const TableColumn &column)
                                     { return EQUAL(column.name.c_str(), field->name.c_str()); });
            next = known != columns_.end()
                       ? known
                       : columns_.insert(next, {field->name, field->type, field->subtype,
                                                std::vector<Field>(band_count)});
            next->of_band[bands_.size()] = *field;
            if (next->type != field->type || next->subtype != field->subtype)
            {
                next->subtype = OFSTNone;
                next->type =
                    next->type == OFTReal || field->type == OFTReal ? OFTReal : OFTInteger64;
            }
        }
    }

    SpatialFilter spatial_filter()
    {
        if (m_poFilterGeom == nullptr || !has_geometry())
            return {};
        const OGREnvelope &box = m_sFilterEnvelope;
        return {[this](OGRGeometry *geometry) { return FilterGeometry(geometry) != 0; },
                {box.MinX, box.MinY, box.MaxX, box.MaxY},
                m_bFilterIsEnvelope != 0};
    }

    /// The first row from `row` on that is kept and passes the spatial filter, or else row_count().
    std::size_t next_wanted(std::size_t row)
    {
        for (std::size_t band = part_holding(starts_, row);
             band < bands_.size() && row >= starts_[band]; ++band)
            row = starts_[band] + bands_[band].next(row - starts_[band], spatial_filter());
        return row;
    }

    std::unique_ptr<OGRFeature> feature_of(std::size_t row)
    {
        auto feature = std::make_unique<OGRFeature>(definition_);
        feature->SetFID(static_cast<GIntBig>(row));
        const std::size_t band = part_holding(starts_, row);
        const Sample sample = bands_[band].sample_of(row - starts_[band]);
        auto column = columns_.begin();
        for (int number = 0; column != columns_.end(); ++number, ++column)
            if (definition_->GetFieldDefn(number)->IsIgnored() == 0)
                column->of_band[band].copy(sample, *feature, number);
        if (definition_->IsGeometryIgnored() == 0)
            if (std::unique_ptr<OGRGeometry> geometry = bands_[band].geometry_at(sample))
            {
                geometry->assignSpatialReference(definition_->GetGeomFieldDefn(0)->GetSpatialRef());
                feature->SetGeometryDirectly(geometry.release());
            }
        return feature;
    }

    OGRErr find_extent(OGREnvelope &extent)
    {
        Envelope all;
        const auto merge = [&]
        {
            for (Rows &rows : bands_)
                all.add(rows.extent(spatial_filter()));
        };
        if (!has_geometry() || !guarded(opened_->path(), merge) || all.empty())
            return OGRERR_FAILURE;
        extent = {};
        extent.Merge(all.min_x, all.min_y);
        extent.Merge(all.max_x, all.max_y);
        return OGRERR_NONE;
    }

    OpenedBandPtr opened_; ///< of the first band
    std::vector<Rows> bands_;
    std::vector<std::size_t> starts_{0}; ///< the first row of each band, and then the end
    std::list<TableColumn> columns_;
    bool rejects_pixels_ = false;
    std::size_t next_row_ = 0;
};

} // namespace

std::unique_ptr<OGRLayer> footprints_layer(const std::vector<OpenedBandPtr> &bands)
{
    return std::make_unique<TableLayer>("footprints", wkbMultiPolygon, bands, fields_of_footprints);
}

std::unique_ptr<OGRLayer> spectra_layer(const std::vector<OpenedBandPtr> &bands)
{
    const auto geometry = CornerSource::can_place(bands[0]->view.swath) ? wkbPoint : wkbNone;
    return std::make_unique<TableLayer>("spectra", geometry, bands, fields_of_spectra);
}

} // namespace s5l1b
