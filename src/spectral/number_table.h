#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace s5l1b
{

/// Columns of numbers, from a text file as people and spreadsheets save it.
struct NumberTable
{
    struct Column
    {
        std::string name;           ///< "" without a header
        std::vector<double> values; ///< NaN for a blank cell
    };

    std::vector<Column> columns;    ///< less those that are wholly blank
    std::vector<std::size_t> lines; ///< of each row, from 1

    /// Takes commas, semicolons, tabs or spaces between cells, decimal points or commas, quotes,
    /// comments, empty rows, a title and a header. Throws an Error that names the line. It stops
    /// at a row with more than `most_columns`, with `too_wide` as the cause.
    static NumberTable parse(std::string_view bytes, std::size_t most_columns,
                             const std::string &too_wide);
};

[[noreturn]] void refuse_line(std::size_t line, const std::string &cause);

} // namespace s5l1b
