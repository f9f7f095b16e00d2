#pragma once

#include "open/granules/source.h"
#include "open/view.h"

namespace s5l1b
{

/// Gives `view` the uncut swath of its band: the scanlines of all granules within TIME, each with
/// its sunlight. Returns the masks that apply to it, and not to the sunlight alone.
std::vector<FlagMask> open_swath(View &view, const Source &source, const Host &host);

} // namespace s5l1b
