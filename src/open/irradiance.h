#pragma once

#include "open/opening.h"

namespace s5l1b
{

/// Finds the product that IRRADIANCE asks for and checks it against the swath, which is uncut.
void open_sunlight(Opening &opening);

/// Those of MASK that apply to the granule, and not to the irradiance alone.
std::vector<FlagMask> masks_of_granule(const Opening &opening);

} // namespace s5l1b
