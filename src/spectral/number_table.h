#pragma once

#include "spectral/column_titles.h"

#include <vector>

namespace s5l1b
{

/// Columns of numbers, from a text file as people and spreadsheets save it.
struct NumberTable
{
    struct Column
    {
        std::size_t number = 0;     ///< in the file, from 1
        std::string name;           ///< "" without a header
        ColumnTitle title;          ///< all that is said of it above the numbers, with its unit
        std::vector<double> values; ///< NaN for a blank cell, and for the declared fill
    };

    std::vector<Column> columns;    ///< less those that are wholly blank, remarks or deviations
    std::vector<std::size_t> lines; ///< of each row, from 1

    /// Takes commas, semicolons, tabs or spaces between cells, decimal points or commas, quotes,
    /// comments, empty rows, a title, a header, a row of units, and the forms of SeaBASS and RTTOV.
    /// Throws an Error that names the line.
    static NumberTable parse(std::string_view bytes);
};

[[noreturn]] void refuse_line(std::size_t line, const std::string &cause);
[[noreturn]] void refuse_stacked_responses(std::size_t line);

} // namespace s5l1b
