#include "map/grid.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"

#include <cmath>

namespace s5l1b
{
namespace
{

/// In cells. 0.3 is a multiple of 0.1, whatever the division says.
constexpr double kRounding = 1e-7;

/// Dividing by 10 gives the double nearest to 0.3; multiplying by 0.1 does not.
double multiple(double count, double resolution)
{
    const double per_unit = std::round(1 / resolution);
    return 1 / per_unit == resolution ? count / per_unit : count * resolution;
}

} // namespace

Grid Grid::covering(const Envelope &extent, double resolution)
{
    const auto below = [&](double edge) { return std::floor(edge / resolution + kRounding); };
    const auto above = [&](double edge) { return std::ceil(edge / resolution - kRounding) + 0.0; };
    const auto cells = [&](double low, double high)
    {
        const double count = above(high) - below(low);
        if (!(count <= static_cast<double>(kMaxMapSide)))
            throw Error("RES=" + format_number(resolution) + " is too fine: a side of the map, " +
                        format_number(static_cast<float>(high - low)) +
                        " long in the unit of the CRS, would have more than " +
                        format_number(kMaxMapSide) + " cells");
        return static_cast<std::size_t>(std::max(count, 1.0));
    };
    return {multiple(below(extent.min_x), resolution),
            multiple(above(extent.max_y), resolution),
            resolution,
            resolution,
            cells(extent.min_x, extent.max_x),
            cells(extent.min_y, extent.max_y)};
}

Grid Grid::coarsened(std::size_t factor) const
{
    Grid coarse = *this;
    coarse.columns = ceil_div(columns, factor);
    coarse.rows = ceil_div(rows, factor);
    coarse.cell_width *= static_cast<double>(columns) / static_cast<double>(coarse.columns);
    coarse.cell_height *= static_cast<double>(rows) / static_cast<double>(coarse.rows);
    return coarse;
}

double Grid::label_x(std::size_t column) const
{
    return multiple(std::round(west / cell_width) + static_cast<double>(column) + 0.5, cell_width);
}

double Grid::label_y(std::size_t row) const
{
    return multiple(std::round(north / cell_height) - static_cast<double>(row) - 0.5, cell_height);
}

Envelope Grid::envelope_of(const Range &row_range, const Range &column_range) const
{
    return {x_at(static_cast<double>(column_range.start)),
            y_at(static_cast<double>(row_range.last() + 1)),
            x_at(static_cast<double>(column_range.last() + 1)),
            y_at(static_cast<double>(row_range.start))};
}

} // namespace s5l1b
