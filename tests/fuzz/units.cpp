#include "fuzzing.h"

#include "product/units.h"

#include <cmath>

namespace s5l1b
{

/// The input is a unit as a file might give it, and after a newline a second one.
void fuzz(std::string_view input)
{
    const std::string_view unit = take_line(input);
    REQUIRE(unit_factor(unit, unit) == 1.0);
    for (const std::string_view other :
         std::initializer_list<std::string_view>{input, "nm", "degree", "mol/(s.m^2.nm.sr)"})
    {
        const std::optional<double> there = unit_factor(unit, other);
        const std::optional<double> back = unit_factor(other, unit);
        REQUIRE(there.has_value() == back.has_value());
        if (there)
            REQUIRE(*there > 0 && std::abs(*there * *back - 1) < 1e-12);
    }
}

} // namespace s5l1b
