#pragma once

#include "array/window.h"
#include "ground/plane.h"

namespace s5l1b
{

constexpr const char *kXAxis = "x";
constexpr const char *kYAxis = "y";

/// North-up cells in the plane of a map.
struct Grid
{
    double west = 0;
    double north = 0;
    double cell_width = 1;
    double cell_height = 1;
    std::size_t columns = 1;
    std::size_t rows = 1;

    /// Square cells over `extent`, with edges on multiples of `resolution`. Throws an Error if
    /// there would be too many.
    static Grid covering(const Envelope &extent, double resolution);

    /// The same extent in `factor` times fewer cells a side, rounded up.
    Grid coarsened(std::size_t factor) const;

    double cell_size() const { return std::min(cell_width, cell_height); }
    /// Columns and rows count from the north-west corner; a cell's centre is at + 0.5.
    double x_at(double column) const { return west + column * cell_width; }
    double y_at(double row) const { return north - row * cell_height; }
    double centre_x(std::size_t column) const { return x_at(static_cast<double>(column) + 0.5); }
    double centre_y(std::size_t row) const { return y_at(static_cast<double>(row) + 0.5); }

    /// The centres of a grid from covering(), counted from the CRS's origin rather than from the
    /// corner, so that a cell has the very same numbers in every map.
    double label_x(std::size_t column) const;
    double label_y(std::size_t row) const;

    Envelope envelope_of(const Range &row_range, const Range &column_range) const;
};

} // namespace s5l1b
