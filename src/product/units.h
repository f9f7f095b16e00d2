#pragma once

#include <optional>
#include <string_view>

namespace s5l1b
{

/// What a value in the unit `from` is multiplied by to be in `to`. It is 1 for two spellings of
/// one unit, such as "mol.m-2.s-1" and "mol/(s.m^2)". None if they can't be related.
std::optional<double> unit_factor(std::string_view from, std::string_view to);

} // namespace s5l1b
