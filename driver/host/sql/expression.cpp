#include "host/sql/expression.h"

#include <algorithm>

namespace s5l1b::sql
{
namespace
{

using Evaluator = std::function<Column(const std::vector<Bytes> &, std::size_t)>;

/// As a layer shows it: to the millisecond, and null outside the years 1 to 9999.
Exact milliseconds_of(double seconds)
{
    constexpr double kStartOfYear1 = -63'713'433'600;
    constexpr double kStartOfYear10000 = 251'824'464'000;
    return seconds >= kStartOfYear1 && seconds < kStartOfYear10000 ? std::round(seconds * 1000)
                                                                   : kNull;
}

template <class T>
Column column_of(const T *values, std::size_t count, const ArrayInfo &array)
{
    Column column{{values, values + count}};
    if (std::is_integral_v<T> && array.nodata)
        std::ranges::replace(column.numbers, *array.nodata, kNull);
    if (array.role == Role::Time)
        for (Exact &number : column.numbers)
            number = milliseconds_of(static_cast<double>(number));
    return column;
}

} // namespace

Expression Expression::constant(Kind kind, Exact number)
{
    Expression made;
    made.kind_ = kind;
    made.value_ = {{number}, {""}};
    return made;
}

Expression Expression::constant(std::string text)
{
    Expression made = constant(Kind::Text, 0);
    made.value_.texts[0] = std::move(text);
    return made;
}

Expression Expression::field(std::size_t position, const ArrayInfo &array)
{
    Expression made;
    made.kind_ = array.role == Role::Time      ? Kind::Time
                 : array.type == Type::Float32 ? Kind::Single
                 : array.type == Type::Float64 ? Kind::Real
                                               : Kind::Integer;
    made.evaluate_ = std::make_shared<const Evaluator>(
        [position, array](const std::vector<Bytes> &fields, std::size_t count)
        {
            const void *const values = fields[position].data();
            return visit_type(
                array.type, [&](auto zero)
                { return column_of(static_cast<const decltype(zero) *>(values), count, array); });
        });
    return made;
}

Expression Expression::of(Kind kind, Expressions operands, Operation operation)
{
    const bool is_constant = std::ranges::all_of(operands, &Expression::value);
    Evaluator evaluate = [operands = std::move(operands), operation = std::move(operation)](
                             const std::vector<Bytes> &fields, std::size_t count)
    {
        return operation(mapped(operands, [&](const Expression &operand)
                                { return operand.evaluate(fields, count); }));
    };
    Expression made;
    made.kind_ = kind;
    if (is_constant)
        made.value_ = evaluate({}, 1);
    else
        made.evaluate_ = std::make_shared<const Evaluator>(std::move(evaluate));
    return made;
}

Column Expression::evaluate(const std::vector<Bytes> &fields, std::size_t count) const
{
    return evaluate_ ? (*evaluate_)(fields, count) : value_;
}

} // namespace s5l1b::sql
