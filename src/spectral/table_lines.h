#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The lines and cells of a text table, as people and spreadsheets save it.
namespace s5l1b
{

using RowCells = std::vector<std::string>;

/// Calls visit(number, line) until it returns false. Lines of nothing but blank cells are skipped.
void for_each_line(std::string_view text,
                   const std::function<bool(std::size_t, std::string_view)> &visit);
/// Empty if all of it is a comment.
std::string_view without_comment(std::string_view line);

/// As the last row of numbers has it, since a title may hold anything.
char separator_of(std::string_view text);
/// Stops after `limit` cells. Spaces as the separator come in runs, and leave no cell blank.
RowCells cells_of(std::string_view line, char separator, std::size_t limit);
/// Up to the last cell that is not blank.
std::size_t used_width(const RowCells &cells);

bool starts_like_a_number(std::string_view text);
/// With a decimal point or comma, or in percent.
std::optional<double> number_in(std::string cell);
/// Whether it is words, rather than a number that is mistyped or lost.
bool is_remark(const std::string &cell);

/// The key, in lower case, and the value of a line such as "/missing=-999". Else the key is empty.
std::pair<std::string, std::string_view> keyword_in(std::string_view line);

/// A number on a line of its own, above the rows.
struct RowCount
{
    std::size_t line = 0; ///< 0 if there is none
    double rows = 0;
};
RowCount row_count_in(std::string_view text, char separator);

} // namespace s5l1b
