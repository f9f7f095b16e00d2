#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The lines and cells of a text table, as people and spreadsheets save it.
namespace s5l1b
{

using RowCells = std::vector<std::string>;

struct TableLine
{
    std::size_t number; ///< from 1
    std::string_view text;
};

/// Less those of nothing but blank cells.
std::vector<TableLine> lines_of(std::string_view text);
/// Empty if all of it is a comment.
std::string_view without_comment(std::string_view line);

/// As the last row of numbers has it, since a title may hold anything.
char separator_of(const std::vector<TableLine> &lines);
/// Stops after `limit` cells. Spaces as the separator come in runs, and leave no cell blank.
RowCells cells_of(std::string_view line, char separator, std::size_t limit);
/// Up to the last cell that is not blank.
std::size_t used_width(const RowCells &cells);

bool starts_like_a_number(std::string_view text);
/// With a decimal point or comma, or in percent.
std::optional<double> number_in(std::string cell);
/// Whether it is words, rather than a number that is mistyped or lost.
bool is_remark(const std::string &cell);

} // namespace s5l1b
