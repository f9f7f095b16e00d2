#pragma once

#include "open/host.h"
#include "open/options.h"

namespace s5l1b
{

/// The polygons of Options::area, with edges that are straight in their own CRS. Throws Error.
AreaSource read_area(const Options &options);

} // namespace s5l1b
