#pragma once

#include "ground/plane.h"

#include <ogr_geometry.h>

#include <memory>
#include <span>
#include <string>
#include <vector>

namespace s5l1b
{

/// What AREA names, flat but not yet checked.
struct Polygons
{
    std::unique_ptr<OGRMultiPolygon> shape;
    OGRSpatialReference crs;
    std::vector<std::string> files; ///< that they were read from
};

// Both throw Error, and want GDAL's own messages silenced.
Polygons polygons_of_wkt(const std::string &text);
/// A path, which may end as QGIS's do: "|layername=x".
Polygons polygons_of_file(const std::string &source);

/// In longitude and latitude.
OGRSpatialReference wgs84();
/// A point outside the domain is no fault, and becomes NaN.
void reproject(std::span<Point> points, OGRCoordinateTransformation &how);

} // namespace s5l1b
