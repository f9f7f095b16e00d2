#include "base/error.h"
#include "base/limits.h"
#include "base/text.h"
#include "spectral/number_table.h"
#include "spectral/response.h"

namespace s5l1b
{
namespace
{

constexpr double kLongestInMicrometres = 10;
constexpr double kNoiseBelowZero = 0.01; // of the peak; anything lower is a fill value

using TableColumn = NumberTable::Column;

bool is_blank(double value)
{
    return std::isnan(value);
}

bool rises_or_falls(const TableColumn &column)
{
    std::vector<double> values = column.values;
    std::erase_if(values, is_blank);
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
    { return is_blank(column.values.back()); };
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
        if (is_blank(own))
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

std::string title_of(const TableColumn &column)
{
    return "the response " + (column.name.empty() ? "in column " + format_number(column.number)
                                                  : "'" + column.name + "'");
}

/// As an imager's red bands are, in a table that was cut to the blue.
bool is_empty(const TableColumn &column)
{
    return std::ranges::all_of(column.values,
                               [](double value) { return value == 0 || is_blank(value); });
}

/// A response runs from its first number to its last.
ResponsePtr response_in(const TableColumn &column, const NumberTable &table)
{
    const std::string title = title_of(column);
    const auto first = std::ranges::find_if_not(column.values, is_blank);
    const auto end =
        std::find_if_not(column.values.rbegin(), column.values.rend(), is_blank).base();
    if (end - first < 2)
        throw Error(title + " has fewer than two rows");
    const auto top = static_cast<std::size_t>(first - column.values.begin());

    std::vector<double> values(first, end);
    const double peak = *std::max_element(first, end);
    const double faint = kNoiseBelowZero * peak;
    for (std::size_t row = 0; row < values.size(); ++row)
    {
        double &value = values[row];
        // Tables with a fill value use it between a response's peak and its faint tails too.
        if (is_blank(value))
        {
            double *const after = std::find_if_not(&value, &values.back(), is_blank);
            if (values[row - 1] > faint || *after > faint)
                refuse_line(table.lines[top + row], title + " has a blank or missing value between "
                                                            "numbers; write 0 if that is meant");
            std::fill(&value, after, 0);
        }
        if (value < -std::max(faint, 0.0))
            refuse_line(table.lines[top + row],
                        title + " is " + format_number(value) +
                            ", which is negative; write 0 for a fill value");
    }
    for (double &value : values)
        value /= peak;
    if (ResponsePtr response = tabulated_response(&table.columns[0].values[top], values))
        return response;
    throw Error(title + " has no area");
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
