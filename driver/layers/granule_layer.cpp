#include "base/secrets.h"
#include "common/guard.h"
#include "host/opening.h"
#include "layers/layer.h"

namespace s5l1b
{
namespace
{

/// Null if there are no footprints.
std::unique_ptr<OGRGeometry> outline_of(const Footprints &blocks)
{
    constexpr double kOutlineTolerance = 0.005; // degrees
    LonLatTracer tracer(LonLatTracer::Vertices::OnEdges);
    auto pieces = std::make_unique<OGRMultiPolygon>();
    const auto add = [&](const Footprint &block, std::size_t, std::size_t)
    {
        const auto parts = multi_polygon_of(block, tracer, kOutlineTolerance);
        for (const OGRPolygon *const part : *parts->toMultiPolygon())
            pieces->addGeometry(part);
    };
    for (std::size_t strip = 0; strip < blocks.strip_count(); ++strip)
        blocks.for_each_in(strip, add);
    if (pieces->IsEmpty() != FALSE)
        return nullptr;
    const std::unique_ptr<OGRGeometry> merged(OGRGeometryFactory::forceToMultiPolygon(
        OGRGeometryFactory::haveGEOS() ? pieces->UnionCascaded() : nullptr));
    if (!merged)
        return pieces;
    pieces->empty();
    for (OGRPolygon *const part : *merged->toMultiPolygon())
    {
        OGRPolygon solid; // rounding leaves slivers between the blocks
        solid.addRing(part->getExteriorRing());
        pieces->addGeometry(&solid);
    }
    return pieces;
}

/// Files are opened when a row is first read, and only if the place or a field that is not ignored
/// needs it.
class GranuleLayer final : public Layer
{
  public:
    GranuleLayer(std::string path, Inventory &inventory, bool is_plan)
        : Layer(is_plan ? "the granules to read" : "granules", is_plan ? wkbNone : wkbMultiPolygon),
          path_(std::move(path)), inventory_(&inventory), is_plan_(is_plan)
    {
        for (const char *text : {"name", "path", "product"})
            add_field(text, OFTString);
        add_field("start", OFTDateTime);
        add_field("end", OFTDateTime);
        add_field("gap_before", OFTReal);
        add_field("orbit_index", OFTInteger);
        add_field("fault", OFTString);
        if (!is_plan)
            return;
        add_field("is_broken", OFTInteger);
        add_field("irradiance", OFTString);
        add_field("scanlines", OFTStringList);
        add_field("partners", OFTStringList);
    }

    void ResetReading() override { next_row_ = 0; }

    OGRFeature *GetNextFeature() override
    {
        if (!load(detail_needed()))
            return nullptr;
        while (next_row_ < plan_.rows.size())
            if (std::unique_ptr<OGRFeature> feature = feature_of(next_row_++);
                FilterGeometry(feature->GetGeometryRef()) != 0 && meets_query(*feature))
                return feature.release();
        return nullptr;
    }

    GIntBig GetFeatureCount(int force) override
    {
        // Where files must be opened to count, that is done once for all that will be asked.
        const Options &options = inventory_->options;
        const bool is_filtered = m_poFilterGeom != nullptr || m_poAttrQuery != nullptr;
        const bool has_place = options.bbox || options.point || options.area;
        if (!load(is_filtered || has_place ? detail_needed() : Detail::Names))
            return -1;
        return is_filtered ? OGRLayer::GetFeatureCount(force)
                           : static_cast<GIntBig>(plan_.rows.size());
    }

    Capability TestCapability(const char *capability) S5L1B_CONST_SINCE_3_12 override
    {
        return EQUAL(capability, OLCIgnoreFields) || EQUAL(capability, OLCStringsAsUTF8);
    }

  private:
    enum class Detail
    {
        None,
        Names,
        Files,
        Outlines
    };

    Detail detail_needed()
    {
        const auto is_wanted = [&](const char *field)
        { return definition_->GetFieldDefn(definition_->GetFieldIndex(field))->IsIgnored() == 0; };
        if (is_plan_)
            return is_wanted("scanlines") ? Detail::Files : Detail::Names;
        if (m_poFilterGeom != nullptr || definition_->IsGeometryIgnored() == 0)
            return Detail::Outlines;
        return is_wanted("orbit_index") || is_wanted("fault") ? Detail::Files : Detail::Names;
    }

    bool load(Detail detail)
    {
        Inventory &inventory = *inventory_;
        const auto draw = [&](const Inventory::Row &row, const Footprints &blocks)
        { outlines_[row.number] = outline_of(blocks); };
        const auto take = [&]
        {
            if (inventory.options.area && !inventory.host.area.ground)
                inventory.host.area = read_area(inventory.options);
            outlines_.resize(inventory.catalogue.files.size());
            if (is_plan_)
                plan_ = detail == Detail::Names ? ReadingPlan::of_names(inventory)
                                                : ReadingPlan::of_scanlines(inventory);
            else if (detail == Detail::Names)
                plan_.rows = inventory.rows();
            else
                plan_.rows = detail == Detail::Files ? inventory.outlined_rows({})
                                                     : inventory.outlined_rows(draw);
            loaded_ = detail;
        };
        return detail <= loaded_ || guarded(path_, take);
    }

    std::unique_ptr<OGRFeature> feature_of(std::size_t position)
    {
        const Inventory::Row &row = plan_.rows[position];
        const std::string &path = inventory_->catalogue.files[row.number].path;
        auto feature = std::make_unique<OGRFeature>(definition_);
        feature->SetFID(static_cast<GIntBig>(position));
        for (int field = 0; field < feature->GetFieldCount(); ++field)
            feature->SetFieldNull(field);
        const auto set_text = [&](const char *field, const std::string &text)
        {
            if (!text.empty())
                feature->SetField(field, text.c_str());
        };
        set_text("name", public_file_name(path));
        set_text("path", is_plan_ ? path : public_path(path));
        set_text("product", row.product.substr(row.product.find('_') + 1)); // past TROPOMI's RA_
        set_text("fault", is_plan_ ? row.fault : public_text(row.fault));
        set_date_time(*feature, feature->GetFieldIndex("start"), row.start);
        set_date_time(*feature, feature->GetFieldIndex("end"), row.end);
        if (!std::isnan(row.gap_before))
            feature->SetField("gap_before", row.gap_before);
        if (!std::isnan(row.orbit_index))
            feature->SetField("orbit_index", row.orbit_index);
        if (is_plan_)
        {
            feature->SetField("is_broken", row.is_broken ? 1 : 0);
            set_text("irradiance", plan_.irradiance[row.number]);
            feature->SetField("scanlines", string_list(plan_.scanlines[row.number]).List());
            feature->SetField("partners", string_list(plan_.partners[row.number]).List());
        }
        if (const std::unique_ptr<OGRGeometry> &outline = outlines_[row.number])
        {
            outline->assignSpatialReference(GetSpatialRef());
            feature->SetGeometry(outline.get());
        }
        return feature;
    }

    std::string path_;
    Inventory *inventory_;
    bool is_plan_;
    Detail loaded_ = Detail::None;
    ReadingPlan plan_;
    std::vector<std::unique_ptr<OGRGeometry>> outlines_; ///< by a row's number
    std::size_t next_row_ = 0;
};

} // namespace

std::unique_ptr<OGRLayer> granule_layer(std::string path, Inventory &inventory, bool is_plan)
{
    return std::make_unique<GranuleLayer>(std::move(path), inventory, is_plan);
}

} // namespace s5l1b
