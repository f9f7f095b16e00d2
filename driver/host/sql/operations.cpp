#include "host/sql/operations.h"

#include "base/error.h"
#include "host/sql/conversions.h"

#include <algorithm>

namespace s5l1b::sql
{
namespace
{

template <class Function>
Column each_pair(const Column &a, const Column &b, Function function)
{
    Column result{std::vector<Exact>(std::max(a.size(), b.size()))};
    for (std::size_t pixel = 0; pixel < result.size(); ++pixel)
        result.numbers[pixel] = function(a.number(pixel), b.number(pixel));
    return result;
}

/// Null where either operand is.
template <class Function>
Column each_known_pair(const Column &a, const Column &b, Function function)
{
    return each_pair(a, b,
                     [&](Exact x, Exact y)
                     { return std::isunordered(x, y) ? kNull : Exact(function(x, y)); });
}

/// AND or OR. An operand that decides alone does so even beside a null.
Column connected(swq_op op, const Column &a, const Column &b)
{
    const bool deciding = op == SWQ_OR;
    const auto decides = [&](Exact x) { return !std::isnan(x) && (x != 0) == deciding; };
    return each_pair(a, b,
                     [&](Exact x, Exact y)
                     {
                         if (decides(x) || decides(y))
                             return Exact(deciding);
                         return std::isunordered(x, y) ? kNull : Exact(!deciding);
                     });
}

Expression logic(swq_op op, Expressions operands)
{
    if (!std::ranges::all_of(operands, &Expression::is_number))
        throw Error("AND, OR and NOT take conditions, not texts or times");
    if (op == SWQ_NOT)
        return each_number(Kind::Integer, operands[0], [](Exact x) { return Exact(x == 0); });
    return Expression::of(Kind::Integer, std::move(operands),
                          [op](const Columns &values)
                          {
                              Column result = values[0];
                              for (std::size_t i = 1; i < values.size(); ++i)
                                  result = connected(op, result, values[i]);
                              return result;
                          });
}

Expression null_test(const Expression &operand)
{
    return Expression::of(Kind::Integer, {operand},
                          [](const Columns &values)
                          {
                              Column result{values[0].numbers};
                              for (Exact &number : result.numbers)
                                  number = std::isnan(number) ? 1 : 0;
                              return result;
                          });
}

Column compared(swq_op op, const Column &a, const Column &b, bool are_texts)
{
    if (are_texts)
        return evaluated_by_gdal(op, {Kind::Text, Kind::Text}, {a, b});
    switch (op)
    {
        case SWQ_EQ:
            return each_known_pair(a, b, std::equal_to());
        case SWQ_NE:
            return each_known_pair(a, b, std::not_equal_to());
        case SWQ_LT:
            return each_known_pair(a, b, std::less());
        case SWQ_LE:
            return each_known_pair(a, b, std::less_equal());
        case SWQ_GT:
            return each_known_pair(a, b, std::greater());
        default:
            return each_known_pair(a, b, std::greater_equal());
    }
}

/// IN with a list of constants, which may be long.
Expression membership(const Expressions &operands)
{
    std::vector<Exact> members;
    for (std::size_t i = 1; i < operands.size(); ++i)
        members.push_back(operands[i].value()->number(0));
    const bool has_null = std::erase_if(members, [](Exact x) { return std::isnan(x); }) > 0;
    std::ranges::sort(members);
    return each_number(Kind::Integer, operands[0],
                       [members = std::move(members), otherwise = has_null ? kNull : 0](Exact x)
                       { return std::ranges::binary_search(members, x) ? 1 : otherwise; });
}

/// Of the first operand with each of the others.
Expression comparison(swq_op op, Expressions operands)
{
    make_comparable(operands);
    const bool are_texts = std::ranges::count(operands, Kind::Text, &Expression::kind) > 0;
    for (std::size_t i = 1; i < operands.size(); ++i)
        operands[i] = in_precision_of(operands[0], operands[i]);
    if (op == SWQ_IN && !are_texts &&
        std::ranges::all_of(operands.begin() + 1, operands.end(), &Expression::value))
        return membership(operands);

    // Each pair has a precision of its own, so a literal on the left is rounded for each.
    Expressions lefts;
    for (std::size_t i = 1; operands[0].value() != nullptr && i < operands.size(); ++i)
        lefts.push_back(in_precision_of(operands[i], operands[0]));
    const auto compare = [op, are_texts, lefts = std::move(lefts)](const Columns &values)
    {
        const auto with = [&](std::size_t i, swq_op test) {
            return compared(test, lefts.empty() ? values[0] : *lefts[i - 1].value(), values[i],
                            are_texts);
        };
        if (op == SWQ_BETWEEN)
            return connected(SWQ_AND, with(1, SWQ_GE), with(2, SWQ_LE));
        Column result = with(1, op == SWQ_IN ? SWQ_EQ : op);
        for (std::size_t i = 2; i < values.size(); ++i)
            result = connected(SWQ_OR, result, with(i, SWQ_EQ));
        return result;
    };
    return Expression::of(Kind::Integer, std::move(operands), compare);
}

/// Integers are calculated as Exact, and all else as doubles. Division by 0 gives null.
template <class Number>
Column calculated(swq_op op, const Column &a, const Column &b)
{
    const auto apply = [&](auto function)
    {
        return each_known_pair(a, b,
                               [&](Exact x, Exact y) {
                                   return function(static_cast<Number>(x), static_cast<Number>(y));
                               });
    };
    const auto divide = [](Number x, Number y) -> Exact
    {
        if (y == 0)
            return kNull;
        return std::is_same_v<Number, Exact> ? (x - std::fmod(x, y)) / y : x / y;
    };
    switch (op)
    {
        case SWQ_ADD:
            return apply(std::plus());
        case SWQ_SUBTRACT:
            return apply(std::minus());
        case SWQ_MULTIPLY:
            return apply(std::multiplies());
        case SWQ_DIVIDE:
            return apply(divide);
        default:
            return apply([](Number x, Number y) { return std::fmod(x, y); });
    }
}

Expression arithmetic(swq_op op, Expressions operands)
{
    if (!std::ranges::all_of(operands, &Expression::is_number))
        throw Error("+, -, *, / and % take numbers, not texts or times");
    const Expression &left = operands[0];
    if (left.kind() <= Kind::Integer && operands[1].kind() <= Kind::Integer)
        return Expression::of(Kind::Integer, std::move(operands),
                              [op](const Columns &values)
                              { return calculated<Exact>(op, values[0], values[1]); });
    // The parser writes -x as -1 * x, which is as precise as x.
    const bool negates = op == SWQ_MULTIPLY && left.kind() == Kind::Integer &&
                         left.value() != nullptr && left.value()->number(0) == -1;
    const Kind kind = negates ? operands[1].kind() : Kind::Real;
    return Expression::of(kind, std::move(operands),
                          [op](const Columns &values)
                          { return calculated<double>(op, values[0], values[1]); });
}

} // namespace

Expression operation(swq_op op, Expressions operands)
{
    // The parser takes an operator's name for a function too, with any number of arguments.
    const auto require_operands = [&](std::size_t least, std::size_t most)
    {
        if (operands.size() < least || operands.size() > most)
            throw Error("an operator has the wrong number of operands");
    };
    switch (op)
    {
        case SWQ_AND:
        case SWQ_OR:
            require_operands(2, SIZE_MAX);
            return logic(op, std::move(operands));
        case SWQ_NOT:
        case SWQ_ISNULL:
            require_operands(1, 1);
            return op == SWQ_NOT ? logic(op, std::move(operands)) : null_test(operands[0]);
        case SWQ_IN:
            require_operands(2, SIZE_MAX);
            return comparison(op, std::move(operands));
        case SWQ_BETWEEN:
            require_operands(3, 3);
            return comparison(op, std::move(operands));
        case SWQ_EQ:
        case SWQ_NE:
        case SWQ_LT:
        case SWQ_LE:
        case SWQ_GT:
        case SWQ_GE:
            require_operands(2, 2);
            return comparison(op, std::move(operands));
        case SWQ_ADD:
        case SWQ_SUBTRACT:
        case SWQ_MULTIPLY:
        case SWQ_DIVIDE:
        case SWQ_MODULUS:
            require_operands(2, 2);
            if (op == SWQ_ADD && operands[0].kind() == Kind::Text)
                return by_gdal(Kind::Text, op, std::move(operands));
            return arithmetic(op, std::move(operands));
        case SWQ_LIKE:
        case SWQ_ILIKE:
            require_operands(2, 3);
            return by_gdal(Kind::Integer, op, std::move(operands));
        case SWQ_CONCAT:
        case SWQ_SUBSTR:
        case SWQ_HSTORE_GET_VALUE:
            return by_gdal(Kind::Text, op, std::move(operands));
        case SWQ_CAST:
            require_operands(2, 4);
            return cast(std::move(operands));
        default:
            throw Error("a function of many rows, such as MAX, has no value for one pixel");
    }
}

} // namespace s5l1b::sql
