#include "layers/table_layer.h"

#include "guard.h"

#include <cpl_time.h>

#include <cmath>
#include <ctime>

namespace s5l1b
{
namespace
{

/// `seconds` since 2020-01-01, as the `datetime` array has them.
void set_date_time(OGRFeature &feature, int field, double seconds)
{
    constexpr double kEpochInUnixTime = 1'577'836'800;
    constexpr double kYear1 = -62'135'596'800;
    constexpr double kYear10000 = 253'402'300'800;
    constexpr int kUtc = 100;

    const double milliseconds = std::round((seconds + kEpochInUnixTime) * 1000); // all OGR keeps
    const double whole_seconds = std::floor(milliseconds / 1000);
    if (whole_seconds < kYear1 || whole_seconds >= kYear10000)
        return feature.SetFieldNull(field);
    std::tm time{};
    CPLUnixTimeToYMDHMS(static_cast<GIntBig>(whole_seconds), &time);
    feature.SetField(
        field, time.tm_year + 1900, time.tm_mon + 1, time.tm_mday, time.tm_hour, time.tm_min,
        static_cast<float>(time.tm_sec + (milliseconds - whole_seconds * 1000) / 1000), kUtc);
}

} // namespace

TableLayer::TableLayer(const char *name, const OpenedGranulePtr &opened, std::size_t rows_per_pixel)
    : opened_(opened), definition_(new OGRFeatureDefn(name)), rows_per_pixel_(rows_per_pixel)
{
    definition_->Reference();
    definition_->SetGeomType(wkbNone);
    OGRLayer::SetDescription(name);
    if (!opened->view.footprints)
        return;
    pixel_count_ = opened->view.footprints->pixel_count();
    row_count_ = opened->view.footprints->scanline_count() * pixel_count_ * rows_per_pixel;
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
    const Type type = field.cursor->info().type;
    OGRFieldDefn column(name.c_str(), is_float(type) ? OFTReal : OFTInteger);
    if (field.cursor->info().role == Role::Time)
        column.SetType(OFTDateTime);
    else if (type == Type::Float32)
        column.SetSubType(OFSTFloat32);
    definition_->AddFieldDefn(&column);
    fields_.push_back(std::move(field));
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
        const double value = field.cursor->at(
            {sample.scanline, sample.pixel, field.channel.value_or(sample.channel)});
        if (std::isnan(value))
            feature->SetFieldNull(number);
        else if (column.GetType() == OFTDateTime)
            set_date_time(*feature, number, value);
        else if (column.GetType() == OFTInteger)
            feature->SetField(number, static_cast<int>(value));
        else
            feature->SetField(number, value);
    }
    set_geometry(*feature, sample);
    return feature;
}

OGRFeature *TableLayer::GetNextFeature()
{
    std::unique_ptr<OGRFeature> found;
    const auto search = [&]
    {
        while (!found && (next_row_ = next_in_filter(next_row_)) < row_count_)
        {
            std::unique_ptr<OGRFeature> feature = feature_of(next_row_++);
            if (m_poAttrQuery == nullptr || m_poAttrQuery->Evaluate(feature.get()) != 0)
                found = std::move(feature);
        }
    };
    if (!guarded(path(), search))
        next_row_ = row_count_;
    return found.release();
}

OGRFeature *TableLayer::GetFeature(GIntBig fid)
{
    std::unique_ptr<OGRFeature> feature;
    if (fid >= 0 && static_cast<std::size_t>(fid) < row_count_)
        guarded(path(), [&] { feature = feature_of(static_cast<std::size_t>(fid)); });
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
    if (m_poFilterGeom == nullptr)
        return static_cast<GIntBig>(row_count_);
    GIntBig count = 0;
    const auto count_rows = [&]
    {
        for (std::size_t row = next_in_filter(0); row < row_count_; row = next_in_filter(row + 1))
            ++count;
    };
    return guarded(path(), count_rows) ? count : -1;
}

int TableLayer::TestCapability(const char *capability) S5L1B_CONST_SINCE_3_12
{
    if (EQUAL(capability, OLCFastFeatureCount))
        return m_poAttrQuery == nullptr ? TRUE : FALSE;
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
