#include "product/time_units.h"

#include "base/text.h"

#include <algorithm>

namespace s5l1b
{
namespace
{

struct Spelling
{
    std::string_view names; ///< each between spaces
    double seconds;
    double counts;
};

constexpr Spelling kSpellings[] = {
    {" d day days ", 86400, 1},
    {" h hr hrs hour hours ", 3600, 1},
    {" min mins minute minutes ", 60, 1},
    {" s sec secs second seconds ", 1, 1},
    {" ms msec msecs millisecond milliseconds ", 1, 1e3},
    {" us usec usecs microsecond microseconds ", 1, 1e6},
    {" ns nsec nsecs nanosecond nanoseconds ", 1, 1e9},
};

bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

/// Reads the fields of a date and a time, and remembers whether any was out of range.
class FieldReader
{
  public:
    explicit FieldReader(std::string_view text) : rest_(text) {}

    bool accept(std::string_view word)
    {
        const bool found = starts_with(rest_, word);
        rest_.remove_prefix(found ? word.size() : 0);
        return found;
    }

    void expect(std::string_view word) { valid_ = accept(word) && valid_; }
    void skip_spaces() { rest_ = trim(rest_); }
    bool at_digit() const { return !rest_.empty() && is_digit(rest_[0]); }
    bool succeeded() const { return valid_ && rest_.empty(); }

    int integer(std::size_t most_digits, int lowest, int highest)
    {
        valid_ = valid_ && at_digit();
        int value = 0;
        for (; most_digits > 0 && at_digit(); --most_digits, rest_.remove_prefix(1))
            value = value * 10 + (rest_[0] - '0');
        valid_ = valid_ && value >= lowest && value <= highest;
        return std::clamp(value, lowest, highest);
    }

    double fraction()
    {
        std::string digits = "0.0";
        if (accept("."))
            for (digits = "0."; at_digit(); rest_.remove_prefix(1))
                digits += rest_[0];
        return parse_number(digits).value_or(0);
    }

  private:
    std::string_view rest_;
    bool valid_ = true;
};

enum class Calendar
{
    Gregorian,
    Julian,
    Mixed
};

std::optional<Calendar> calendar_named(const std::string &name)
{
    if (name.empty() || name == "standard" || name == "gregorian" || name == "utc")
        return Calendar::Mixed;
    if (name == "proleptic_gregorian")
        return Calendar::Gregorian;
    return name == "julian" ? std::optional(Calendar::Julian) : std::nullopt;
}

int days_in_month(int year, int month, bool is_julian)
{
    const bool is_leap = year % 4 == 0 && (is_julian || year % 100 != 0 || year % 400 == 0);
    if (month == 2)
        return is_leap ? 29 : 28;
    return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

/// Counting the Gregorian 0001-01-01, which is the Julian 0001-01-03, as day 1.
int day_number(int year, int month, int day, bool is_julian)
{
    const int past_years = year - 1;
    day +=
        past_years * 365 + past_years / 4 + (is_julian ? -2 : past_years / 400 - past_years / 100);
    while (--month > 0)
        day += days_in_month(year, month, is_julian);
    return day;
}

std::optional<double> parse_epoch(std::string_view text, Calendar calendar)
{
    constexpr int kLastJulianDate = 1582'10'04;
    constexpr int kFirstGregorianDate = 1582'10'15;
    FieldReader fields(text);
    const int year = fields.integer(4, 1, 9999);
    fields.expect("-");
    const int month = fields.integer(2, 1, 12);
    fields.expect("-");
    const int day = fields.integer(2, 1, 31);
    const int date = (year * 100 + month) * 100 + day;
    const bool is_julian =
        calendar == Calendar::Julian || (calendar == Calendar::Mixed && date < kFirstGregorianDate);
    if (day > days_in_month(year, month, is_julian) ||
        (calendar == Calendar::Mixed && is_julian && date > kLastJulianDate))
        return std::nullopt;
    double seconds =
        (day_number(year, month, day, is_julian) - day_number(2020, 1, 1, false)) * 86400.0;

    fields.accept("t");
    fields.skip_spaces();
    if (fields.at_digit())
    {
        seconds += fields.integer(2, 0, 24) * 3600;
        if (fields.accept(":"))
            seconds += fields.integer(2, 0, 59) * 60;
        if (fields.accept(":"))
        {
            seconds += fields.integer(2, 0, 60);
            seconds += fields.fraction();
        }
    }

    fields.skip_spaces();
    if (!fields.accept("utc") && !fields.accept("gmt"))
        fields.accept("z");
    const int sign = fields.accept("-") ? -1 : 1;
    if (sign < 0 || fields.accept("+") || fields.at_digit())
    {
        seconds -= sign * fields.integer(2, 0, 23) * 3600;
        if (fields.accept(":") || fields.at_digit())
            seconds -= sign * fields.integer(2, 0, 59) * 60;
    }
    return fields.succeeded() ? std::optional(seconds) : std::nullopt;
}

} // namespace

std::optional<TimeUnits> parse_time_units(std::string_view text, std::string_view calendar)
{
    constexpr std::string_view kSince = " since ";
    const std::string lower = to_lower(trim(text));
    const std::size_t since = lower.find(kSince);
    const std::string unit(trim(std::string_view(lower).substr(0, since)));
    for (const Spelling &spelling : kSpellings)
    {
        if (unit.find(' ') != std::string::npos ||
            spelling.names.find(" " + unit + " ") == std::string_view::npos)
            continue;
        TimeUnits units{spelling.seconds, spelling.counts, std::nullopt};
        const std::string date =
            since == std::string::npos ? "" : lower.substr(since + kSince.size());
        if (std::none_of(date.begin(), date.end(), is_digit))
            return units;
        if (const std::optional<Calendar> known = calendar_named(to_lower(calendar)))
            units.epoch = parse_epoch(trim(date), *known);
        return units.epoch ? std::optional(units) : std::nullopt;
    }
    return std::nullopt;
}

} // namespace s5l1b
