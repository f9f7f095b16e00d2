#include "host/polygon_index.h"

#include "base/error.h"

#include <ogr_api.h>

#include <cmath>

namespace s5l1b
{
namespace
{

constexpr std::size_t kGridSide = 512;
constexpr double kRoundingInCells = 1e-3;

std::size_t cell_at(double position)
{
    return static_cast<std::size_t>(std::clamp(position, 0.0, kGridSide - 1.0));
}

} // namespace

PolygonIndex::PolygonIndex(const OGRMultiPolygon &shape)
    : prepared_(
          OGRCreatePreparedGeometry(OGRGeometry::ToHandle(const_cast<OGRMultiPolygon *>(&shape)))),
      cells_(kGridSide * kGridSide, Cell::Unknown)
{
    OGREnvelope extent;
    shape.getEnvelope(&extent);
    envelope_ = {extent.MinX, extent.MinY, extent.MaxX, extent.MaxY};
    if (!prepared_ || !std::isnormal(envelope_.width()) || !std::isnormal(envelope_.height()))
        throw Error("a polygon is invalid: its size is out of range");
    for (const OGRPolygon *polygon : shape)
        for (const OGRLinearRing *ring : *polygon)
            for (int i = 1; i < ring->getNumPoints(); ++i)
                mark_edge(on_grid(ring->getX(i - 1), ring->getY(i - 1)),
                          on_grid(ring->getX(i), ring->getY(i)));
}

Point PolygonIndex::on_grid(double x, double y) const
{
    return {(x - envelope_.min_x) / envelope_.width() * kGridSide,
            (y - envelope_.min_y) / envelope_.height() * kGridSide};
}

void PolygonIndex::mark_edge(const Point &from, const Point &to)
{
    const Point way{to.x - from.x, to.y - from.y};
    const int steps = 1 + static_cast<int>(std::max(std::abs(way.x), std::abs(way.y)));
    for (int step = 0; step < steps; ++step)
    {
        Envelope part;
        for (const int end : {step, step + 1})
            part.add(Point{from.x + way.x * end / steps, from.y + way.y * end / steps});
        part = part.padded(kRoundingInCells);
        for (std::size_t row = cell_at(part.min_y); row <= cell_at(part.max_y); ++row)
            for (std::size_t column = cell_at(part.min_x); column <= cell_at(part.max_x); ++column)
                cells_[row * kGridSide + column] = Cell::OnEdge;
    }
}

bool PolygonIndex::holds(const Point &point)
{
    if (!envelope_.holds({point.x, point.y, point.x, point.y}))
        return false;
    const Point place = on_grid(point.x, point.y);
    Cell *const row = &cells_[cell_at(place.y) * kGridSide];
    const std::size_t column = cell_at(place.x);
    if (row[column] == Cell::Inside || row[column] == Cell::Outside)
        return row[column] == Cell::Inside;

    OGRPoint probe(point.x, point.y);
    const bool is_held =
        OGRPreparedGeometryIntersects(prepared_.get(), OGRGeometry::ToHandle(&probe)) != 0;
    if (row[column] == Cell::Unknown)
    {
        std::size_t first = column;
        while (first > 0 && row[first - 1] == Cell::Unknown)
            --first;
        std::fill(row + first, std::find(row + column, row + kGridSide, Cell::OnEdge),
                  is_held ? Cell::Inside : Cell::Outside);
    }
    return is_held;
}

} // namespace s5l1b
