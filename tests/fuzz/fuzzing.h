#pragma once

#include "base/error.h"

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string_view>

#define REQUIRE(condition) ((condition) ? void() : s5l1b::broken(#condition, __FILE__, __LINE__))

namespace s5l1b
{

/// Each target defines this. A crash or any exception that leaves it is a finding.
void fuzz(std::string_view input);

[[noreturn]] inline void broken(const char *condition, const char *file, int line)
{
    static_cast<void>(std::fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition));
    std::abort();
}

/// None if the input is refused, as it must be, with an Error that says something.
template <class Action>
auto unless_refused(Action action) -> std::optional<decltype(action())>
{
    try
    {
        return action();
    }
    catch (const Error &error)
    {
        REQUIRE(*error.what() != '\0');
        return std::nullopt;
    }
}

/// Takes a number below `limit`, which is at most 65536, off the front. 0 once the input is used
/// up.
inline unsigned take_below(unsigned limit, std::string_view &input)
{
    unsigned value = 0;
    for (unsigned span = 1; span < limit && !input.empty(); span <<= 8U, input.remove_prefix(1))
        value += span * static_cast<std::uint8_t>(input[0]);
    return value % limit;
}

/// Takes the text before the first newline off the front.
inline std::string_view take_line(std::string_view &input)
{
    const std::string_view line = input.substr(0, input.find('\n'));
    input.remove_prefix(line.size() < input.size() ? line.size() + 1 : line.size());
    return line;
}

} // namespace s5l1b
