#include "layers/table_layer.h"

#include "common/fields.h"
#include "common/guard.h"
#include "common/public_names.h"

namespace s5l1b
{

constexpr const char *kBandField = "band";
constexpr const char *kGranuleNameField = "granule_name";

TableLayer::TableLayer(const char *name, const OpenedBandPtr &opened, std::size_t rows_per_pixel,
                       OGRwkbGeometryType geometry)
    : opened_(opened), definition_(new_definition(name, geometry)), rows_per_pixel_(rows_per_pixel)
{
    OGRLayer::SetDescription(name);
    if (const std::optional<Selection> &selection = opened->view.swath.selection)
        kept_.emplace(selection->kept, opened);
    const View &view = opened->view;
    if (!view.swath.footprints &&
        CornerSource::can_place(view.swath)) // the place is not in the swath
        return;
    const Shape shape = view.swath.require(Role::Index)->info().shape();
    pixel_count_ = shape[1];
    row_count_ = element_count(shape) * rows_per_pixel;
}

TableLayer::~TableLayer()
{
    definition_->Release();
}

void TableLayer::add_field(const ArrayPtr &array)
{
    add_field(array->info().name, {std::make_shared<ArrayCursor>(array, opened_), std::nullopt});
}

void TableLayer::add_channel_fields(const ArrayPtr &cube, const std::vector<std::string> &names)
{
    const auto cursor = std::make_shared<ArrayCursor>(cube, opened_);
    for (std::size_t channel = 0; channel < names.size(); ++channel)
        if (!names[channel].empty())
            add_field(names[channel], {cursor, channel});
}

void TableLayer::add_field(const std::string &name, Field field)
{
    if (EQUAL(name.c_str(), kBandField) ||
        (EQUAL(name.c_str(), kGranuleNameField) && opened_->view.swath.find(Role::Granule)) ||
        definition_->GetFieldIndex(name.c_str()) >= 0)
        return; // a stored variable yields to a field of ours
    define_field(*definition_, name, field.cursor->info());
    fields_.push_back(std::move(field));
}

void TableLayer::add_text_field(const char *name, Field field)
{
    OGRFieldDefn column(name, OFTString);
    definition_->AddFieldDefn(&column);
    fields_.push_back(std::move(field));
}

void TableLayer::add_band_field()
{
    add_text_field(kBandField,
                   {nullptr, std::nullopt, {opened_->view.options_in_force.at("BAND")}});
}

void TableLayer::add_granule_name_field()
{
    const ArraySet &swath = opened_->view.swath;
    const ArrayPtr numbers = swath.find(Role::Granule);
    if (const Attribute *const names = find_attribute(swath.attributes, "GRANULES");
        numbers && names != nullptr)
        add_text_field(kGranuleNameField, {std::make_shared<ArrayCursor>(numbers, opened_),
                                           std::nullopt, public_attributes({*names})[0].texts});
}

bool TableLayer::is_kept(std::size_t row)
{
    return !kept_ || *kept_->at(sample_of(row)) != std::byte{0};
}

std::size_t TableLayer::next_kept(std::size_t row)
{
    while ((row = next_in_filter(row)) < row_count_ && !is_kept(row))
        row = next_pixel(row);
    return row;
}

Sample TableLayer::sample_of(std::size_t row) const
{
    const std::size_t pixel = row / rows_per_pixel_;
    return {pixel / pixel_count_, pixel % pixel_count_, row % rows_per_pixel_};
}

std::unique_ptr<OGRFeature> TableLayer::feature_of(std::size_t row)
{
    auto feature = std::make_unique<OGRFeature>(definition_);
    feature->SetFID(static_cast<GIntBig>(row));
    const Sample sample = sample_of(row);
    for (int number = 0; number < static_cast<int>(fields_.size()); ++number)
    {
        const OGRFieldDefn &column = *definition_->GetFieldDefn(number);
        if (column.IsIgnored() != 0)
            continue;
        const Field &field = fields_[static_cast<std::size_t>(number)];
        if (field.texts.empty())
            set_field(*feature, number, field.cursor->info(),
                      field.cursor->at(
                          {sample.scanline, sample.pixel, field.channel.value_or(sample.channel)}),
                      0);
        else if (const double place = field.cursor ? field.cursor->number_at(sample) : 0;
                 place >= 0)
            feature->SetField(number, field.texts.at(static_cast<std::size_t>(place)).c_str());
    }
    if (definition_->IsGeometryIgnored() == 0)
        if (std::unique_ptr<OGRGeometry> geometry = geometry_at(sample))
        {
            geometry->assignSpatialReference(definition_->GetGeomFieldDefn(0)->GetSpatialRef());
            feature->SetGeometryDirectly(geometry.release());
        }
    return feature;
}

OGRFeature *TableLayer::GetNextFeature()
{
    std::unique_ptr<OGRFeature> found;
    const auto search = [&]
    {
        while (!found && (next_row_ = next_kept(next_row_)) < row_count_)
        {
            std::unique_ptr<OGRFeature> feature = feature_of(next_row_++);
            if (m_poAttrQuery == nullptr || m_poAttrQuery->Evaluate(feature.get()) != 0)
                found = std::move(feature);
        }
    };
    has_failed_ = !guarded(path(), search);
    if (has_failed_)
        next_row_ = row_count_;
    return found.release();
}

OGRFeature *TableLayer::GetFeature(GIntBig fid)
{
    std::unique_ptr<OGRFeature> feature;
    if (const auto row = static_cast<std::size_t>(fid); fid >= 0 && row < row_count_)
        guarded(path(), [&] { feature = is_kept(row) ? feature_of(row) : nullptr; });
    return feature.release();
}

OGRErr TableLayer::SetNextByIndex(GIntBig index)
{
    if (index >= 0 && is_filtered())
        return OGRLayer::SetNextByIndex(index);
    next_row_ = index < 0 ? row_count_ : std::min(static_cast<std::size_t>(index), row_count_);
    return next_row_ < row_count_ ? OGRERR_NONE : OGRERR_NON_EXISTING_FEATURE;
}

GIntBig TableLayer::GetFeatureCount(int force)
{
    if (m_poAttrQuery != nullptr)
        return OGRLayer::GetFeatureCount(force);
    if (!is_filtered())
        return static_cast<GIntBig>(row_count_);
    GIntBig count = 0;
    const auto count_rows = [&]
    {
        for (std::size_t row = next_kept(0); row < row_count_; row = next_kept(next_pixel(row)))
            count += static_cast<GIntBig>(rows_per_pixel_);
    };
    return guarded(path(), count_rows) ? count : -1;
}

Capability TableLayer::TestCapability(const char *capability) S5L1B_CONST_SINCE_3_12
{
    if (EQUAL(capability, OLCFastFeatureCount))
        return m_poAttrQuery == nullptr && !kept_ ? TRUE : FALSE;
    if (EQUAL(capability, OLCFastSetNextByIndex))
        return is_filtered() ? FALSE : TRUE;
    if (EQUAL(capability, OLCFastSpatialFilter))
        return definition_->GetGeomFieldCount() > 0 ? TRUE : FALSE;
    return EQUAL(capability, OLCRandomRead) || EQUAL(capability, OLCIgnoreFields) ||
                   EQUAL(capability, OLCStringsAsUTF8)
               ? TRUE
               : FALSE;
}

} // namespace s5l1b
