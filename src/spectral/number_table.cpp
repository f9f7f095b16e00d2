#include "spectral/number_table.h"

#include "base/encodings.h"
#include "base/error.h"
#include "base/text.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

using RowCells = std::vector<std::string>;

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

/// Calls visit(number, line) for each line, without its comment. Rows of blank cells are empty.
template <class Visit>
void for_each_line(std::string_view text, Visit visit)
{
    for (std::size_t number = 1; !text.empty(); ++number)
    {
        std::string_view line = text.substr(0, text.find_first_of("\r\n"));
        text.remove_prefix(line.size());
        text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
        const std::size_t first = line.find_first_not_of(" \t,;|\"");
        if (first == std::string_view::npos)
            line = {};
        else if (is_comment(line.substr(first)))
            continue;
        else if (const std::size_t hash = line.find('#');
                 line[first] >= '0' && line[first] <= '9' && hash != std::string_view::npos &&
                 is_comment(line.substr(hash)))
            line = line.substr(0, hash);
        visit(number, line);
    }
}

bool starts_like_a_number(std::string_view text)
{
    const std::size_t first = text.find_first_not_of(" \t\"+-.");
    return first != std::string_view::npos && text[first] >= '0' && text[first] <= '9';
}

/// As the last row of numbers has it, since a title may hold anything.
char separator_of(std::string_view text)
{
    std::string_view row;
    for_each_line(text, [&](std::size_t, std::string_view line)
                  { row = starts_like_a_number(line) ? line : row; });
    for (const char separator : {';', '|'})
        if (row.find(separator) != std::string_view::npos)
            return separator;
    // "1, 2" has two cells, and so has "1,5 2,5".
    for (const std::string &part : split(row, ','))
        if (part.find_first_of(" \t") != std::string::npos)
            return row.find('\t') != std::string_view::npos ? '\t' : ' ';
    return row.ends_with("\t") && row.find(',') == std::string_view::npos ? '\t' : ',';
}

/// Stops after `limit` cells. Spaces as the separator come in runs, and leave no cell blank.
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

std::optional<double> number_in(std::string cell)
{
    const bool is_percent = cell.ends_with("%");
    cell.resize(cell.size() - (is_percent ? 1 : 0));
    std::replace(cell.begin(), cell.end(), ',', '.');
    const std::optional<double> number = parse_number(cell);
    return number && is_percent ? *number / 100 : number;
}

std::size_t used_width(const RowCells &cells)
{
    std::size_t width = cells.size();
    while (width > 0 && cells[width - 1].empty())
        --width;
    return width;
}

/// Whether the numbers start here. A slip in the first row must not pass it off as the header,
/// though a header may name its columns by whole numbers, as in "nm,412,443".
bool is_first_row(const RowCells &cells, const RowCells &line_before)
{
    if (number_in(cells[0]))
        return true;
    bool may_be_names = !cells[0].empty() &&
                        cells[0].find_first_of("0123456789") == std::string::npos &&
                        used_width(line_before) != used_width(cells);
    for (std::size_t column = 1; column < cells.size(); ++column)
    {
        const std::optional<double> number = number_in(cells[column]);
        if (!number && !cells[column].empty())
            return false;
        may_be_names =
            may_be_names && (!number || (*number >= 1 && *number == std::floor(*number)));
    }
    return used_width(cells) > 1 && !may_be_names;
}

class TableReader
{
  public:
    TableReader(char separator, std::size_t most_columns, std::string too_wide)
        : separator_(separator), most_columns_(most_columns), too_wide_(std::move(too_wide))
    {
    }

    void read(std::size_t number, std::string_view line)
    {
        if (line.empty())
            return;
        // Spreadsheets pad rows with blank cells, so there may be more of those.
        RowCells cells = cells_of(line, separator_, 2 * most_columns_);
        if (table_.lines.empty() && !is_first_row(cells, header_))
        {
            header_ = std::move(cells);
            header_line_ = number;
            return;
        }
        if (used_width(cells) > most_columns_ || cells.size() > 2 * most_columns_)
            refuse_line(number, too_wide_);
        if (table_.lines.empty())
            start(number, cells);
        add_row(number, cells);
    }

    NumberTable finish()
    {
        std::vector<NumberTable::Column> &columns = table_.columns;
        const auto is_unused = [](const NumberTable::Column &column)
        {
            return column.name.empty() &&
                   std::all_of(column.values.begin(), column.values.end(),
                               [](double value) { return std::isnan(value); });
        };
        while (!columns.empty() && is_unused(columns.back()))
            columns.pop_back();
        if (shortest_.width < columns.size())
            refuse_width(shortest_.line, shortest_.width, table_.lines[0], columns.size());
        columns.erase(std::remove_if(columns.begin(), columns.end(), is_unused), columns.end());

        if (separator_ == ',' && !has_header_ && decimal_mark_ == 0 && columns.size() > 2 &&
            line_above_one_ > 0)
            refuse_line(line_above_one_, "its commas may part cells or decimals; add a header that "
                                         "names the columns, or write decimals with a point");
        return std::move(table_);
    }

  private:
    [[noreturn]] void refuse_width(std::size_t line, std::size_t width, std::size_t other_line,
                                   std::size_t other_width) const
    {
        refuse_line(line, "it has " + format_number(width) + " cells, but line " +
                              format_number(other_line) + " has " + format_number(other_width) +
                              (separator_ == ','
                                   ? "; with decimal commas, put semicolons between the cells"
                                   : ""));
    }

    void start(std::size_t number, const RowCells &cells)
    {
        table_.columns.resize(cells.size());
        if (separator_ == ' ' && header_.size() > 1 &&
            header_[1].find_first_of("([") == 0) // the first column's unit
            header_.erase(header_.begin() + 1);
        const std::size_t named = used_width(header_);
        has_header_ = named > 1 && named >= used_width(cells) && named <= cells.size();
        if (has_header_)
            for (std::size_t column = 0; column < named; ++column)
                table_.columns[column].name = header_[column];
        // Else it is a title, unless it looks like the header of other columns than these.
        else if (named > 1 && separator_ != ' ' && header_line_ + 1 == number)
            refuse_width(number, used_width(cells), header_line_, named);
    }

    void add_row(std::size_t number, const RowCells &cells)
    {
        if (used_width(cells) > table_.columns.size())
            refuse_width(number, used_width(cells), table_.lines[0], table_.columns.size());
        if (cells.size() < shortest_.width)
            shortest_ = {number, cells.size()};
        // Short rows would otherwise let a small file ask for much memory.
        if (table_.columns.size() > 16 * cells.size())
            refuse_width(number, cells.size(), table_.lines[0], table_.columns.size());
        table_.lines.push_back(number);
        for (std::size_t column = 0; column < table_.columns.size(); ++column)
        {
            const double value = column < cells.size() && !cells[column].empty()
                                     ? value_of(number, cells[column])
                                     : NAN;
            table_.columns[column].values.push_back(value);
            if (column > 0 && value > 1 && line_above_one_ == 0)
                line_above_one_ = number;
        }
    }

    double value_of(std::size_t number, const std::string &cell)
    {
        constexpr std::size_t kLongestQuote = 40;
        const std::optional<double> value = number_in(cell);
        if (!value)
            refuse_line(number, "'" + abbreviated(cell, kLongestQuote) + "' is not a number");
        if (const std::size_t mark = cell.find_first_of(".,"); mark != std::string::npos)
        {
            if (decimal_mark_ != 0 && decimal_mark_ != cell[mark])
                refuse_line(number, "'" + abbreviated(cell, kLongestQuote) +
                                        "' is ambiguous, since earlier numbers have '" +
                                        decimal_mark_ + "' as their decimal mark");
            decimal_mark_ = cell[mark];
        }
        return *value;
    }

    struct Width
    {
        std::size_t line = 0;
        std::size_t width = SIZE_MAX;
    };

    char separator_;
    std::size_t most_columns_;
    std::string too_wide_;
    NumberTable table_;
    RowCells header_; ///< the last line before the numbers
    std::size_t header_line_ = 0;
    bool has_header_ = false;
    Width shortest_;
    char decimal_mark_ = 0;
    std::size_t line_above_one_ = 0; ///< the first with a value that could be a number's decimals
};

} // namespace

void refuse_line(std::size_t line, const std::string &cause)
{
    throw Error("line " + format_number(line) + ": " + cause);
}

NumberTable NumberTable::parse(std::string_view bytes, std::size_t most_columns,
                               const std::string &too_wide)
{
    const std::string text = decode_text(bytes);
    TableReader reader(separator_of(text), most_columns, too_wide);
    for_each_line(text,
                  [&](std::size_t number, std::string_view line) { reader.read(number, line); });
    return reader.finish();
}

} // namespace s5l1b
