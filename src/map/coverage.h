#pragma once

#include "ground/plane.h"

#include <cmath>

namespace s5l1b
{

/// The exact share of each cell of a small grid that some rings cover. Each side of a ring adds
/// the area to its right, with the sign of its direction; a running sum along a row does the rest.
class Coverage
{
  public:
    void reset(std::size_t rows, std::size_t columns)
    {
        rows_ = rows;
        columns_ = columns;
        steps_.assign(rows * (columns + 1), 0);
    }

    /// In cells from the grid's corner, x along a row. The side may reach outside the grid.
    void add_side(Point from, Point to)
    {
        const double direction = from.y < to.y ? 1 : -1;
        if (direction < 0)
            std::swap(from, to);
        double top = std::max(from.y, 0.0);
        const double end = std::min(to.y, static_cast<double>(rows_));
        if (top >= end)
            return;
        const double slope = (to.x - from.x) / (to.y - from.y);
        double top_x = from.x + (top - from.y) * slope;
        for (auto row = static_cast<std::ptrdiff_t>(top); top < end; ++row)
        {
            const double bottom = std::min(static_cast<double>(row + 1), end);
            const double bottom_x = from.x + (bottom - from.y) * slope;
            add_to_row(&steps_[static_cast<std::size_t>(row) * (columns_ + 1)],
                       std::min(top_x, bottom_x), std::max(top_x, bottom_x),
                       direction * (bottom - top));
            top = bottom;
            top_x = bottom_x;
        }
    }

    /// Calls visit(row, column, share) for every cell.
    template <class Visit>
    void for_each_cell(Visit &&visit) const
    {
        for (std::size_t row = 0; row < rows_; ++row)
        {
            double share = 0;
            for (std::size_t column = 0; column < columns_; ++column)
            {
                share += steps_[row * (columns_ + 1) + column];
                visit(row, column, std::abs(share));
            }
        }
    }

  private:
    /// Adds the part of a side that lies in one row, from x = `left` to `right`.
    void add_to_row(double *steps, double left, double right, double height) const
    {
        const auto add = [&](std::ptrdiff_t column, double mean_x, double part)
        {
            const double passed_on = part * (mean_x - static_cast<double>(column));
            steps[column] += part - passed_on;
            steps[column + 1] += passed_on;
        };
        const auto width = static_cast<double>(columns_);
        if (left >= width)
            return;
        if (right <= 0)
            return add(0, 0, height);
        double x = std::max(left, 0.0);
        auto column = static_cast<std::ptrdiff_t>(x);
        if (left >= 0 && right <= static_cast<double>(column + 1))
            return add(column, (left + right) / 2, height);

        const double height_per_x = height / (right - left);
        add(0, 0, (x - left) * height_per_x);
        for (const double end = std::min(right, width); x < end; ++column)
        {
            const double next = std::min(static_cast<double>(column + 1), end);
            add(column, (x + next) / 2, (next - x) * height_per_x);
            x = next;
        }
    }

    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    std::vector<double> steps_; ///< from the share of the cell to the left; a row has a spare
};

} // namespace s5l1b
