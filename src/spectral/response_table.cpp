#include "spectral/response_table.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "spectral/number_table.h"

namespace s5l1b
{
namespace
{

constexpr double kLongestInMicrometres = 10;
constexpr double kNoiseBelowZero = 0.01; // of the peak; anything lower is a fill value

using TableColumn = NumberTable::Column;

bool rises_or_falls(const TableColumn &column)
{
    std::vector<double> values = column.values;
    std::erase_if(values, [](double value) { return std::isnan(value); });
    return values.size() > 2 &&
           (std::ranges::adjacent_find(values, std::greater_equal()) == values.end() ||
            std::ranges::adjacent_find(values, std::less_equal()) == values.end());
}

bool holds_wavelengths(const TableColumn &column)
{
    return column.title.is_spectral || (column.title.may_be_spectral && rises_or_falls(column));
}

/// Whether a column before the wavelengths just numbers the rows, or the one band.
bool is_numbering(const TableColumn &column, const NumberTable &table)
{
    const std::vector<double> &values = column.values;
    const auto first_step_other_than = [&](double step) {
        return std::ranges::adjacent_find(values,
                                          [&](double a, double b) { return b != a + step; });
    };
    if (first_step_other_than(1) == values.end() && (values.size() > 2 || column.name.empty()))
        return true;
    if (!column.title.of_labels)
        return false;
    if (const auto change = first_step_other_than(0); change != values.end())
        refuse_stacked_responses(
            table.lines[static_cast<std::size_t>(change - values.begin()) + 1]);
    return true;
}

/// A table for each column of wavelengths: that first, and then the responses that follow it. Those
/// before the first are the first's too.
std::vector<NumberTable> by_wavelength_column(NumberTable table)
{
    std::vector<TableColumn> &columns = table.columns;
    if (columns.empty())
        return {};
    // Where the first column will do, only a title that says nothing else moves the wavelengths.
    auto first = std::ranges::find_if(columns, holds_wavelengths);
    if (first == columns.end() || (rises_or_falls(columns[0]) && !first->title.is_spectral))
        first = columns.begin();

    std::vector<NumberTable> parts{{{*first}, table.lines}};
    for (auto column = columns.begin(); column != columns.end(); ++column)
        if (column > first && holds_wavelengths(*column))
            parts.push_back({{std::move(*column)}, table.lines});
        else if (column > first || (column < first && !is_numbering(*column, table)))
            parts.back().columns.push_back(std::move(*column));
    std::erase_if(parts, [](const NumberTable &part) { return part.columns.size() == 1; });
    return parts;
}

/// One column of wavelengths may end before another does.
void drop_blank_rows_at_end(NumberTable &table)
{
    const auto ends_blank = [](const TableColumn &column)
    { return std::isnan(column.values.back()); };
    while (table.lines.size() > 2 && std::ranges::all_of(table.columns, ends_blank))
    {
        table.lines.pop_back();
        for (TableColumn &column : table.columns)
            column.values.pop_back();
    }
}

/// Checks the first column, and turns the table so that it rises, in nm.
void put_in_order(NumberTable &table)
{
    std::vector<double> &wavelengths = table.columns[0].values;
    const bool falls = wavelengths.back() < wavelengths.front();
    for (std::size_t row = 0; row < wavelengths.size(); ++row)
    {
        const double own = wavelengths[row];
        if (std::isnan(own))
            refuse_line(table.lines[row], "it has no wavelength");
        if (own <= 0 || own >= kLongestWavelength)
            refuse_line(table.lines[row], format_number(own) +
                                              " is not a wavelength; those come in the first "
                                              "column, or under the title 'wavelength'");
        if (row > 0 && (falls ? wavelengths[row - 1] - own : own - wavelengths[row - 1]) < 1e-9)
            refuse_line(table.lines[row],
                        "the wavelength " + format_number(own) + " follows " +
                            format_number(wavelengths[row - 1]) +
                            "; they must rise or fall throughout, without repeats");
    }
    const ColumnTitle &title = table.columns[0].title;
    if (falls != title.of_wavenumbers)
    {
        std::reverse(table.lines.begin(), table.lines.end());
        for (NumberTable::Column &column : table.columns)
            std::reverse(column.values.begin(), column.values.end());
    }
    const double nm_each = title.of_angstroms                           ? 0.1
                           : wavelengths.back() < kLongestInMicrometres ? 1000
                                                                        : 1;
    if (!title.of_wavenumbers && nm_each == 1)
        return;
    for (std::size_t row = 0; row < wavelengths.size(); ++row)
    {
        double &own = wavelengths[row];
        // Rounded, so that 0.4025 is the same as 402.5.
        own = std::round(title.of_wavenumbers ? 1e17 / own : own * (nm_each * 1e10)) / 1e10;
        if (own >= kLongestWavelength || own <= (row > 0 ? wavelengths[row - 1] : 0))
            refuse_line(table.lines[row], "in nm its wavelength is out of range, or a repeat");
    }
}

/// Tables with a fill value use it between a response's peak and its faint tails too.
void zero_gaps_in_tails(std::vector<double> &values, double faint)
{
    const auto is_blank = [](double value) { return std::isnan(value); };
    for (auto gap = values.begin();
         (gap = std::find_if(gap, values.end(), is_blank)) != values.end();)
    {
        const auto end = std::find_if_not(gap, values.end(), is_blank);
        if (gap[-1] <= faint && *end <= faint)
            std::fill(gap, end, 0);
        gap = end;
    }
}

std::string title_of(const TableColumn &column)
{
    return "the response " + (column.name.empty() ? "in column " + format_number(column.number)
                                                  : "'" + column.name + "'");
}

/// As an imager's red bands are, in a table that was cut to the blue.
bool is_empty(const TableColumn &column)
{
    return std::ranges::all_of(column.values,
                               [](double value) { return value == 0 || std::isnan(value); });
}

/// A response runs from its first number to its last.
ResponsePtr response_in(const TableColumn &column, const NumberTable &table)
{
    const std::string title = title_of(column);
    const auto is_given = [](double value) { return !std::isnan(value); };
    const auto first = std::find_if(column.values.begin(), column.values.end(), is_given);
    const auto end = std::find_if(column.values.rbegin(), column.values.rend(), is_given).base();
    if (end - first < 2)
        throw Error(title + " has fewer than two rows");
    const auto top = static_cast<std::size_t>(first - column.values.begin());
    const double *const wavelengths = &table.columns[0].values[top];

    std::vector<double> values(first, end);
    const double peak = *std::max_element(first, end);
    zero_gaps_in_tails(values, kNoiseBelowZero * peak);
    double area = 0;
    for (std::size_t row = 0; row < values.size(); ++row)
    {
        if (std::isnan(values[row]))
            refuse_line(
                table.lines[top + row],
                title + " has a blank or missing value between numbers; write 0 if that is meant");
        if (values[row] < -kNoiseBelowZero * std::max(peak, 0.0))
            refuse_line(table.lines[top + row],
                        title + " is " + format_number(values[row]) +
                            ", which is negative; write 0 for a fill value");
        values[row] /= peak;
        if (row > 0)
            area += (wavelengths[row] - wavelengths[row - 1]) * (values[row] + values[row - 1]);
    }
    if (!(area > 0))
        throw Error(title + " has no area");
    return tabulated_response(wavelengths, values);
}

} // namespace

ResponseTable ResponseTable::parse(std::string_view bytes)
{
    NumberTable table = NumberTable::parse(bytes);
    if (table.lines.size() < 2)
        throw Error("it has fewer than two rows of numbers, in two columns or more");
    ResponseTable parsed;
    for (NumberTable &part : by_wavelength_column(std::move(table)))
    {
        drop_blank_rows_at_end(part);
        put_in_order(part);
        for (auto column = part.columns.begin() + 1; column != part.columns.end(); ++column)
            if (is_empty(*column))
                parsed.empty.push_back(title_of(*column));
            else
            {
                parsed.responses.push_back(response_in(*column, part));
                parsed.names.push_back(column->name);
            }
    }
    if (parsed.responses.empty() && !parsed.empty.empty())
        throw Error(parsed.empty[0] + " has no area");
    if (parsed.responses.empty())
        throw Error("expected a column of wavelengths, and a column for each response");
    return parsed;
}

} // namespace s5l1b
