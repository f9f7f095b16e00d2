#pragma once

#include "ground/edge_tree.h"

#include <ogr_geometry.h>

namespace s5l1b
{

/// In longitude and latitude.
OGRSpatialReference wgs84();
/// A point outside the domain is no fault, and becomes NaN.
void reproject(std::span<Point> points, OGRCoordinateTransformation &how);

/// What AREA names, flat but not yet checked.
struct Polygons
{
    OGRMultiPolygon shape;
    std::size_t vertices = 0;
    OGRSpatialReference crs; ///< starts empty: assigning one does not reset the order of axes
    std::vector<std::string> files; ///< that they were read from
};

// Both throw Error, and want GDAL's own messages silenced.
Polygons polygons_of_wkt(const std::string &text);
/// A path, which may end as QGIS's do: "|layername=x".
Polygons polygons_of_file(const std::string &source);

/// How a CRS's x goes round the Earth.
struct Wrapping
{
    double period = 0; ///< by how much x grows in a turn; 0 unless meridians are upright
    double pole = 0;   ///< y at the north pole; 0 unless the CRS is geographic
};

/// One tree; or one for each ring if any jumps across 180 degrees, since they may then lie a turn
/// apart. Throws an Error if the polygon is invalid.
std::vector<EdgeTree> trees_of(const OGRPolygon &polygon, const Wrapping &wrapping);

} // namespace s5l1b
