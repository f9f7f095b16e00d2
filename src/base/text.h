#pragma once

#include <array>
#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Nothing here depends on the host's locale, which QGIS sets.
namespace s5l1b
{

std::string to_lower(std::string_view text);
std::string to_upper(std::string_view text);
std::string_view trim(std::string_view text);

/// The trimmed parts between separators, empty ones too.
std::vector<std::string> split(std::string_view text, char separator);
/// The parts between runs of white space.
std::vector<std::string> words_of(std::string_view text);
std::string join(const std::vector<std::string> &parts, std::string_view separator);
/// `text`, or about its first `length` bytes and "...".
std::string abbreviated(std::string_view text, std::size_t length);

/// The finite decimal number that is the whole of `text`, spaces aside.
std::optional<double> parse_number(std::string_view text);

/// The shortest text that reads back as the same value.
template <class Number>
std::string format_number(Number value)
{
    std::array<char, 40> text{};
    return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

std::string format_fixed(double value, int decimals);

} // namespace s5l1b
