#include "spectral/number_table.h"

#include "base/encodings.h"
#include "base/error.h"
#include "base/text.h"
#include "spectral/column_titles.h"
#include "spectral/table_lines.h"

#include <algorithm>
#include <cmath>

namespace s5l1b
{
namespace
{

/// Whether the numbers start here. A slip in the first row must not pass it off as the header,
/// though a header may name its columns by whole numbers, as in "nm,412,443".
bool is_first_row(const RowCells &cells, const RowCells &line_before, char separator)
{
    if (number_in(cells[0]))
        return true;
    const auto may_be_name = [](double number)
    { return number >= 1 && number == std::floor(number); };
    // Under a header, a row may have remarks anywhere. But sentences have words between spaces too.
    const auto is_spectral = [](const std::string &title)
    { return is_spectral_title(title) || mentions_spectral_quantity(title); };
    if (separator != ' ' && std::ranges::any_of(line_before, is_spectral))
        for (std::size_t column = 1; column < std::min(cells.size(), line_before.size()); ++column)
            if (const std::optional<double> number = number_in(cells[column]);
                number && (!may_be_name(*number) || is_spectral(line_before[column])))
                return true;
    bool may_be_names = !cells[0].empty() &&
                        cells[0].find_first_of("0123456789") == std::string::npos &&
                        used_width(line_before) != used_width(cells);
    for (std::size_t column = 1; column < cells.size(); ++column)
    {
        const std::optional<double> number = number_in(cells[column]);
        if (!number && !cells[column].empty())
            return false;
        may_be_names = may_be_names && (!number || may_be_name(*number));
    }
    return used_width(cells) > 1 && !may_be_names;
}

bool is_row_of_units(const RowCells &cells, const RowCells &header)
{
    const auto is_unit = [](const std::string &cell)
    { return is_spectral_unit(cell) || is_response_unit(cell); };
    const auto has_no_word = [](const std::string &cell)
    { return cell.empty() || number_in(cell); };
    return used_width(header) > 1 && used_width(cells) <= used_width(header) &&
           std::ranges::all_of(cells, is_unit) && !std::ranges::all_of(cells, has_no_word);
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

class TableReader
{
  public:
    TableReader(std::string_view text, std::size_t most_columns, std::string too_wide)
        : preamble_(text), separator_(separator_of(text)), most_columns_(most_columns),
          too_wide_(std::move(too_wide)), header_(preamble_.names), units_(preamble_.units)
    {
    }

    void read(std::size_t number, std::string_view whole_line)
    {
        const std::string_view line = without_comment(whole_line);
        const bool is_above = table_.lines.empty();
        if (is_above && preamble_.owns(number, whole_line))
            return;
        // Spreadsheets pad rows with blank cells, so there may be more of those.
        RowCells cells = cells_of(line, separator_, 2 * most_columns_);
        if (is_above &&
            (is_row_of_units(cells, header_) || !is_first_row(cells, header_, separator_)))
            return read_above(number, whole_line, std::move(cells));
        // Above columns of their own, such a comment may just mark where one of them starts.
        if (!is_above && (!line.empty() || table_.columns.size() == 2) &&
            !starts_like_a_number(whole_line) && heads_a_response(whole_line))
            refuse_stacked_responses(number);
        if (line.empty())
            return;
        if (used_width(cells) > most_columns_ || cells.size() > 2 * most_columns_)
            refuse_line(number, too_wide_);
        if (is_above)
            start(number, cells);
        add_row(number, std::move(cells));
    }

    NumberTable finish()
    {
        if (preamble_.row_count > 0 && preamble_.row_count != table_.lines.size())
            refuse_line(preamble_.row_count_line, "its " + format_number(preamble_.row_count) +
                                                      " is taken for the count of rows, but " +
                                                      format_number(table_.lines.size()) +
                                                      " follow");
        std::vector<NumberTable::Column> columns;
        for (std::size_t i = 0; i < table_.columns.size(); ++i)
        {
            if (!contents_[i].has_numbers &&
                (table_.columns[i].name.empty() || !contents_[i].remark.empty()))
                continue;
            if (shortest_.width <= i)
                refuse_width(shortest_.line, shortest_.width, table_.lines[0], i + 1);
            columns.emplace_back(std::move(table_.columns[i])).number = i + 1;
        }
        table_.columns = std::move(columns);

        if (separator_ == ',' && !has_header_ && decimal_mark_ == 0 && table_.columns.size() > 2 &&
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

    void read_above(std::size_t number, std::string_view line, RowCells cells)
    {
        if (is_row_of_units(cells, header_))
            units_ = std::move(cells);
        else
        {
            heading_ = line;
            if (used_width(cells) == 0 || !preamble_.names.empty())
                return;
            header_ = separator_ == ' ' ? with_units_joined(cells) : std::move(cells);
            units_.clear();
        }
        header_line_ = number;
    }

    void start(std::size_t number, RowCells cells)
    {
        std::size_t named = used_width(header_);
        if (named > 2 && is_remarks_title(header_[named - 1]))
            width_before_remarks_ = --named;
        drop_remarks(cells, named > 1 && named <= cells.size() ? named : 2);
        table_.columns.resize(cells.size());
        contents_.resize(cells.size());
        has_header_ = named > 1 && named >= used_width(cells) && named <= cells.size();
        // Else it is a title, unless it looks like the header of other columns than these.
        if (!has_header_ && !preamble_.names.empty())
            refuse_line(number, "it has " + format_number(used_width(cells)) +
                                    " cells, but /fields names " + format_number(named));
        if (!has_header_ && named > 1 && separator_ != ' ' && header_line_ + 1 == number)
            refuse_width(number, used_width(cells), header_line_, named);
        if (!has_header_)
            width_before_remarks_ = SIZE_MAX;

        const RowCells titles = has_header_ ? header_ : titles_in_heading(used_width(cells));
        for (std::size_t i = 0; i < std::min(titles.size(), cells.size()); ++i)
        {
            table_.columns[i].name = has_header_ ? titles[i] : "";
            table_.columns[i].title = titles[i] + (i < units_.size() ? " " + units_[i] : "");
            contents_[i].is_ignored = has_header_ && is_remarks_title(titles[i]);
            contents_[i].is_label = is_label_title(titles[i]);
        }
    }

    /// A line that names no columns, such as a comment, may still say what they hold.
    RowCells titles_in_heading(std::size_t width) const
    {
        const std::string_view line =
            heading_.substr(std::min(heading_.find_first_not_of("#%!/ \t"), heading_.size()));
        RowCells titles = with_units_joined(cells_of(line, separator_, width * 2));
        return used_width(titles) == width ? titles : RowCells{leading_spectral_title(line)};
    }

    /// Those that end a row, past the first `width` cells.
    void drop_remarks(RowCells &cells, std::size_t width) const
    {
        // Numbers that spill into the remarks' column come of decimal commas, and are refused.
        if (cells.size() > width_before_remarks_ &&
            (separator_ == ' ' || used_width(cells) <= width_before_remarks_ + 1 ||
             !number_in(cells[width_before_remarks_])))
            cells.resize(width_before_remarks_);
        auto rest = cells.begin() + static_cast<std::ptrdiff_t>(std::min(width, cells.size()));
        // A remark's words may be numbers, but among other cells text is more likely a slip.
        if (separator_ == ' ')
            rest = std::find_if(rest, cells.end(), is_remark);
        else
            rest = std::find_if(cells.rbegin(), std::reverse_iterator(rest),
                                [](const std::string &cell)
                                { return !cell.empty() && !is_remark(cell); })
                       .base();
        cells.erase(std::find_if(rest, cells.end(), is_remark), cells.end());
    }

    void add_row(std::size_t number, RowCells cells)
    {
        drop_remarks(cells, table_.columns.size());
        if (used_width(cells) > table_.columns.size())
            refuse_width(number, used_width(cells), table_.lines[0], table_.columns.size());
        if (cells.size() < shortest_.width)
            shortest_ = {number, cells.size()};
        // Short rows would otherwise let a small file ask for much memory.
        if (table_.columns.size() > 16 * cells.size())
            refuse_width(number, cells.size(), table_.lines[0], table_.columns.size());
        table_.lines.push_back(number);
        cells.resize(table_.columns.size());
        for (std::size_t column = 0; column < cells.size(); ++column)
        {
            const double value = take(number, cells[column], contents_[column]);
            table_.columns[column].values.push_back(value);
            if (column > 0 && value > 1 && line_above_one_ == 0)
                line_above_one_ = number;
        }
    }

    /// What a column has held so far: numbers or remarks, but never both.
    struct Content
    {
        bool is_ignored = false;
        bool is_label = false;
        bool has_numbers = false;
        std::string remark; ///< the first
        std::size_t remark_line = 0;
    };

    /// NaN unless it is a number.
    double take(std::size_t number, const std::string &cell, Content &content)
    {
        if (content.is_ignored)
            content.remark = "any";
        if (cell.empty() || content.is_ignored)
            return NAN;
        if (content.has_numbers || number_in(cell) || !is_remark(cell))
        {
            if (!content.remark.empty())
                value_of(content.remark_line, content.remark); // which refuses it
            content.has_numbers = true;
            const double value = value_of(number, cell);
            return value == preamble_.fill ? NAN : value;
        }
        if (content.remark.empty())
            std::tie(content.remark, content.remark_line) = std::tie(cell, number);
        else if (content.is_label && cell != content.remark)
            refuse_stacked_responses(number);
        return NAN;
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

    Preamble preamble_;
    char separator_;
    std::size_t most_columns_;
    std::string too_wide_;
    NumberTable table_;
    std::vector<Content> contents_;
    RowCells header_; ///< the last line before the numbers, but for comments and units
    RowCells units_;
    std::size_t header_line_ = 0;
    std::string_view heading_; ///< the same, though it be a comment
    std::size_t width_before_remarks_ = SIZE_MAX;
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

void refuse_stacked_responses(std::size_t line)
{
    refuse_line(line, "another response starts here; give each a column of its own");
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
