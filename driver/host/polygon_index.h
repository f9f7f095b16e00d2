#pragma once

#include "ground/plane.h"

#include <ogr_geometry.h>

#include <cstdint>

namespace s5l1b
{

/// Tells which points of the plane valid polygons hold. GEOS decides, but asking it costs
/// microseconds, so one answer serves a whole run of grid cells that no edge passes through.
/// It is for one thread at a time.
class PolygonIndex
{
  public:
    explicit PolygonIndex(const OGRMultiPolygon &shape);

    const Envelope &envelope() const { return envelope_; }
    /// A point on an edge is held.
    bool holds(const Point &point);

  private:
    enum class Cell : std::uint8_t
    {
        Unknown,
        OnEdge,
        Inside,
        Outside
    };

    /// In cells from the envelope's corner.
    Point on_grid(double x, double y) const;
    void mark_edge(const Point &from, const Point &to);

    OGRPreparedGeometryUniquePtr prepared_;
    Envelope envelope_;
    std::vector<Cell> cells_;
};

} // namespace s5l1b
