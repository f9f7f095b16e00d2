#pragma once

#include "array/declaration.h"

namespace s5l1b
{

/// The relative azimuth, scattering and glint angles.
Declarations angles();

} // namespace s5l1b
