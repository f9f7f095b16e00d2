#pragma once

#include "open/host.h"

namespace s5l1b
{

/// A condition in OGR SQL. GDAL parses it, and it is evaluated here, a column of pixels at a time.
/// Throws Error.
Condition sql_condition(const std::string &text, const FieldFinder &find);

} // namespace s5l1b
