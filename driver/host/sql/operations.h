#pragma once

#include "host/sql/expression.h"

#include <ogr_swq.h>

namespace s5l1b::sql
{

/// An operator or a function of OGR SQL, by SQL's rules for null. GDAL's own evaluator departs from
/// them, in ways that differ from version to version. Throws an Error if the operands don't suit.
Expression operation(swq_op op, Expressions operands);

} // namespace s5l1b::sql
