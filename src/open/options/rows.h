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
/// Decimal, or after "0x" hexadecimal.
std::optional<std::uint64_t> parse_unsigned(std::string_view text);

/// The row of an option whose value is one of `keywords`, which it stores as an enumerator.
template <class Enum, class Member>
OptionSpec keyword_option(Member Options::*member, OptionSpec spec)
{
    spec.type = "string-select";
    spec.expected = "one of " + join(spec.keywords, ", ");
    spec.parse = [member, keywords = spec.keywords](std::string_view text, Options &options)
    {
        const auto found = std::ranges::find(keywords, to_lower(text));
        options.*member = static_cast<Enum>(found - keywords.begin());
        return found != keywords.end() ? Spelling(*found) : std::nullopt;
    };
    return spec;
}

} // namespace s5l1b
