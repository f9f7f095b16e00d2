#include "host/sql/sql.h"

#include "base/error.h"

#include <algorithm>

namespace s5l1b::sql
{
namespace
{

/// Of the kind Integer.
template <class Function>
Column each_pair(const Column &a, const Column &b, Function function)
{
    Column result{Kind::Integer, (a.is_constant ? b : a).numbers, a.is_constant && b.is_constant};
    for (std::size_t pixel = 0; pixel < result.numbers.size(); ++pixel)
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

Column logic(swq_op op, const Columns &operands)
{
    if (!std::ranges::all_of(operands, &Column::is_number))
        throw Error("AND, OR and NOT take conditions, not texts or times");
    Column result = operands[0];
    if (op == SWQ_NOT)
        return each_number(Kind::Integer, std::move(result), [](Exact x) { return Exact(x == 0); });
    for (std::size_t i = 1; i < operands.size(); ++i)
        result = connected(op, result, operands[i]);
    return result;
}

Column compared(swq_op op, const Column &a, const Column &b)
{
    if (a.kind == Kind::Text || b.kind == Kind::Text)
        return by_gdal(Kind::Integer, op, {a, b});
    const bool if_less = op == SWQ_LT || op == SWQ_LE || op == SWQ_NE;
    const bool if_equal = op == SWQ_EQ || op == SWQ_LE || op == SWQ_GE;
    const bool if_greater = op == SWQ_GT || op == SWQ_GE || op == SWQ_NE;
    const auto holds = [=](Exact x, Exact y)
    { return (if_less && x < y) || (if_equal && x == y) || (if_greater && x > y); };
    return each_known_pair(a, b, holds);
}

/// Of the first operand with each of the others.
Column comparison(swq_op op, Columns &operands)
{
    make_comparable(operands);
    const Column &left = operands[0];
    const auto with = [&](Column &right, swq_op test)
    {
        // Each pair has a precision of its own, so a literal on the left is rounded for each.
        right = in_precision_of(left, std::move(right));
        return left.is_constant ? compared(test, in_precision_of(right, left), right)
                                : compared(test, left, right);
    };
    if (op == SWQ_BETWEEN)
        return connected(SWQ_AND, with(operands[1], SWQ_GE), with(operands[2], SWQ_LE));
    Column result = with(operands[1], op == SWQ_IN ? SWQ_EQ : op);
    for (std::size_t i = 2; i < operands.size(); ++i)
        result = connected(SWQ_OR, result, with(operands[i], SWQ_EQ));
    return result;
}

/// Integers are calculated as Exact, and all else as doubles. Division by 0 gives null.
template <class Number>
Column calculated(swq_op op, const Column &a, const Column &b)
{
    const auto calculate = [op](Number x, Number y) -> Exact
    {
        if (op == SWQ_ADD || op == SWQ_SUBTRACT)
            return op == SWQ_ADD ? x + y : x - y;
        if (op == SWQ_MULTIPLY)
            return x * y;
        if (op == SWQ_MODULUS)
            return std::fmod(x, y);
        if (y == 0)
            return kNull;
        return std::is_same_v<Number, Exact> ? (x - std::fmod(x, y)) / y : x / y;
    };
    return each_known_pair(a, b, [&](Exact x, Exact y) { return calculate(Number(x), Number(y)); });
}

Column arithmetic(swq_op op, const Columns &operands)
{
    const Column &a = operands[0];
    const Column &b = operands[1];
    if (op == SWQ_ADD && a.kind == Kind::Text)
        return by_gdal(Kind::Text, op, operands);
    if (!a.is_number() || !b.is_number())
        throw Error("+, -, *, / and % take numbers, not texts or times");
    if (a.kind <= Kind::Integer && b.kind <= Kind::Integer)
        return calculated<Exact>(op, a, b);
    // The parser writes -x as -1 * x, which is as precise as x.
    const bool negates =
        op == SWQ_MULTIPLY && a.kind == Kind::Integer && a.is_constant && a.number(0) == -1;
    Column result = calculated<double>(op, a, b);
    result.kind = negates ? b.kind : Kind::Real;
    return result;
}

Column null_test(swq_op, const Columns &operands)
{
    return each_pair(operands[0], operands[0], [](Exact x, Exact) { return Exact(std::isnan(x)); });
}

struct Operators
{
    std::vector<swq_op> ops;
    std::size_t least_operands;
    std::size_t most_operands;
    std::function<Column(swq_op, Columns &)> apply;
};

} // namespace

Column operation(swq_op op, Columns &operands)
{
    static const std::vector<Operators> table{
        {{SWQ_AND, SWQ_OR}, 2, SIZE_MAX, logic},
        {{SWQ_NOT}, 1, 1, logic},
        {{SWQ_ISNULL}, 1, 1, null_test},
        {{SWQ_EQ, SWQ_NE, SWQ_LT, SWQ_LE, SWQ_GT, SWQ_GE}, 2, 2, comparison},
        {{SWQ_IN}, 2, SIZE_MAX, comparison},
        {{SWQ_BETWEEN}, 3, 3, comparison},
        {{SWQ_ADD, SWQ_SUBTRACT, SWQ_MULTIPLY, SWQ_DIVIDE, SWQ_MODULUS}, 2, 2, arithmetic},
        {{SWQ_LIKE, SWQ_ILIKE}, 2, 3, std::bind_front(by_gdal, Kind::Integer)},
        {{SWQ_CONCAT, SWQ_SUBSTR, SWQ_HSTORE_GET_VALUE},
         0,
         SIZE_MAX,
         std::bind_front(by_gdal, Kind::Text)},
        {{SWQ_CAST}, 2, 4, cast}};
    const auto found = std::ranges::find_if(table, [op](const Operators &row)
                                            { return std::ranges::count(row.ops, op) > 0; });
    if (found == table.end())
        throw Error("a function of many rows, such as MAX, has no value for one pixel");
    // The parser takes an operator's name for a function too, with any number of arguments.
    if (operands.size() < found->least_operands || operands.size() > found->most_operands)
        throw Error("an operator has the wrong number of operands");
    return found->apply(op, operands);
}

std::function<Column(Column)> membership(const Columns &operands)
{
    std::vector<Exact> members;
    for (std::size_t i = 1; i < operands.size(); ++i)
    {
        if (!operands[i].is_constant)
            return {};
        members.push_back(operands[i].number(0));
    }
    const bool has_null = std::erase_if(members, [](Exact x) { return std::isnan(x); }) > 0;
    std::ranges::sort(members);
    const auto is_member = [members, otherwise = has_null ? kNull : 0](Exact x)
    { return std::ranges::binary_search(members, x) ? 1 : otherwise; };
    return [is_member](Column left)
    { return each_number(Kind::Integer, std::move(left), is_member); };
}

} // namespace s5l1b::sql
