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
    void reset(std::size_t rows, std::size_t columns);
    /// In cells from the grid's corner, x along a row. The side may reach outside the grid.
    void add_side(Point from, Point to);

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
    void add_to_row(double *steps, double left, double right, double height) const;

    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    std::vector<double> steps_; ///< from the share of the cell to the left; a row has a spare
};

} // namespace s5l1b
