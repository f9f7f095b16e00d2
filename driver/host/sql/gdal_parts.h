#pragma once

#include <ogr_swq.h>

#include <memory>
#include <string>

// What a condition takes from GDAL's OGR SQL: the parser, and the operations on texts.
namespace s5l1b::sql
{

using Node = std::unique_ptr<swq_expr_node>;

/// The tree as it is written, with no names or types checked. An integer that is too large for
/// GDAL comes as a column whose name is its digits. Throws Error.
Node parse(const std::string &condition);

/// The value of an operation on constants. Throws an Error if they don't suit it.
Node evaluate_constants(swq_expr_node &operation);

} // namespace s5l1b::sql
