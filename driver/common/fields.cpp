#include "common/fields.h"

#include "product/time_units.h"

#include <cmath>

namespace s5l1b
{
namespace
{

OGRFieldType field_type(const ArrayInfo &array)
{
    if (array.role == Role::Time)
        return OFTDateTime;
    if (is_float(array.type) ||
        array.type == Type::UInt64) // OGR has no integer that holds the last
        return OFTReal;
    return array.type == Type::UInt32 || array.type == Type::Int64 ? OFTInteger64 : OFTInteger;
}

} // namespace

OGRFeatureDefn *new_definition(const char *name, OGRwkbGeometryType geometry)
{
    auto *const definition = new OGRFeatureDefn(name);
    definition->Reference();
    definition->SetGeomType(geometry);
    if (geometry != wkbNone)
    {
        auto *const wgs84 = new OGRSpatialReference(SRS_WKT_WGS84_LAT_LONG);
        wgs84->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
        definition->GetGeomFieldDefn(0)->SetSpatialRef(wgs84);
        wgs84->Release(); // the field has taken its own reference
    }
    return definition;
}

void set_date_time(OGRFeature &feature, int field, double seconds)
{
    constexpr double kYear1 = -62'135'596'800;
    constexpr double kYear10000 = 253'402'300'800;
    constexpr int kUtc = 100;

    const double milliseconds = std::round((seconds + kUnixTimeOf2020) * 1000); // all OGR keeps
    const double whole_seconds = std::floor(milliseconds / 1000);
    if (whole_seconds < kYear1 || whole_seconds >= kYear10000)
        return feature.SetFieldNull(field);
    const std::tm time = calendar_at(whole_seconds - kUnixTimeOf2020);
    feature.SetField(
        field, time.tm_year + 1900, time.tm_mon + 1, time.tm_mday, time.tm_hour, time.tm_min,
        static_cast<float>(time.tm_sec + (milliseconds - whole_seconds * 1000) / 1000), kUtc);
}

void define_field(OGRFeatureDefn &definition, const std::string &name, const ArrayInfo &array)
{
    OGRFieldDefn column(name.c_str(), field_type(array));
    if (array.type == Type::Float32)
        column.SetSubType(OFSTFloat32);
    definition.AddFieldDefn(&column);
}

void set_field(OGRFeature &feature, int field, const ArrayInfo &array, const std::byte *values,
               std::size_t position)
{
    visit_type(array.type,
               [&](auto zero)
               {
                   using T = decltype(zero);
                   const T value = reinterpret_cast<const T *>(values)[position];
                   if (std::is_floating_point_v<T> ? std::isnan(value)
                                                   : array.nodata == static_cast<Exact>(value))
                       feature.SetFieldNull(field);
                   else if (array.role == Role::Time)
                       set_date_time(feature, field, static_cast<double>(value));
                   else if (field_type(array) == OFTReal)
                       feature.SetField(field, static_cast<double>(value));
                   else
                       feature.SetField(field, static_cast<GIntBig>(value));
               });
}

} // namespace s5l1b
