#pragma once

#include "base/text.h"
#include "open/options.h"

// The parts of the option table, and what their parsers share.

namespace s5l1b
{

std::vector<OptionSpec> source_options();
std::vector<OptionSpec> pixel_options();
std::vector<OptionSpec> spectral_options();
std::vector<OptionSpec> output_options();

/// Empty unless every part is a number, with `unit` after it or not.
std::vector<double> parse_numbers(std::string_view text, char separator,
                                  std::string_view unit = "");
constexpr Interval kPositive{std::numeric_limits<double>::denorm_min(), INFINITY};
/// Stores one such number.
OptionParser number_parser(std::optional<double> Options::*member, Interval legal,
                           const char *unit = "");
/// Decimal, or after "0x" hexadecimal.
std::optional<std::uint64_t> parse_unsigned(std::string_view text);

/// The row of an option whose value is one of `keywords`, which it stores as an enumerator.
template <class Enum, class Member>
OptionSpec keyword_option(const char *name, Stage stage, const char *description,
                          Member Options::*member, const std::vector<std::string> &keywords,
                          const char *default_value = nullptr)
{
    const auto parse = [=](std::string_view text, Options &options)
    {
        const auto found = std::ranges::find(keywords, to_lower(text));
        options.*member = static_cast<Enum>(found - keywords.begin());
        return found != keywords.end() ? Spelling(*found) : std::nullopt;
    };
    const std::string expected = "one of " + join(keywords, ", ");
    return {name, stage, description, expected, parse, "string-select", default_value, keywords};
}

} // namespace s5l1b
