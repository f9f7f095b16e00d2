#include "host/polygons.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"

#include <ogrsf_frmts.h>

namespace s5l1b
{
namespace
{

[[noreturn]] void refuse_with_gdals_reason(const std::string &cause)
{
    const std::string reason(trim(CPLGetLastErrorMsg()));
    throw Error(reason.empty() ? cause : cause + ": " + reason);
}

/// Collects the polygons among geometries of any kind.
class PolygonCollector
{
  public:
    void add(const OGRGeometry &geometry)
    {
        const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
        if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0)
            for (const OGRGeometry *part : *geometry.toGeometryCollection())
                add(*part);
        else if (OGR_GT_IsSubClassOf(type, wkbCurvePolygon) != 0 && geometry.IsEmpty() == 0)
            add_polygon(OGRGeometryFactory::forceToPolygon(geometry.getLinearGeometry()));
    }

    std::unique_ptr<OGRMultiPolygon> united() &&
    {
        if (parts_->IsEmpty() != 0)
            throw Error("it holds no polygon");
        if (!OGRGeometryFactory::haveGEOS())
            throw Error("it needs a GDAL that is built with GEOS");
        parts_->flattenTo2D();
        if (parts_->IsValid() != 0) // the parts lie apart, and need no costly union
            return std::move(parts_);
        for (const OGRPolygon *part : *parts_)
            if (CPLErrorReset(); part->IsValid() == 0)
                refuse_with_gdals_reason("a polygon is invalid");
        OGRGeometry *const all = parts_->UnionCascaded();
        if (all == nullptr)
            refuse_with_gdals_reason("its polygons can't be united");
        return std::unique_ptr<OGRMultiPolygon>(
            OGRGeometryFactory::forceToMultiPolygon(all)->toMultiPolygon());
    }

  private:
    void add_polygon(OGRGeometry *owned)
    {
        std::unique_ptr<OGRGeometry> polygon(owned);
        if (!polygon || wkbFlatten(polygon->getGeometryType()) != wkbPolygon)
            refuse_with_gdals_reason("a polygon is invalid");
        for (const OGRLinearRing *ring : *polygon->toPolygon())
            vertices_ += static_cast<std::size_t>(ring->getNumPoints());
        if (vertices_ > kMaxAreaVertices)
            throw Error("it has more than the limit of " + format_number(kMaxAreaVertices) +
                        " vertices");
        parts_->addGeometryDirectly(polygon.release());
    }

    std::unique_ptr<OGRMultiPolygon> parts_ = std::make_unique<OGRMultiPolygon>();
    std::size_t vertices_ = 0;
};

/// Metres that are taken for degrees would otherwise be a miss in every granule.
void require_degrees(const OGRGeometry &shape, const std::string &why)
{
    constexpr double kFarthestLongitude = 540;
    constexpr double kFarthestLatitude = 90.001; // borders are often rounded past a pole
    OGREnvelope extent;
    shape.getEnvelope(&extent);
    if (std::max(-extent.MinX, extent.MaxX) > kFarthestLongitude ||
        std::max(-extent.MinY, extent.MaxY) > kFarthestLatitude)
        throw Error(why + ", but its x runs from " + format_number(extent.MinX) + " to " +
                    format_number(extent.MaxX) + " and its y from " + format_number(extent.MinY) +
                    " to " + format_number(extent.MaxY));
}

GDALDatasetUniquePtr open_vector_file(const std::string &path)
{
    if (VSIStatBufL status; VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG) != 0)
        throw Error("there is no such file, and it is not WKT");
    const auto open = [](const std::string &name)
    {
        return GDALDatasetUniquePtr(
            GDALDataset::Open(name.c_str(), GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR));
    };
    GDALDatasetUniquePtr dataset = open(path);
    if (!dataset && to_lower(path).ends_with(".zip")) // as shapefiles are handed out
        dataset = open("/vsizip/{" + path + "}");
    if (!dataset)
        refuse_with_gdals_reason("it can't be opened as a vector file");
    return dataset;
}

/// Tables without geometry, such as the styles that QGIS saves, don't count.
OGRLayer &sole_layer_of(GDALDataset &dataset)
{
    OGRLayer *found = nullptr;
    std::vector<std::string> names;
    for (OGRLayer *layer : dataset.GetLayers())
        if (layer->GetGeomType() != wkbNone)
            names.emplace_back((found = layer)->GetName());
    if (found == nullptr)
        throw Error("it holds no polygon");
    if (names.size() > 1)
        throw Error("it has several layers (" + abbreviated(join(names, ", "), 200) +
                    "); copy one to a file of its own with ogr2ogr");
    return *found;
}

} // namespace

OGRSpatialReference wgs84()
{
    OGRSpatialReference crs(SRS_WKT_WGS84_LAT_LONG);
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return crs;
}

Polygons polygons_of_wkt(const std::string &text)
{
    const char *rest = text.c_str();
    OGRGeometry *parsed = nullptr;
    OGRGeometryFactory::createFromWkt(&rest, nullptr, &parsed);
    const std::unique_ptr<OGRGeometry> geometry(parsed);
    if (!geometry || !trim(rest).empty())
        throw Error("it is not well-formed WKT, such as POLYGON((26 45, 30 45, 28 47, 26 45))");
    PolygonCollector collector;
    collector.add(*geometry);
    Polygons polygons{std::move(collector).united(), wgs84(), {}};
    require_degrees(*polygons.shape, "WKT is in longitude and latitude");
    return polygons;
}

Polygons polygons_of_file(const std::string &path)
{
    const GDALDatasetUniquePtr dataset = open_vector_file(path);
    OGRLayer &layer = sole_layer_of(*dataset);
    PolygonCollector collector;
    CPLErrorReset();
    for (const OGRFeatureUniquePtr &feature : layer)
    {
        if (CPLGetLastErrorType() == CE_Failure)
            break;
        if (const OGRGeometry *const geometry = feature->GetGeometryRef())
            collector.add(*geometry);
    }
    if (CPLGetLastErrorType() == CE_Failure)
        refuse_with_gdals_reason("it can't be read");

    const OGRSpatialReference *const crs = layer.GetSpatialRef();
    const bool has_crs = crs != nullptr && crs->IsLocal() == 0;
    Polygons polygons{std::move(collector).united(), has_crs ? *crs : wgs84(), {path}};
    if (!has_crs)
        require_degrees(*polygons.shape, "it has no CRS, and so should be in degrees");
    else if (crs->IsGeographic() != 0 && crs->GetAngularUnits() > 0.017) // and not in grads
        require_degrees(*polygons.shape, "its CRS is in degrees");

    const CPLStringList files(dataset->GetFileList());
    for (int i = 0; i < files.size(); ++i)
        if (!std::string_view(files[i]).starts_with("/vsizip/{" + path))
            polygons.files.emplace_back(files[i]);
    return polygons;
}

} // namespace s5l1b
