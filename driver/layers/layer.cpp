#include "layers/layer.h"

#include "common/transfer.h"
#include "host/polygons.h"
#include "product/time_units.h"

namespace s5l1b
{

Layer::Layer(const char *name, OGRwkbGeometryType geometry) : definition_(new OGRFeatureDefn(name))
{
    OGRLayer::SetDescription(name);
    definition_->Reference();
    definition_->SetGeomType(geometry);
    if (geometry != wkbNone)
    {
        OGRSpatialReference *const crs = wgs84().Clone();
        definition_->GetGeomFieldDefn(0)->SetSpatialRef(crs);
        crs->Release(); // the field has taken its own reference
    }
}

void Layer::add_field(const char *name, OGRFieldType type, OGRFieldSubType subtype)
{
    OGRFieldDefn field(name, type);
    field.SetSubType(subtype);
    definition_->AddFieldDefn(&field);
}

void set_date_time(OGRFeature &feature, int field, double seconds)
{
    constexpr int kUtc = 100;
    const double milliseconds = ogr_milliseconds(seconds);
    if (std::isnan(milliseconds))
        return feature.SetFieldNull(field);
    const double whole_seconds = std::floor(milliseconds / 1000);
    const std::tm time = calendar_at(whole_seconds);
    feature.SetField(
        field, time.tm_year + 1900, time.tm_mon + 1, time.tm_mday, time.tm_hour, time.tm_min,
        static_cast<float>(time.tm_sec + (milliseconds - whole_seconds * 1000) / 1000), kUtc);
}

std::unique_ptr<OGRGeometry> multi_polygon_of(const Footprint &footprint, LonLatTracer &tracer,
                                              double tolerance)
{
    const Outline &outline = tracer.trace(footprint, tolerance);
    auto parts = std::make_unique<OGRMultiPolygon>();
    for (const Ring &ring : outline)
    {
        auto shell = std::make_unique<OGRLinearRing>();
        shell->setNumPoints(static_cast<int>(ring.size()) + 1, FALSE);
        for (std::size_t vertex = 0; vertex <= ring.size(); ++vertex)
        {
            const Point &point = ring[vertex % ring.size()];
            shell->setPoint(static_cast<int>(vertex), point.x, point.y);
        }
        auto polygon = std::make_unique<OGRPolygon>();
        polygon->addRingDirectly(shell.release());
        parts->addGeometryDirectly(polygon.release());
    }

    // The sides of a dent can cross once they are bent, and 180 degrees can cut it in three.
    if ((outline.size() > 1 || (!outline.empty() && outline[0].size() > kCorners)) &&
        OGRGeometryFactory::haveGEOS() && !Interior(footprint).is_convex())
        if (OGRGeometry *const mended = parts->Buffer(0))
            return std::unique_ptr<OGRGeometry>(OGRGeometryFactory::forceToMultiPolygon(mended));
    return parts;
}

} // namespace s5l1b
