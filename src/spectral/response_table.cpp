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
            refuse_line(table.lines[row],
                        format_number(own) +
                            " is not a wavelength; those come in the first column");
        if (row > 0 && (falls ? wavelengths[row - 1] - own : own - wavelengths[row - 1]) < 1e-9)
            refuse_line(table.lines[row],
                        "the wavelength " + format_number(own) + " follows " +
                            format_number(wavelengths[row - 1]) +
                            "; they must rise or fall throughout, without repeats");
    }
    if (falls)
    {
        std::reverse(table.lines.begin(), table.lines.end());
        for (NumberTable::Column &column : table.columns)
            std::reverse(column.values.begin(), column.values.end());
    }
    if (wavelengths.back() < kLongestInMicrometres)
        for (double &own : wavelengths)
            own = std::round(own * 1e13) / 1e10; // so that 0.4025 is the same as 402.5
}

/// A response runs from its first number to its last.
ResponsePtr response_in(const NumberTable &table, std::size_t number)
{
    const NumberTable::Column &column = table.columns[number];
    const std::string title =
        "the response " +
        (column.name.empty() ? "in column " + format_number(number + 1) : "'" + column.name + "'");
    const auto is_given = [](double value) { return !std::isnan(value); };
    const auto first = std::find_if(column.values.begin(), column.values.end(), is_given);
    const auto end = std::find_if(column.values.rbegin(), column.values.rend(), is_given).base();
    if (end - first < 2)
        throw Error(title + " has fewer than two rows");
    const auto top = static_cast<std::size_t>(first - column.values.begin());
    const double *const wavelengths = &table.columns[0].values[top];

    std::vector<double> values(first, end);
    const double peak = *std::max_element(first, end);
    double area = 0;
    for (std::size_t row = 0; row < values.size(); ++row)
    {
        if (std::isnan(values[row]))
            refuse_line(table.lines[top + row],
                        title + " has a blank cell between numbers; write 0 if that is meant");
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
    NumberTable table = NumberTable::parse(bytes, kMaxResponses + 1,
                                           "it has more than the limit of " +
                                               format_number(kMaxResponses) + " responses");
    if (table.lines.size() < 2)
        throw Error("it has fewer than two rows of numbers");
    if (table.columns.size() < 2)
        throw Error("it has one column; expected the wavelengths, and a column for each response");
    put_in_order(table);
    ResponseTable parsed;
    for (std::size_t number = 1; number < table.columns.size(); ++number)
    {
        parsed.responses.push_back(response_in(table, number));
        parsed.names.push_back(table.columns[number].name);
    }
    return parsed;
}

} // namespace s5l1b
