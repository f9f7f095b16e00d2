#include "layers/joined_layer.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

using Columns = std::vector<std::unique_ptr<OGRFieldDefn>>;

/// Puts each new field before the next one that is known, so that every table keeps its order.
void merge_fields(Columns &columns, OGRFeatureDefn &table)
{
    auto next = columns.end();
    for (int number = table.GetFieldCount(); number-- > 0;)
    {
        OGRFieldDefn &field = *table.GetFieldDefn(number);
        const auto known = std::find_if(
            columns.begin(), columns.end(),
            [&](const auto &column) { return EQUAL(column->GetNameRef(), field.GetNameRef()); });
        next = known != columns.end()
                   ? known
                   : columns.insert(next, std::make_unique<OGRFieldDefn>(&field));
        if ((*next)->GetType() != field.GetType() || (*next)->GetSubType() != field.GetSubType())
        {
            (*next)->SetSubType(OFSTNone);
            (*next)->SetType((*next)->GetType() == OFTReal || field.GetType() == OFTReal
                                 ? OFTReal
                                 : OFTInteger64);
        }
    }
}

class JoinedLayer final : public OGRLayer
{
  public:
    explicit JoinedLayer(std::vector<std::unique_ptr<TableLayer>> tables)
        : definition_(new OGRFeatureDefn(tables[0]->GetName()))
    {
        definition_->Reference();
        OGRLayer::SetDescription(tables[0]->GetName());
        definition_->SetGeomType(wkbNone);
        if (tables[0]->definition().GetGeomFieldCount() > 0)
            definition_->AddGeomFieldDefn(tables[0]->definition().GetGeomFieldDefn(0));
        Columns columns;
        for (const std::unique_ptr<TableLayer> &table : tables)
            merge_fields(columns, table->definition());
        for (const std::unique_ptr<OGRFieldDefn> &column : columns)
            definition_->AddFieldDefn(column.get());

        GIntBig first_fid = 0;
        for (std::unique_ptr<TableLayer> &table : tables)
        {
            const auto rows = static_cast<GIntBig>(table->row_count());
            std::vector<int> places =
                definition_->ComputeMapForSetFrom(&table->definition(), false);
            parts_.push_back({std::move(table), std::move(places), first_fid});
            first_fid += rows;
        }
    }

    ~JoinedLayer() override { definition_->Release(); }

    S5L1B_CONST_SINCE_3_12 OGRFeatureDefn *GetLayerDefn() S5L1B_CONST_SINCE_3_12 override
    {
        return definition_;
    }

    Capability TestCapability(const char *capability) S5L1B_CONST_SINCE_3_12 override
    {
        if (EQUAL(capability, OLCFastSetNextByIndex) || EQUAL(capability, OLCIgnoreFields) ||
            (EQUAL(capability, OLCFastFeatureCount) && m_poAttrQuery != nullptr))
            return FALSE;
        return parts_[0].table->TestCapability(capability);
    }

    // GDAL also calls this when a filter changes.
    void ResetReading() override
    {
        current_ = 0;
        for (const Part &part : parts_)
        {
            part.table->SetSpatialFilter(m_poFilterGeom);
            part.table->ResetReading();
        }
    }

    OGRFeature *GetNextFeature() override
    {
        while (current_ < parts_.size())
        {
            const Part &part = parts_[current_];
            std::unique_ptr<OGRFeature> feature = adopt(part, part.table->GetNextFeature());
            if (!feature)
                current_ = part.table->has_failed() ? parts_.size() : current_ + 1;
            else if (m_poAttrQuery == nullptr || m_poAttrQuery->Evaluate(feature.get()) != 0)
                return feature.release();
        }
        return nullptr;
    }

    OGRFeature *GetFeature(GIntBig fid) override
    {
        for (auto part = parts_.rbegin(); part != parts_.rend(); ++part)
            if (fid >= part->first_fid)
                return adopt(*part, part->table->GetFeature(fid - part->first_fid)).release();
        return nullptr;
    }

    GIntBig GetFeatureCount(int force) override
    {
        if (m_poAttrQuery != nullptr)
            return OGRLayer::GetFeatureCount(force);
        GIntBig count = 0;
        for (const Part &part : parts_)
        {
            const GIntBig own = part.table->GetFeatureCount(force);
            if (own < 0)
                return own;
            count += own;
        }
        return count;
    }

    S5L1B_OVERRIDE_GET_EXTENT(find_extent)

  private:
    struct Part
    {
        std::unique_ptr<TableLayer> table;
        std::vector<int> places; ///< of its fields among ours
        GIntBig first_fid;
    };

    std::unique_ptr<OGRFeature> adopt(const Part &part, OGRFeature *theirs)
    {
        const std::unique_ptr<OGRFeature> source(theirs);
        if (!source)
            return nullptr;
        auto feature = std::make_unique<OGRFeature>(definition_);
        for (int field = 0; field < definition_->GetFieldCount(); ++field)
            feature->SetFieldNull(field);
        feature->SetFrom(source.get(), part.places.data());
        feature->SetFID(part.first_fid + source->GetFID());
        return feature;
    }

    OGRErr find_extent(OGREnvelope &extent)
    {
        extent = {};
        for (const Part &part : parts_)
            if (OGREnvelope own; definition_->GetGeomFieldCount() > 0 &&
                                 part.table->GetExtent(&own, TRUE) == OGRERR_NONE)
                extent.Merge(own);
        return extent.IsInit() != 0 ? OGRERR_NONE : OGRERR_FAILURE;
    }

    OGRFeatureDefn *definition_;
    std::vector<Part> parts_;
    std::size_t current_ = 0;
};

} // namespace

std::unique_ptr<OGRLayer> joined_layer(std::vector<std::unique_ptr<TableLayer>> parts)
{
    if (parts.size() == 1)
        return std::move(parts[0]);
    return std::make_unique<JoinedLayer>(std::move(parts));
}

} // namespace s5l1b
