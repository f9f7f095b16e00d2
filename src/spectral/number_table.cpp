#include "spectral/number_table.h"

#include "base/encodings.h"
#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "spectral/table_lines.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

// A table is a heading, and then rows. The heading's last line is the header if it is as wide as
// the first row. A column holds numbers or remarks, never both.
namespace s5l1b
{
namespace
{

constexpr std::size_t kMostColumns = kMaxResponses + 1;
constexpr std::size_t kMostCells = 2 * kMostColumns; // spreadsheets pad rows with blank ones

bool has_a_digit(std::string_view text)
{
    return text.find_first_of("0123456789") != std::string_view::npos;
}

bool is_word(const std::string &cell)
{
    return !cell.empty() && !number_in(cell);
}

/// A slip in the first row must not pass it off as the header, though that may be "nm,412,443".
bool is_row(const RowCells &cells, const RowCells &above, char separator)
{
    const auto may_be_name = [](const std::string &cell)
    {
        const double number = number_in(cell).value_or(1);
        return number >= 1 && number == std::floor(number);
    };
    const auto is_number = [](const std::string &cell) { return number_in(cell).has_value(); };
    if (is_number(cells[0]) || std::ranges::none_of(cells, is_number))
        return is_number(cells[0]);
    const auto is_spectral = [](const std::string &title)
    { return ColumnTitle(title).may_be_spectral; };
    // Under a header, a row may have remarks anywhere. But sentences have words between spaces too.
    if (std::any_of(cells.begin() + 1, cells.end(), is_word))
        return separator != ' ' && used_width(above) > 1 && std::ranges::any_of(above, is_spectral);
    return cells[0].empty() || has_a_digit(cells[0]) || used_width(above) == used_width(cells) ||
           !std::ranges::all_of(cells, may_be_name);
}

bool is_row_of_units(const RowCells &cells, const RowCells &header)
{
    return used_width(header) > 1 && used_width(cells) <= used_width(header) &&
           std::ranges::all_of(cells, is_unit) && std::ranges::any_of(cells, is_word);
}

/// Where spaces part the cells, a unit in brackets belongs to the title before it.
RowCells with_units_joined(const RowCells &words)
{
    RowCells titles;
    for (const std::string &word : words)
        if (!titles.empty() && word.find_first_of("([") == 0)
            titles.back() += " " + word;
        else
            titles.push_back(word);
    return titles;
}

/// A remark at a row's end may hold separators, and need have no title.
void drop_remark_beyond(RowCells &cells, std::size_t width)
{
    const auto beyond = cells.begin() + std::min(std::ptrdiff_t(width), std::ssize(cells));
    const auto first = std::find_if_not(beyond, cells.end(), std::mem_fn(&std::string::empty));
    if (first == cells.end() || is_remark(*first) || is_remark(beyond[-1]))
        cells.erase(beyond, cells.end());
}

/// What stands above the first row.
struct Heading
{
    char separator;
    std::size_t length = 0; ///< how many of the table's lines it takes
    RowCells header;        ///< the last line, but for comments and units
    RowCells units;
    std::size_t header_line = 0;
    std::string_view last_line; ///< though it be a comment
    bool names_a_band = false;  ///< as "# Band 1" does
    bool has_fields = false;    ///< the header is SeaBASS's keyword
    std::optional<double> fill;
    std::size_t count_line = 0; ///< of RTTOV's number of rows, which stands alone; else 0
    double count = 0;

    explicit Heading(const std::vector<TableLine> &lines) : separator(separator_of(lines))
    {
        // The count comes first, since a title above it may start with a number.
        for (std::size_t i = 0, left = 10; i < lines.size() && left > 0; ++i)
        {
            const std::string_view text = without_comment(lines[i].text);
            const RowCells cells = cells_of(text, separator, 2);
            const std::optional<double> first = number_in(cells[0]);
            if (first && cells.size() == 1)
            {
                count_line = lines[i].number;
                count = *first;
            }
            else if (first && number_in(cells[1]))
                break;
            left -= text.empty() ? 0 : 1;
        }
        while (length < lines.size() && (take_keyword(lines[length].text) || take(lines[length])))
            ++length;
    }

    /// False unless it is a line such as "/missing=-999".
    bool take_keyword(std::string_view line)
    {
        line = trim(line.substr(line.starts_with("#/") ? 1 : 0));
        const std::size_t end = std::min(line.find('='), line.size());
        const std::string key = to_lower(trim(line.substr(0, end)));
        const std::string_view value = line.substr(std::min(end + 1, line.size()));
        if (key == "/fields" || key == "/units")
            (key == "/fields" ? header : units) = split(value, ',');
        has_fields |= key == "/fields";
        fill = key == "/missing" ? parse_number(value) : fill;
        return key.starts_with("/");
    }

    /// False for the first row.
    bool take(const TableLine &line)
    {
        if (line.number <= count_line && starts_like_a_number(line.text))
            return true;
        const RowCells cells = cells_of(without_comment(line.text), separator, kMostCells);
        if (is_row_of_units(cells, header))
            units = cells;
        else if (is_row(cells, header, separator))
            return false;
        else
        {
            last_line = line.text;
            names_a_band |= used_width(cells) == 0 && heads_a_response(line.text);
            if (used_width(cells) == 0 || has_fields)
                return true;
            header = separator == ' ' ? with_units_joined(cells) : cells;
            units.clear();
        }
        header_line = line.number;
        return true;
    }

    /// Without a header: a comment names no columns, but may still say what they hold.
    RowCells hints_for(const RowCells &row) const
    {
        const std::string_view text =
            last_line.substr(std::min(last_line.find_first_not_of("#%!/ \t"), last_line.size()));
        const RowCells titles = with_units_joined(cells_of(text, separator, 2 * row.size()));
        return used_width(titles) == used_width(row) ? titles
                                                     : RowCells{leading_spectral_title(text)};
    }
};

class RowReader
{
  public:
    explicit RowReader(const Heading &heading) : heading_(heading) {}

    void read(const TableLine &line)
    {
        const std::string_view text = without_comment(line.text);
        RowCells cells = cells_of(text, heading_.separator, kMostCells);
        // Above columns of their own, one such comment may just mark where a response starts.
        if (!lines_.empty() && !starts_like_a_number(line.text) && heads_a_response(line.text) &&
            (text.empty()
                 ? heading_.names_a_band || (columns_.size() == 2 && has_a_digit(line.text))
                 : columns_[0].has_numbers || !is_row(cells, heading_.header, heading_.separator)))
            stacked_line_ = line.number;
        if (text.empty())
            return;
        if (stacked_line_ > 0)
            refuse_stacked_responses(stacked_line_);
        if (used_width(cells) > kMostColumns || cells.size() > kMostCells)
            refuse_line(line.number, "it has more than the limit of " +
                                         format_number(kMaxResponses) + " responses");
        if (lines_.empty())
            start(line.number, cells);

        lines_.push_back(line.number);
        drop_remark_beyond(cells, columns_.size());
        // Short rows would let a small file ask for much memory.
        if (cells.size() > columns_.size() || columns_.size() > 16 * cells.size())
            refuse_line(line.number, other_width(used_width(cells), lines_[0], columns_.size()));
        for (std::size_t i = 0; i < columns_.size(); ++i)
        {
            Column &column = columns_[i];
            const bool is_given = i < cells.size() && !cells[i].empty() && !column.is_ignored;
            column.values.push_back(is_given ? value_of(cells[i], column) : NAN);
            if (i >= cells.size() && !column.fault)
                column.fault = {line.number, other_width(cells.size(), lines_[0], columns_.size())};
            if (i > 0 && column.values.back() > 1 && line_above_one_ == 0)
                line_above_one_ = line.number;
        }
    }

    NumberTable finish()
    {
        if (heading_.count_line > 0 && !lines_.empty() &&
            heading_.count != static_cast<double>(lines_.size()))
            refuse_line(heading_.count_line, "its " + format_number(heading_.count) +
                                                 " is taken for the count of rows, but " +
                                                 format_number(lines_.size()) + " follow");
        NumberTable table{{}, std::move(lines_)};
        for (Column &column : columns_)
        {
            if (column.has_numbers && column.fault)
                refuse_line(column.fault->line, column.fault->cause);
            if (column.has_numbers || (!column.is_ignored && !column.name.empty() && !column.fault))
                table.columns.push_back(std::move(column));
        }
        if (heading_.separator == ',' && !has_header_ && decimal_mark_ == 0 &&
            table.columns.size() > 2 && line_above_one_ > 0)
            refuse_line(line_above_one_, "its commas may part cells or decimals; add a header that "
                                         "names the columns, or write decimals with a point");
        return table;
    }

  private:
    struct Fault
    {
        std::size_t line;
        std::string cause;
    };

    struct Column : NumberTable::Column
    {
        bool is_ignored = false;
        bool has_numbers = false;
        std::optional<Fault>
            fault; ///< its first remark or missing cell, which counts among numbers
    };

    std::string other_width(std::size_t width, std::size_t other_line, std::size_t other) const
    {
        return "it has " + format_number(width) + " cells, but " +
               (heading_.has_fields ? "/fields" : "line " + format_number(other_line)) + " has " +
               format_number(other) +
               (heading_.separator == ','
                    ? "; with decimal commas, put semicolons between the cells"
                    : "");
    }

    void start(std::size_t number, RowCells cells)
    {
        const std::size_t named = used_width(heading_.header);
        const bool is_spaced = heading_.separator == ' ';
        if (named > 1)
            drop_remark_beyond(cells, named);
        has_header_ =
            named > 1 &&
            (cells.size() == named ||
             (cells.size() + 1 == named && ColumnTitle(heading_.header[named - 1]).of_remarks));
        // Else it is a title, unless it looks like the header of other columns than these.
        if (!has_header_ && (heading_.has_fields ||
                             (named > 1 && !is_spaced && heading_.header_line + 1 == number)))
            refuse_line(number, other_width(used_width(cells), heading_.header_line, named));
        if (is_spaced && cells.size() > 2) // a remark's words may be numbers
            cells.erase(std::find_if(cells.begin() + 2, cells.end(), is_remark), cells.end());

        RowCells titles = has_header_ ? heading_.header : heading_.hints_for(cells);
        titles.resize(has_header_ ? named : cells.size());
        for (std::size_t i = 0; i < titles.size(); ++i)
        {
            Column &column = columns_.emplace_back();
            column.number = i + 1;
            column.name = has_header_ ? titles[i] : "";
            column.title =
                ColumnTitle(titles[i] + (i < heading_.units.size() ? " " + heading_.units[i] : ""));
            column.is_ignored =
                ColumnTitle(column.name).of_remarks || (i > 1 && column.title.of_deviations);
        }
    }

    double value_of(const std::string &cell, Column &column)
    {
        const std::size_t line = lines_.back();
        const auto quoted = [&] { return "'" + abbreviated(cell, 40) + "' is "; };
        const std::optional<double> value = number_in(cell);
        if (!value)
        {
            const std::string fault = quoted() + "not a number";
            if (column.has_numbers || !is_remark(cell))
                refuse_line(line, fault);
            if (!column.fault)
                column.fault = {line, fault};
            else if (fault != column.fault->cause && column.title.of_labels)
                refuse_stacked_responses(line);
            return NAN;
        }
        if (const std::size_t mark = cell.find_first_of(".,"); mark != std::string::npos)
            if (const char earlier = std::exchange(decimal_mark_, cell[mark]);
                earlier != 0 && earlier != cell[mark])
                refuse_line(line, quoted() + "ambiguous, since earlier numbers have '" + earlier +
                                      "' as their decimal mark");
        column.has_numbers = true;
        return value == heading_.fill ? NAN : *value;
    }

    const Heading &heading_;
    bool has_header_ = false;
    std::vector<Column> columns_;
    std::vector<std::size_t> lines_;
    std::size_t stacked_line_ = 0;
    char decimal_mark_ = 0;
    std::size_t line_above_one_ = 0; ///< the first with a value that could be a number's decimals
};

} // namespace

void refuse_line(std::size_t line, const std::string &cause)
{
    throw Error("line " + format_number(line) + ": " + cause);
}

void refuse_stacked_responses(std::size_t line)
{
    refuse_line(line,
                "another response starts here, under the first; give each a column of its own");
}

NumberTable NumberTable::parse(std::string_view bytes)
{
    const std::string text = decode_text(bytes);
    const std::vector<TableLine> lines = lines_of(text);
    const Heading heading(lines);
    RowReader reader(heading);
    for (std::size_t i = heading.length; i < lines.size(); ++i)
        reader.read(lines[i]);
    return reader.finish();
}

} // namespace s5l1b
