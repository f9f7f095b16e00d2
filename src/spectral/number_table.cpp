#include "spectral/number_table.h"

#include "base/encodings.h"
#include "base/error.h"
#include "base/text.h"
#include "spectral/column_titles.h"
#include "spectral/table_lines.h"

#include <algorithm>
#include <cmath>
#include <utility>

// A table is read once, from the top. The last line above the first row is its header if it is as
// wide. A column holds numbers or remarks, never both.
namespace s5l1b
{
namespace
{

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

class TableReader
{
  public:
    TableReader(std::string_view text, std::size_t most_columns, std::string too_wide)
        : separator_(separator_of(text)), count_(row_count_in(text, separator_)),
          most_columns_(most_columns), too_wide_(std::move(too_wide))
    {
    }

    void read(std::size_t number, std::string_view whole_line)
    {
        const std::string_view line = without_comment(whole_line);
        // Spreadsheets pad rows with blank cells, so there may be more of those.
        RowCells cells = cells_of(line, separator_, 2 * most_columns_);
        if (lines_.empty() && read_above(number, whole_line, cells))
            return;
        // Above columns of their own, one such comment may just mark where a response starts.
        if (!lines_.empty() && !starts_like_a_number(whole_line) && heads_a_response(whole_line) &&
            (line.empty() ? is_headed_ || (columns_.size() == 2 && has_a_digit(whole_line))
                          : columns_[0].has_numbers || !is_row(cells, header_, separator_)))
            stacked_line_ = number;
        if (line.empty())
            return;
        if (stacked_line_ > 0)
            refuse_stacked_responses(stacked_line_);
        if (used_width(cells) > most_columns_ || cells.size() > 2 * most_columns_)
            refuse_line(number, too_wide_);
        if (lines_.empty())
            start(number, cells);
        add_row(number, std::move(cells));
    }

    NumberTable finish()
    {
        if (count_.line > 0 && !lines_.empty() && count_.rows != static_cast<double>(lines_.size()))
            refuse_line(count_.line, "its " + format_number(count_.rows) +
                                         " is taken for the count of rows, but " +
                                         format_number(lines_.size()) + " follow");
        NumberTable table{{}, std::move(lines_)};
        for (Column &column : columns_)
        {
            if (column.has_numbers && column.fault_line > 0)
                refuse_line(column.fault_line, column.fault);
            if (column.has_numbers ||
                (!column.is_ignored && !column.name.empty() && column.fault_line == 0))
                table.columns.push_back(std::move(column));
        }
        if (separator_ == ',' && !has_header_ && decimal_mark_ == 0 && table.columns.size() > 2 &&
            line_above_one_ > 0)
            refuse_line(line_above_one_, "its commas may part cells or decimals; add a header that "
                                         "names the columns, or write decimals with a point");
        return table;
    }

  private:
    struct Column : NumberTable::Column
    {
        bool is_ignored = false;
        bool has_numbers = false;
        std::string fault; ///< its first remark or missing cell, which is one only among numbers
        std::size_t fault_line = 0;
    };

    std::string other_width(std::size_t width, std::size_t other_line, std::size_t other) const
    {
        return "it has " + format_number(width) + " cells, but " +
               (has_fields_ ? "/fields" : "line " + format_number(other_line)) + " has " +
               format_number(other) +
               (separator_ == ',' ? "; with decimal commas, put semicolons between the cells" : "");
    }

    /// False for the first row.
    bool read_above(std::size_t number, std::string_view line, const RowCells &cells)
    {
        // NASA's SeaBASS has such keywords, and RTTOV a title that starts with a number.
        const auto [key, value] = keyword_in(line);
        if (key == "/fields" || key == "/units")
            (key == "/fields" ? header_ : units_) = split(value, ',');
        has_fields_ |= key == "/fields";
        fill_ = key == "/missing" ? parse_number(value) : fill_;
        if (!key.empty() || (number <= count_.line && starts_like_a_number(line)))
            return true;
        if (is_row_of_units(cells, header_))
            units_ = cells;
        else if (is_row(cells, header_, separator_))
            return false;
        else
        {
            heading_ = line;
            is_headed_ |= used_width(cells) == 0 && heads_a_response(line);
            if (used_width(cells) == 0 || has_fields_)
                return true;
            header_ = separator_ == ' ' ? with_units_joined(cells) : cells;
            units_.clear();
        }
        header_line_ = number;
        return true;
    }

    void start(std::size_t number, RowCells cells)
    {
        const std::size_t named = used_width(header_);
        if (named > 1)
            drop_remark_beyond(cells, named);
        has_header_ =
            named > 1 && (cells.size() == named ||
                          (cells.size() + 1 == named && is_remarks_title(header_[named - 1])));
        // Else it is a title, unless it looks like the header of other columns than these.
        if (!has_header_ &&
            (has_fields_ || (named > 1 && separator_ != ' ' && header_line_ + 1 == number)))
            refuse_line(number, other_width(used_width(cells), header_line_, named));
        if (separator_ == ' ' && cells.size() > 2) // a remark's words may be numbers
            cells.erase(std::find_if(cells.begin() + 2, cells.end(), is_remark), cells.end());

        RowCells titles = header_;
        if (!has_header_) // a comment names no columns, but may still say what they hold
        {
            heading_.remove_prefix(
                std::min(heading_.find_first_not_of("#%!/ \t"), heading_.size()));
            titles = with_units_joined(cells_of(heading_, separator_, 2 * cells.size()));
            if (used_width(titles) != used_width(cells))
                titles = {leading_spectral_title(heading_)};
        }
        columns_.resize(has_header_ ? named : cells.size());
        titles.resize(columns_.size());
        for (std::size_t i = 0; i < titles.size(); ++i)
        {
            Column &column = columns_[i];
            column.number = i + 1;
            column.name = has_header_ ? titles[i] : "";
            column.title = titles[i] + (i < units_.size() ? " " + units_[i] : "");
            column.is_ignored =
                is_remarks_title(column.name) || (i > 1 && says_deviations(column.title));
        }
    }

    void add_row(std::size_t number, RowCells cells)
    {
        lines_.push_back(number);
        drop_remark_beyond(cells, columns_.size());
        // Short rows would let a small file ask for much memory.
        if (cells.size() > columns_.size() || columns_.size() > 16 * cells.size())
            refuse_line(number, other_width(used_width(cells), lines_[0], columns_.size()));
        for (std::size_t i = 0; i < columns_.size(); ++i)
        {
            Column &column = columns_[i];
            column.values.push_back(NAN);
            if (i < cells.size() && !cells[i].empty() && !column.is_ignored)
                take(cells[i], column);
            else if (i >= cells.size() && column.fault_line == 0)
                std::tie(column.fault_line, column.fault) =
                    std::pair(number, other_width(cells.size(), lines_[0], columns_.size()));
            if (i > 0 && column.values.back() > 1 && line_above_one_ == 0)
                line_above_one_ = number;
        }
    }

    void take(const std::string &cell, Column &column)
    {
        const std::size_t line = lines_.back();
        const auto quoted = [&] { return "'" + abbreviated(cell, 40) + "' is "; };
        const std::optional<double> value = number_in(cell);
        if (!value)
        {
            const std::string fault = quoted() + "not a number";
            if (column.has_numbers || !is_remark(cell))
                refuse_line(line, fault);
            if (column.fault_line == 0)
                std::tie(column.fault_line, column.fault) = std::tie(line, fault);
            else if (fault != column.fault && is_label_title(column.title))
                refuse_stacked_responses(line);
            return;
        }
        if (const std::size_t mark = cell.find_first_of(".,"); mark != std::string::npos)
            if (const char earlier = std::exchange(decimal_mark_, cell[mark]);
                earlier != 0 && earlier != cell[mark])
                refuse_line(line, quoted() + "ambiguous, since earlier numbers have '" + earlier +
                                      "' as their decimal mark");
        column.has_numbers = true;
        column.values.back() = value == fill_ ? NAN : *value;
    }

    char separator_;
    RowCount count_;
    std::size_t most_columns_;
    std::string too_wide_;

    RowCells header_; ///< the last line before the numbers, but for comments and units
    RowCells units_;
    std::size_t header_line_ = 0;
    std::string_view heading_; ///< the same, though it be a comment
    std::optional<double> fill_;
    bool has_fields_ = false;
    bool has_header_ = false;
    bool is_headed_ = false; ///< as by "# Band 1"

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

NumberTable NumberTable::parse(std::string_view bytes, std::size_t most_columns,
                               const std::string &too_wide)
{
    const std::string text = decode_text(bytes);
    TableReader reader(text, most_columns, too_wide);
    for_each_line(text,
                  [&](std::size_t number, std::string_view line)
                  {
                      reader.read(number, line);
                      return true;
                  });
    return reader.finish();
}

} // namespace s5l1b
