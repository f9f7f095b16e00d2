#include "spectral/table_lines.h"

#include "base/text.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

constexpr std::string_view kBetweenCells = " \t,;|\"";

/// A spreadsheet's #N/A or #DIV/0! is no comment, but a cell that has lost its number.
bool is_comment(std::string_view text)
{
    if (!text.starts_with("#"))
        return text.starts_with("%") || text.starts_with("!") || text.starts_with("//");
    const std::string_view word =
        text.substr(0, text.find_first_not_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ0/!?"));
    return word != "#NV" && !word.starts_with("#N/") &&
           (word.size() < 4 || (word.back() != '!' && word.back() != '?'));
}

/// Whether white space parts two numbers.
bool has_spaced_numbers(std::string_view text)
{
    const std::size_t space = text.find_first_of(" \t");
    return space != std::string_view::npos && starts_like_a_number(text) &&
           starts_like_a_number(text.substr(space));
}

} // namespace

std::vector<TableLine> lines_of(std::string_view text)
{
    std::vector<TableLine> lines;
    for (std::size_t number = 1; !text.empty(); ++number)
    {
        const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
        text.remove_prefix(line.size());
        text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
        if (line.find_first_not_of(kBetweenCells) != std::string_view::npos)
            lines.push_back({number, line});
    }
    return lines;
}

std::string_view without_comment(std::string_view line)
{
    const std::size_t first = line.find_first_not_of(kBetweenCells);
    if (first == std::string_view::npos || is_comment(line.substr(first)))
        return {};
    const std::size_t hash = line.find('#');
    const bool ends_in_comment = line[first] >= '0' && line[first] <= '9' &&
                                 hash != std::string_view::npos && is_comment(line.substr(hash));
    return ends_in_comment ? line.substr(0, hash) : line;
}

char separator_of(const std::vector<TableLine> &lines)
{
    // A row may start with a remark, so the last line with any digit stands in.
    std::string_view row;
    std::string_view last;
    for (const TableLine &line : lines)
    {
        const std::string_view text = without_comment(line.text);
        row = starts_like_a_number(text) ? text : row;
        last = text.find_first_of("0123456789") < text.size() ? text : last;
    }
    row = row.empty() ? last : row;
    // What follows the numbers may be a remark, which may hold anything.
    for (const char separator : {';', '|'})
        if (const std::size_t at = row.find(separator);
            at != std::string_view::npos &&
            (!starts_like_a_number(row) || row.find_first_not_of("0123456789.,+-eE% \t\"") >= at))
            return separator;
    // "1, 2" has two cells, and so has "1,5 2,5".
    const char space = row.find('\t') != std::string_view::npos ? '\t' : ' ';
    if (row.find(',') == std::string_view::npos)
        return space == '\t' || trim(row).find(' ') != std::string_view::npos ? space : ',';
    return std::ranges::any_of(split(row, ','), has_spaced_numbers) ? space : ',';
}

RowCells cells_of(std::string_view line, char separator, std::size_t limit)
{
    RowCells cells(1);
    bool is_quoted = false;
    for (std::size_t at = 0; at < line.size() && cells.size() <= limit; ++at)
    {
        const char letter = line[at];
        if (letter == '"' && is_quoted && line.substr(at + 1, 1) == "\"")
            cells.back() += line[++at];
        else if (letter == '"')
            is_quoted = !is_quoted;
        else if (is_quoted || (letter != separator && !(separator == ' ' && letter == '\t')))
            cells.back() += letter;
        else if (separator != ' ' || !cells.back().empty())
            cells.emplace_back();
    }
    for (std::string &cell : cells)
        cell = std::string(trim(cell));
    if (separator == ' ' && cells.size() > 1 && cells.back().empty())
        cells.pop_back();
    return cells;
}

std::size_t used_width(const RowCells &cells)
{
    std::size_t width = cells.size();
    while (width > 0 && cells[width - 1].empty())
        --width;
    return width;
}

bool starts_like_a_number(std::string_view text)
{
    const std::size_t first = text.find_first_not_of(" \t\"+-.");
    return first != std::string_view::npos && text[first] >= '0' && text[first] <= '9';
}

std::optional<double> number_in(std::string cell)
{
    const bool is_percent = cell.ends_with("%");
    cell.resize(cell.size() - (is_percent ? 1 : 0));
    std::replace(cell.begin(), cell.end(), ',', '.');
    const std::optional<double> number = parse_number(cell);
    return number && is_percent ? *number / 100 : number;
}

bool is_remark(const std::string &cell)
{
    const std::string lower = to_lower(cell);
    const bool has_words = std::ranges::any_of(words_of(lower), [](const std::string &word)
                                               { return word.size() > 1 && word[0] >= 'a'; });
    return !cell.empty() && (!starts_like_a_number(cell) || has_words) && !cell.starts_with("#") &&
           lower != "nan" && lower != "inf" && lower != "n/a";
}

} // namespace s5l1b
