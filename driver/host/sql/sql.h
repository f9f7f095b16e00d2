#pragma once

#include "open/host.h"

#include <ogr_swq.h>

#include <cmath>

namespace s5l1b::sql
{

/// A condition in OGR SQL. GDAL parses it, and it is evaluated here, a column of pixels at a time.
/// Throws Error.
Condition condition(const std::string &text, const FieldFinder &find);

// Its parts follow. Each throws an Error for operands that don't suit it, even with no pixels.

/// Any but Text is held as a number.
enum class Kind
{
    Null,    ///< the literal, which suits any other
    Integer, ///< also a truth, as 1 or 0
    Single,  ///< a Float32 field, in whose precision a literal is compared with it
    Real,
    Time, ///< whole milliseconds since 2020-01-01 UTC
    Date, ///< the same, at the start of a day
    TimeOfDay,
    Text
};

constexpr Exact kNull = NAN;

/// A value for each of some pixels, or a constant for all of them.
struct Column
{
    Kind kind;
    std::vector<Exact> numbers; ///< NaN for null, also beside a text
    bool is_constant = false;
    std::vector<std::string> texts = {};

    bool is_number() const { return kind <= Kind::Real; }
    bool is_time() const { return !is_number() && kind != Kind::Text; }
    Exact number(std::size_t pixel) const { return numbers[is_constant ? 0 : pixel]; }
    const std::string &text(std::size_t pixel) const { return texts[is_constant ? 0 : pixel]; }
};

using Columns = std::vector<Column>;

/// Applies `function` to each value that is not null.
template <class Function>
Column each_number(Kind kind, Column column, const Function &function)
{
    column.kind = kind;
    for (Exact &number : column.numbers)
        number = std::isnan(number) ? kNull : function(number);
    return column;
}

/// An operator or a function of OGR SQL, by SQL's rules for null. GDAL's own evaluator departs from
/// them, in ways that differ from version to version. Literals that it converts stay converted.
Column operation(swq_op op, Columns &operands);
/// A quicker IN for the same list, once that is converted. Empty unless it is of constant numbers.
std::function<Column(Column)> membership(const Columns &operands);

/// The number that is the whole of `text`. An integer of up to 64 bits is exact.
std::optional<Column> number_literal(std::string_view text);
/// Beside a number or a time, a literal in quotes becomes one.
void make_comparable(Columns &operands);
/// `operand`, but a literal is rounded as a value of a Float32 `field` was.
Column in_precision_of(const Column &field, Column operand);
/// The operands are the value, the name of a type, and any width and precision.
Column cast(swq_op op, const Columns &operands);

/// The tree as it is written, with no names or types checked. An integer that is too large for
/// GDAL comes as a column whose name is its digits.
std::unique_ptr<swq_expr_node> parse(const std::string &where);
/// An operation on texts, pixel by pixel. It is null where any operand is.
Column by_gdal(Kind kind, swq_op op, const Columns &operands);

} // namespace s5l1b::sql
