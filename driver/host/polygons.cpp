#include "host/polygons.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/mapped.h"
#include "base/text.h"

#include <ogrsf_frmts.h>

#include <map>

namespace s5l1b
{
namespace
{

[[noreturn]] void refuse_with_gdals_reason(const std::string &cause)
{
    const std::string reason(trim(CPLGetLastErrorMsg()));
    throw Error(reason.empty() ? cause : cause + ": " + reason);
}

/// As a wall is, which covers no ground.
bool is_upright(const OGRPolygon &face)
{
    OGREnvelope box;
    face.getEnvelope(&box);
    return face.get_Area() <= 1e-9 * std::pow(box.MaxX - box.MinX + box.MaxY - box.MinY, 2);
}

/// Adds the polygons in a geometry of any kind.
void add_polygons(Polygons &all, const OGRGeometry &geometry)
{
    const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
    if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0)
        for (const OGRGeometry *part : *geometry.toGeometryCollection())
            add_polygons(all, *part);
    if (OGR_GT_IsSubClassOf(type, wkbPolyhedralSurface) != 0)
        for (const OGRPolygon *face : *geometry.toPolyhedralSurface())
            if (!is_upright(*face))
                add_polygons(all, *face);
    if (OGR_GT_IsSubClassOf(type, wkbCurvePolygon) == 0 || geometry.IsEmpty() != 0)
        return;

    std::unique_ptr<OGRGeometry> polygon(
        OGRGeometryFactory::forceToPolygon(geometry.getLinearGeometry()));
    if (!polygon || wkbFlatten(polygon->getGeometryType()) != wkbPolygon)
        refuse_with_gdals_reason("a polygon is invalid");
    for (const OGRLinearRing *ring : *polygon->toPolygon())
        all.vertices += static_cast<std::size_t>(ring->getNumPoints());
    if (all.vertices > kMaxAreaVertices)
        throw Error("it has more than the limit of " + format_number(kMaxAreaVertices) +
                    " vertices");
    polygon->flattenTo2D();
    all.shape.addGeometryDirectly(polygon.release());
}

/// All of a layer's, or those of its first feature that has any.
Polygons polygons_in(OGRLayer &layer, bool all)
{
    Polygons found;
    CPLErrorReset();
    for (const OGRFeatureUniquePtr &feature : layer)
    {
        if (const OGRGeometry *const geometry = feature->GetGeometryRef())
            add_polygons(found, *geometry);
        if (CPLGetLastErrorType() == CE_Failure || (!all && found.vertices > 0))
            break;
    }
    if (CPLGetLastErrorType() == CE_Failure)
        refuse_with_gdals_reason("it can't be read");
    return found;
}

/// Metres that are taken for degrees would otherwise be a miss in every granule.
void require_degrees(const OGRGeometry &shape, const std::string &why)
{
    constexpr double kFarthestLongitude = 540;
    constexpr double kFarthestLatitude = 90.001; // borders are often rounded past a pole
    OGREnvelope extent;
    shape.getEnvelope(&extent);
    if (!std::isfinite(extent.MinX + extent.MaxX + extent.MinY + extent.MaxY))
        return; // and is refused as invalid
    if (std::max(-extent.MinX, extent.MaxX) > kFarthestLongitude ||
        std::max(-extent.MinY, extent.MaxY) > kFarthestLatitude)
        throw Error(why + ", but its x runs from " + format_number(extent.MinX) + " to " +
                    format_number(extent.MaxX) + " and its y from " + format_number(extent.MinY) +
                    " to " + format_number(extent.MaxY));
}

bool exists(const std::string &path)
{
    VSIStatBufL status;
    return VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG) == 0;
}

/// A layer's source as QGIS spells it: "path|layername=x|subset=a > 1".
struct LayerSource
{
    std::string path;
    std::map<std::string, std::string> choices;

    explicit LayerSource(const std::string &text)
        : path(exists(text) ? text : text.substr(0, text.find('|')))
    {
        for (std::size_t bar = path.size(), end = 0; bar < text.size(); bar = end)
        {
            const std::string key = text.substr(bar + 1, text.find('=', bar) - bar - 1);
            if (text.find('=', bar) == std::string::npos ||
                (key != "layername" && key != "layerid" && key != "geometrytype" &&
                 key != "subset"))
                throw Error("after a '|' comes layername=, layerid=, geometrytype= or subset=");
            end = key == "subset" ? text.size() : std::min(text.find('|', bar + 1), text.size());
            choices[key] = text.substr(0, end).substr(bar + key.size() + 2);
        }
        if (!exists(path))
            throw Error("there is no such file, and it is not WKT");
    }
};

struct FoundLayer
{
    std::string name; ///< in a zip, after its folder
    std::shared_ptr<GDALDataset> dataset;
    OGRLayer *layer;
};

/// Of a vector file, or of the vector files at any depth in a zip.
std::vector<FoundLayer> layers_in(const std::string &path)
{
    std::vector<FoundLayer> found;
    const auto open = [&](const std::string &name, const std::string &folder)
    {
        const std::shared_ptr<GDALDataset> dataset = GDALDatasetUniquePtr(
            GDALDataset::Open(name.c_str(), GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR));
        if (!dataset)
            refuse_with_gdals_reason("it can't be opened as a vector file");
        for (OGRLayer *layer : dataset->GetLayers())
            found.push_back({folder + layer->GetName(), dataset, layer});
    };
    const bool is_zip = to_lower(path).ends_with(".zip");
    const std::string root =
        is_zip && !path.starts_with("/vsizip/") ? "/vsizip/{" + path + "}" : path;
    const CPLStringList members(is_zip ? VSIReadDirRecursive(root.c_str()) : nullptr);
    // One border often comes in several formats. macOS adds a "._" file for each member.
    for (const char *suffix : {".shp", ".gpkg", ".gdb/", ".geojson", ".kml"})
        for (int i = 0, count = found.empty() ? members.size() : 0; i < count; ++i)
            if (const std::string name = members[i];
                to_lower(name).ends_with(suffix) && ("/" + name).find("/._") == std::string::npos)
                open(root + "/" + name, name.substr(0, name.rfind('/') + 1));
    if (found.empty())
        open(root, "");
    return found;
}

/// The one that is named, or else the only one with polygons.
FoundLayer chosen_layer(const LayerSource &source)
{
    std::vector<FoundLayer> layers = layers_in(source.path);
    const auto listed = [&]
    { return " (" + abbreviated(join(mapped(layers, &FoundLayer::name), ", "), 200) + ")"; };
    const auto name = source.choices.find("layername");
    const auto id = source.choices.find("layerid");
    std::vector<FoundLayer> meant;
    for (std::size_t i = 0; i < layers.size(); ++i)
        if (name != source.choices.end()
                ? EQUAL(name->second.c_str(), layers[i].name.c_str()) ||
                      name->second == layers[i].layer->GetName()
                : id == source.choices.end() || id->second == format_number(i))
            meant.push_back(layers[i]);
    if (meant.empty() && !layers.empty())
        throw Error("that is none of its layers" + listed());
    layers = std::move(meant);
    const auto lacks_polygons = [](const FoundLayer &found) {
        return found.layer->GetGeomType() == wkbNone ||
               polygons_in(*found.layer, false).vertices == 0;
    };
    if (layers.size() > 1)
        std::erase_if(layers, lacks_polygons);
    if (layers.empty())
        throw Error("it holds no polygon");
    if (layers.size() > 1)
        throw Error("it has polygons in several layers" + listed() + "; choose one, as in \"AREA=" +
                    CPLGetFilename(source.path.c_str()) + "|layername=" + layers[0].name + "\"");
    return layers[0];
}

} // namespace

OGRSpatialReference wgs84()
{
    OGRSpatialReference crs(SRS_WKT_WGS84_LAT_LONG);
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return crs;
}

void reproject(std::span<Point> points, OGRCoordinateTransformation &how)
{
    std::vector<double> x(points.size());
    std::vector<double> y(points.size());
    std::vector<int> is_done(points.size());
    std::ranges::transform(points, x.begin(), &Point::x);
    std::ranges::transform(points, y.begin(), &Point::y);
    const CPLErrorStateBackuper earlier_state;
    const CPLErrorHandlerPusher quiet(CPLQuietErrorHandler);
    how.Transform(static_cast<int>(x.size()), x.data(), y.data(), nullptr, is_done.data());
    for (std::size_t i = 0; i < x.size(); ++i)
        points[i] =
            is_done[i] != 0 && std::isfinite(x[i] + y[i]) ? Point{x[i], y[i]} : Point{NAN, NAN};
}

Polygons polygons_of_wkt(const std::string &text)
{
    const char *rest = text.c_str();
    OGRGeometry *parsed = nullptr;
    OGRGeometryFactory::createFromWkt(&rest, nullptr, &parsed);
    const std::unique_ptr<OGRGeometry> geometry(parsed);
    if (!geometry || !trim(rest).empty())
        throw Error("it is not well-formed WKT, such as POLYGON((26 45, 30 45, 28 47, 26 45))");
    Polygons polygons;
    polygons.crs = wgs84();
    add_polygons(polygons, *geometry);
    require_degrees(polygons.shape, "WKT is in longitude and latitude");
    return polygons;
}

Polygons polygons_of_file(const std::string &source)
{
    LayerSource parsed(source);
    const std::string &path = parsed.path;
    const FoundLayer found = chosen_layer(parsed);
    OGRLayer &layer = *found.layer;
    if (const std::string &subset = parsed.choices["subset"];
        !subset.empty() && layer.SetAttributeFilter(subset.c_str()) != OGRERR_NONE)
        refuse_with_gdals_reason("its subset is no condition");
    Polygons polygons = polygons_in(layer, true);

    const OGRSpatialReference *const crs = layer.GetSpatialRef();
    const bool has_crs = crs != nullptr && crs->IsLocal() == 0;
    polygons.crs = has_crs ? *crs : wgs84();
    if (!has_crs)
        require_degrees(polygons.shape, "it has no CRS, and so should be in degrees");
    else if (crs->IsGeographic() != 0 && crs->GetAngularUnits() > 0.017) // and not in grads
        require_degrees(polygons.shape, "its CRS is in degrees");

    polygons.files = {path};
    const CPLStringList files(found.dataset->GetFileList());
    for (int i = 0; i < files.size(); ++i)
        if (!std::string_view(files[i]).starts_with("/vsizip/{" + path))
            polygons.files.emplace_back(files[i]);
    return polygons;
}

} // namespace s5l1b
