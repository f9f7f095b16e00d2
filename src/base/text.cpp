#include "base/text.h"

#include <cmath>

namespace s5l1b
{
namespace
{

std::string shift_letters(std::string_view text, char from, char to)
{
    std::string shifted(text);
    for (char &letter : shifted)
        if (letter >= from && letter < from + 26)
            letter = static_cast<char>(letter - from + to);
    return shifted;
}

} // namespace

std::string to_lower(std::string_view text)
{
    return shift_letters(text, 'A', 'a');
}

std::string to_upper(std::string_view text)
{
    return shift_letters(text, 'a', 'A');
}

std::string_view trim(std::string_view text)
{
    constexpr std::string_view kSpaces = " \t\r\n";
    const std::size_t first = text.find_first_not_of(kSpaces);
    if (first == std::string_view::npos)
        return {};
    return text.substr(first, text.find_last_not_of(kSpaces) - first + 1);
}

std::vector<std::string> split(std::string_view text, char separator)
{
    std::vector<std::string> parts;
    while (true)
    {
        const std::size_t end = text.find(separator);
        parts.emplace_back(trim(text.substr(0, end)));
        if (end == std::string_view::npos)
            return parts;
        text.remove_prefix(end + 1);
    }
}

std::vector<std::string> words_of(std::string_view text)
{
    std::vector<std::string> words;
    for (text = trim(text); !text.empty(); text = trim(text.substr(words.back().size())))
        words.emplace_back(text.substr(0, text.find_first_of(" \t\r\n")));
    return words;
}

std::string join(const std::vector<std::string> &parts, std::string_view separator)
{
    std::string text;
    for (std::size_t i = 0; i < parts.size(); ++i)
        text.append(i == 0 ? "" : separator).append(parts[i]);
    return text;
}

std::string abbreviated(std::string_view text, std::size_t length)
{
    if (text.size() <= length)
        return std::string(text);
    while (length > 0 && (text[length] & 0xc0) == 0x80) // inside a letter of UTF-8
        --length;
    return std::string(text.substr(0, length)) + "...";
}

std::optional<double> parse_number(std::string_view text)
{
    text = trim(text);
    if (text.starts_with("+") && !text.starts_with("+-"))
        text.remove_prefix(1);
    double value = 0;
    const char *const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc() || stop != end || !std::isfinite(value))
        return std::nullopt;
    return value;
}

std::string format_fixed(double value, int decimals)
{
    std::array<char, 400> text{};
    return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value,
                                       std::chars_format::fixed, decimals)
                             .ptr};
}

} // namespace s5l1b
