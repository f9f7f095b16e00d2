#pragma once

#include "open/host.h"

namespace s5l1b
{

/// A condition that GDAL's OGR SQL parses and evaluates, on fields made as a layer's are.
/// Throws Error.
std::shared_ptr<const Condition> sql_condition(const std::string &text, const FieldFinder &find);

} // namespace s5l1b
