#pragma once

#include "ground/edge_tree.h"

#include <cpl_quad_tree.h>
#include <ogr_geometry.h>

namespace s5l1b
{

/// How a CRS's x goes round the Earth.
struct Wrapping
{
    double period = 0; ///< by how much x grows in a turn; 0 unless meridians are upright
    double pole = 0;   ///< y at the north pole; 0 unless the CRS is geographic
};

/// Tells which points any of some polygons holds. These may overlap, run on past 180 degrees, or
/// jump across it. Any thread may ask.
class PolygonIndex
{
  public:
    /// Throws an Error if a polygon is invalid.
    PolygonIndex(const OGRMultiPolygon &shape, const Wrapping &wrapping);

    const Envelope &envelope() const { return envelope_; }
    /// A point on an edge is held.
    bool holds(const Point &point) const;

  private:
    /// One tree; or one for each ring if any jumps, since they may then lie a turn apart.
    using Polygon = std::vector<EdgeTree>;

    std::vector<double> turns_{0}; ///< what may be added to an x
    std::vector<Polygon> polygons_;
    Envelope envelope_;
    std::unique_ptr<CPLQuadTree, void (*)(CPLQuadTree *)> by_envelope_{nullptr, CPLQuadTreeDestroy};
};

} // namespace s5l1b
