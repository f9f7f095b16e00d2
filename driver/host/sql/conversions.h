#pragma once

#include "host/sql/expression.h"

#include <ogr_swq.h>

// From one kind of value to another. Each throws an Error for what can't be converted.
namespace s5l1b::sql
{

/// Applies `function` to each value that is not null.
template <class Function>
Expression each_number(Kind kind, const Expression &operand, Function function)
{
    return Expression::of(kind, {operand},
                          [function = std::move(function)](const Columns &values)
                          {
                              Column result{values[0].numbers};
                              for (Exact &number : result.numbers)
                                  number = std::isnan(number) ? kNull : function(number);
                              return result;
                          });
}

/// The number that is the whole of `text`. An integer of up to 64 bits is exact.
std::optional<Expression> number_literal(std::string_view text);

/// Beside a number or a time, a literal in quotes becomes one.
void make_comparable(Expressions &operands);

/// `operand`, but a literal is rounded as a value of a Float32 `field` was.
Expression in_precision_of(const Expression &field, const Expression &operand);

/// The operands are the value, the name of a type, and any width and precision.
Expression cast(Expressions operands);

/// An operation on texts, pixel by pixel. It is null where any operand is.
Column evaluated_by_gdal(swq_op op, const std::vector<Kind> &kinds, const Columns &operands);
Expression by_gdal(Kind kind, swq_op op, Expressions operands);

} // namespace s5l1b::sql
